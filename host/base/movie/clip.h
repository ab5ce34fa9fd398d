// Reads a video, a picture or numbered pictures as luminance, in memory that does not grow with
// their length. PNG files are read here, and everything else by ffmpeg.
#pragma once

#include "host/base/reporter.h"

#define MC_USUAL_GAMMA 2.2
enum { MC_CLIP_MAX_NOTES = 10, MC_CLIP_NOTE_BYTES = 240 };

typedef struct mc_clip_reader mc_clip_reader;

typedef struct {
    int frames, width_px, height_px; // as shown: upright, and in square pixels
    double refresh_hz;               // NAN if the files do not say
    double gamma;                    // that is undone
    int bits;                        // of a sample
    bool is_lossy;                   // or may be
    bool *is_off_beat; // for each frame, if it does not come one period after the last; or NULL
    int note_count;    // what was assumed or changed
    char notes[MC_CLIP_MAX_NOTES][MC_CLIP_NOTE_BYTES];
    mc_clip_reader *reader;
} mc_clip;

// `path` is a local file; a folder of numbered pictures; a pattern such as a_%04d.png; or a.png for
// a_000000.png and those after it. With a `gamma` of NAN it assumes one, and notes that.
// Messages leave out the path. Close the clip even on failure.
bool mc_clip_open(mc_clip *clip, const char *path, double gamma, const mc_reporter *reporter,
                  mc_error *error);
void mc_clip_close(mc_clip *clip);

// height_px rows of width_px, top first, from 0 to 1, which last until the next call. Read in
// rising order where you can: beyond the opening frames, going back decodes from the start.
// Once it has failed it always does, with the same error.
const float *mc_clip_frame(const mc_clip *clip, int frame, mc_error *error);
// False if any frame could not be read.
bool mc_clip_check(const mc_clip *clip, mc_error *error);
