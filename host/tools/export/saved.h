// The parameters that are saved beside a movie, and can stand for a config.
#pragma once

#include "experiments/config.h"
#include "host/stimulus/synth.h"

// The usual parameters: "config" (the rig and this stimulus, which `render` and `inspect` read
// back), "seed" and "backend". Add to them freely; free with cJSON_Delete. NULL if out of memory.
cJSON *mc_export_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                            const mc_synth *synth);

// Reads a config, or the one within the parameters saved beside a movie, as mc_config_read does.
// For the latter it also sets `seed`, unless that is NULL.
mc_config *mc_export_read_config(const char *path, const char *rig_path, int64_t *seed,
                                 mc_error *error);
// Rejects a path that holds anything but a movie's parameters.
bool mc_export_check_replaceable(const char *path, mc_error *error);
