// protocol.conditions and protocol.adaptor: the stimulus of each condition in each role.
#pragma once

#include "experiments/protocol/protocol.h"

// `json` is the protocol, whose other keys have been read.
bool mc_conditions_read(const cJSON *json, const mc_stimulus *base, mc_protocol *protocol,
                        mc_error *error);
// False means out of memory.
bool mc_conditions_write(const mc_protocol *protocol, const mc_stimulus *base, cJSON *json);
// Its whole stimulus, and what else it sets. NULL if out of memory.
cJSON *mc_condition_to_json(const mc_condition *condition);
// Adds what a fit needs beside the config to a sidecar's "mcrig" object. False means out of memory.
bool mc_conditions_describe(const mc_protocol *protocol, cJSON *session);
