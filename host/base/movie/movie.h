// Writes movies a frame at a time, in constant memory. docs/stimuli.md describes the formats.
// Nothing takes its final name before the commit.
#pragma once

#include <stdint.h>

#include "host/base/file.h"

typedef enum {
    MC_MOVIE_NPY,
    MC_MOVIE_F32,
    MC_MOVIE_MAT,
    MC_MOVIE_PNG,
    MC_MOVIE_PNG16,
    MC_MOVIE_MKV,
    MC_MOVIE_MP4,
    MC_MOVIE_GIF,
} mc_movie_format;

// In the order above, NULL-terminated.
extern const char *const mc_movie_format_names[];

typedef struct {
    mc_movie_format format;
    int width_px, height_px, frames;
    double frame_period_s, pixels_per_degree;
    double gamma; // grey = white * ((1 + contrast) / 2) ^ (1 / gamma); above 0
} mc_movie_setup;

typedef struct mc_movie mc_movie;

// False if the extension names no format.
bool mc_movie_format_of(const char *path, mc_movie_format *format);
// 8 or 16; 0 for the formats that hold contrast itself.
int mc_movie_grey_bits(mc_movie_format format);
// One frame in so many is kept. Only GIF, which cannot play fast, drops any.
int mc_movie_frame_stride(const mc_movie_setup *setup);
// Whether `path` is a folder to fill with PNG files, as it is unless it ends in .png.
bool mc_movie_is_folder(const char *path, mc_movie_format format);

// The path "-" is standard output. Only the formats that hold contrast go to pipes.
mc_movie *mc_movie_open(const char *path, const mc_movie_setup *setup, mc_error *error);
// Takes height_px rows of width_px, top first, in contrast.
bool mc_movie_write(mc_movie *movie, const float *pixels, mc_error *error);
// Fails unless every frame has been written.
bool mc_movie_commit(mc_movie *movie, mc_error *error);
// The share of the pixels so far that were clipped to black or white; 0 in a format that holds
// contrast.
double mc_movie_out_of_range(const mc_movie *movie);
// Removes whatever has not been committed. Safe on NULL.
void mc_movie_close(mc_movie *movie);
