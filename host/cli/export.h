// Writes frames to --out, in the format that --format or the extension names, and their parameters
// beside them. The command declares --out itself.
//
//     mc_export *export = mc_export_open(arguments, &geometry, frames, parameters, error);
//     bool ok = export;
//     for (int i = 0; ok && i < frames; i++) ok = ... && mc_export_write(export, pixels, error);
//     ok = ok && mc_export_commit(export, error);
//     mc_export_discard(export);
#pragma once

#include "experiments/config.h"
#include "host/cli/command.h"
#include "host/stimulus/synth.h"

// clang-format off
#define MC_EXPORT_OPTIONS \
    {"format", "NAME", "npy, f32, mat, png, png16, mkv, mp4 or gif (default: by extension)", false}, \
    {"gamma", "G", "encode grey levels for a display with this gamma (default 1: linear)", false}
// clang-format on

typedef struct mc_export mc_export;

// The usual parameters: "config" (the rig and this stimulus, which `render` and `inspect` read
// back), "seed" and "backend". Add to them freely; free with cJSON_Delete. NULL if out of memory.
cJSON *mc_export_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                            const mc_synth *synth);

// Copies `parameters`, where NULL is reported as a lack of memory, and adds the format keys and
// "movie". Refuses to replace an operand, the rig file, or a log or its sidecar.
mc_export *mc_export_open(const mc_arguments *arguments, const mc_geometry *geometry, int frames,
                          const cJSON *parameters, mc_error *error);
// Shows progress. Fails once the user has asked to stop.
bool mc_export_write(mc_export *export, const float *pixels, mc_error *error);
// Says what was written. Does not free.
bool mc_export_commit(mc_export *export, mc_error *error);
// Always call it: frees, and removes whatever was not committed. Safe on NULL.
void mc_export_discard(mc_export *export);

// Reads a config, or the one within the parameters saved beside a movie, as mc_config_read does.
// For the latter it also sets `seed`, unless that is NULL.
mc_config *mc_export_read_config(const char *path, const char *rig_path, int64_t *seed,
                                 mc_error *error);
