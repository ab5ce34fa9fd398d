// What the files that read a clip share.
#pragma once

#include <sys/types.h>

#include "host/base/file.h"
#include "host/base/movie/clip.h"
#include "host/base/movie/picture.h"

MC_PRINTF(2, 3) void mc_clip_note(mc_clip *clip, const char *format, ...);

// Files named stem, number, ending, whose numbers run on without a gap.
typedef struct {
    mc_path stem;
    char ending[NAME_MAX + 1];
    int digits, first, count; // shorter numbers are padded with zeros
} mc_numbered;

// For a `path` that is a folder, or does not exist.
bool mc_numbered_find(mc_numbered *files, const char *path, mc_error *error);
bool mc_numbered_path(const mc_numbered *files, int index, mc_path *path, mc_error *error);

// What ffmpeg or ffprobe is to read: one file, or else numbered ones.
typedef struct {
    const char *path;
    const mc_numbered *numbered;
} mc_ffmpeg_input;

// Zeroed when it is not running.
typedef struct {
    pid_t process;
    FILE *output;
    int log;
} mc_ffmpeg;

// `program` is ffmpeg or ffprobe. `options`, ended by NULL, go after the input.
bool mc_ffmpeg_start(mc_ffmpeg *child, const char *program, mc_ffmpeg_input input,
                     const char *const *options, mc_error *error);
// Waits for it to end. It has failed if it complained at all, since it patches over damage.
bool mc_ffmpeg_finish(mc_ffmpeg *child, mc_error *error);
void mc_ffmpeg_stop(mc_ffmpeg *child);

typedef struct {
    mc_ffmpeg_input input;
    char filter[256]; // gives square pixels and the full range
    bool is_grey, is_linear;
    double white; // the share of the greatest sample that white comes out as
    mc_ffmpeg decoder;
    int next; // the frame that the decoder will give
} mc_video;

// Fills in the video, and the clip's number of frames, timing and notes.
bool mc_video_probe(mc_video *video, mc_clip *clip, const mc_reporter *reporter, mc_error *error);
// Keeps `picture`'s samples from call to call. The caller frees them.
bool mc_video_read(mc_video *video, int frame, mc_picture *picture, mc_error *error);

// Sets the clip's rate, and marks the frames that do not keep to it. `ticks` has each one's time.
bool mc_clip_set_timing(mc_clip *clip, const double *ticks, double tick_s, double stated_hz,
                        mc_error *error);
