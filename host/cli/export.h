// The options of the commands that write a movie. Each declares --out itself.
#pragma once

#include "host/cli/command.h"
#include "host/tools/export/export.h"
#include "host/tools/export/saved.h"

// clang-format off
#define MC_EXPORT_OPTIONS \
    {"format", "NAME", "npy, f32, mat, png, png16, mkv, mp4 or gif (default: by extension)", false}, \
    {"gamma", "G", "encode grey levels for a display with this gamma (default 1: linear)", false}
// clang-format on

// mc_export_create, as the arguments ask. The operands and the rig file are its inputs.
mc_export *mc_export_open(const mc_arguments *arguments, const mc_geometry *geometry, int frames,
                          const cJSON *parameters, mc_error *error);
