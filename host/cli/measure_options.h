// The options that add measures to `inspect`, for one movie or for several pictures.
#pragma once

#include "host/base/file.h"
#include "host/cli/movie_input.h"

// clang-format off
#define MC_MEASURE_OPTIONS \
    {"motion", NULL, "add the motion map, its auto-models and a test of isotropy", false}, \
    {"motion-threshold", "X|median", "a site moves above so many pixels a frame (default 0.25)", false}, \
    {"as-speeds", NULL, "with --motion: the array is a motion map already", false}, \
    {"saliency", NULL, "add the V1 model's map, two baselines and a test for hot spots", false}, \
    {"wavelength-px", "N", "for those (default: the config's period, or by the size)", false}, \
    {"trace", NULL, "add the trace transform and its invariant features", false}, \
    {"sample-frames", "N", "that saliency, trace and the Beta model take (default 8)", false}
// clang-format on

bool mc_wants_measures(const mc_arguments *arguments);
// Rejects options that lack their measure, and files whose results would have one name.
bool mc_check_measure_options(const mc_arguments *arguments, mc_error *error);
// The folder for an operand's plots: --out, which must be given, or with several one within it.
bool mc_make_plot_folder(const mc_arguments *arguments, int operand, mc_path *folder,
                         mc_error *error);
// Adds a member to `json` for each measure, and prints it unless --json is given. The source must
// have been measured, and `plot_folder` may be NULL.
bool mc_add_measures(const mc_arguments *arguments, int operand, const mc_movie_input *input,
                     const char *plot_folder, cJSON *json, mc_error *error);
