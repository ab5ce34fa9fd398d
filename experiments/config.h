// A whole config file, checked. Needs no SDL.
#pragma once

#include "experiments/protocol/protocol.h"
#include "host/base/file.h"
#include "host/display/rig.h"

typedef struct {
    mc_rig rig;
    mc_stimulus stimulus;
    bool has_protocol;
    mc_protocol protocol;
    mc_path rig_file; // calibration files are named from its folder; empty if parsed from memory
} mc_config;

// `rig_path`, unless NULL, replaces the rig section: a file with a "rig" key, or the section alone.
// Release the result with free.
mc_config *mc_config_read(const char *path, const char *rig_path, mc_error *error);
mc_config *mc_config_parse(const cJSON *json, mc_error *error);
// With every default filled in. NULL if out of memory.
cJSON *mc_config_to_json(const mc_config *config);
// Writes the config with another stimulus, and with its protocol if that still fits.
bool mc_config_save(const mc_config *config, const mc_stimulus *stimulus, const char *path,
                    bool *kept_protocol, mc_error *error);
// Of the stimulus's frame, at the rig's nominal refresh rate.
mc_geometry mc_config_geometry(const mc_config *config);

// The same forms of file as `rig_path` above; a whole config will do too.
bool mc_rig_read(const char *path, mc_rig *rig, mc_error *error);
