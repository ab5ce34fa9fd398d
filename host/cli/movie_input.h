// The movie that a command measures, with its scale: from the options, or else a config, or else
// the parameters saved beside it. A video keeps its own rate unless --refresh-hz is given.
#pragma once

#include "analysis/inspect/source.h"
#include "experiments/config.h"
#include "host/cli/command.h"

// clang-format off
#define MC_MOVIE_INPUT_OPTIONS \
    {"pixels-per-degree", "P", "the movie's scale, as it was or will be seen", false}, \
    {"refresh-hz", "HZ", "its frames a second (default: the video's own)", false}, \
    {"gamma", "G", "luminance is grey to this power (default 2.2; 1 for an array)", false}, \
    {"axes", "tyx|txy|yxt|xyt", "an array's axes (default tyx; MotionClouds has xyt)", false}, \
    {"values", "KIND", "an array's: contrast, luminance or auto (luminance if none is negative)", false}, \
    {"edges", "auto|wrap|open", "whether the picture wraps at its edges (default auto)", false}
// clang-format on

#define MC_MOVIE_INPUT_DETAILS                                                                     \
    "MOVIE is a video or GIF that ffmpeg reads, a picture, a .npy array, or numbered\n"            \
    "pictures: their folder, or a pattern such as frame_%04d.png."

typedef struct {
    mc_source source;  // open, but not yet measured
    mc_config *config; // NULL if there is none
    // The size is the config's, if there is one. The period may be NAN for a still picture.
    mc_geometry expected;
} mc_movie_input;

// Opens the first operand. Close it even on failure.
bool mc_movie_input_open(mc_movie_input *input, const mc_arguments *arguments, mc_error *error);
// The same for any operand, whose scale may be missing. The pixels per degree are then NAN.
bool mc_movie_input_open_any(mc_movie_input *input, const mc_arguments *arguments, int operand,
                             mc_error *error);
void mc_movie_input_close(mc_movie_input *input);
// Rejects the first of `names`, ended by NULL, that was given: "--name reason".
bool mc_refuse_options(const mc_arguments *arguments, const char *const *names, const char *reason,
                       mc_error *error);
