// The "protocol" section of a config, read and written.
#pragma once

#include "experiments/protocol/protocol.h"

// Checks every stimulus that the protocol can ask for against the screen.
bool mc_protocol_parse(const cJSON *json, const mc_stimulus *stimulus, const mc_geometry *screen,
                       mc_protocol *protocol, mc_error *error);
// With its defaults filled in; `stimulus` is the one it was parsed with. NULL if out of memory.
cJSON *mc_protocol_to_json(const mc_protocol *protocol, const mc_stimulus *stimulus);
