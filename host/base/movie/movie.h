// Writes movies a frame at a time, in constant memory. docs/stimuli.md describes the formats.
// Nothing takes its final name before the commit.
#pragma once

#include <stdint.h>

#include "host/base/file.h"

typedef enum {
    MC_MOVIE_NPY,
    MC_MOVIE_F32,
} mc_movie_format;

// In the order above, NULL-terminated.
extern const char *const mc_movie_format_names[];

typedef struct {
    mc_movie_format format;
    int width_px, height_px, frames;
    double frame_period_s;
} mc_movie_setup;

typedef struct mc_movie mc_movie;

// False if the extension names no format.
bool mc_movie_format_of(const char *path, mc_movie_format *format);

// The path "-" is standard output.
mc_movie *mc_movie_open(const char *path, const mc_movie_setup *setup, mc_error *error);
// Takes height_px rows of width_px, top first, in contrast.
bool mc_movie_write(mc_movie *movie, const float *pixels, mc_error *error);
// Fails unless every frame has been written.
bool mc_movie_commit(mc_movie *movie, mc_error *error);
// Removes whatever has not been committed. Safe on NULL.
void mc_movie_close(mc_movie *movie);
