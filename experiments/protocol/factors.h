// protocol.cross and protocol.random.
#pragma once

#include "experiments/protocol/protocol.h"

// `json` is the protocol.
bool mc_factors_read(const cJSON *json, mc_protocol *protocol, mc_error *error);
// False means out of memory.
bool mc_factors_write(const mc_protocol *protocol, cJSON *json);
