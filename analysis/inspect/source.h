// Any movie, in any layout and units, seen as frames with a mean of 0 and a variance of 1.
// A frame times rms_contrast is in contrast. A still picture is a movie of one frame.
#pragma once

#include "host/base/movie/clip.h"
#include "host/base/movie/npy.h"

typedef enum { MC_VALUES_AUTO, MC_VALUES_CONTRAST, MC_VALUES_LUMINANCE } mc_values;
// In the order above, NULL-terminated.
extern const char *const mc_values_names[];
// The orders that the axes may have, NULL-terminated; the first is ours. y counts rows downwards.
extern const char *const mc_axis_orders[];

typedef struct {
    const char *axis_order; // of an array
    mc_values values;       // of an array; automatic ones are luminance if none is negative
    double gamma;           // NAN for 1 in an array, and for what mc_clip_open assumes
} mc_source_options;

// Copies share the file, and are for one thread at a time.
typedef struct {
    mc_npy *array; // one of these two is NULL
    mc_clip *clip;
    int first_frame; // of the file, where this is a part of it
    int frames, height_px, width_px;
    size_t frame_stride, row_stride, column_stride; // of an array
    mc_values values;                               // never automatic
    double gamma;                                   // that is undone
    double mean, sd;                                // in the array's units, or with white at 1
    double rms_contrast;
    int repeated_frames;  // that are the same as the one before; counted only in a clip
    double noise_share;   // of the variance, roughly, from a clip's rounding and compression
    double flicker_share; // of the variance that is between the frames' means
    double clipped_share; // of a clip's pixels that are black or white
} mc_source;

// Whether the file is a NumPy array, by its name or its first bytes.
bool mc_source_is_array(const char *path);
// Opens a NumPy array, in which two axes are one frame, or whatever mc_clip_open takes. It then
// has its size, but needs mc_source_measure. Close it even on failure.
bool mc_source_open(mc_source *source, const char *path, const mc_source_options *options,
                    const mc_reporter *reporter, mc_error *error);
// Reads every frame once, for the mean and the contrast.
bool mc_source_measure(mc_source *source, const mc_reporter *reporter, mc_error *error);
// Its noise_share if it is a lossy clip, or else 0.
double mc_source_codec_noise(const mc_source *source);
void mc_source_close(mc_source *source);
// A copy with only some frames, to be measured in its turn and never closed.
mc_source mc_source_part(const mc_source *source, int first, int frames);

// Top row first. Read in rising order: a long video is decoded anew for each step back. A frame
// that cannot be read is blank, so call mc_source_check before giving any result.
void mc_source_frame(const mc_source *source, int frame, float *pixels);
bool mc_source_check(const mc_source *source, mc_error *error);
// False for frame 0, and where a video's rate varies and this frame is not one period after the
// last.
bool mc_source_follows_on(const mc_source *source, int frame);
// Blurs a frame in place, by a standard deviation of 2 pixels. It wraps at the edges.
void mc_source_smooth(const mc_source *source, float *pixels);
