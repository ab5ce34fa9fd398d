// Whether the trials that a protocol asks for can be shown, and differ where their rows differ.
#pragma once

#include "experiments/protocol/protocol.h"

// Also settles the protocol's scale, and whether it is detection. `json` is the protocol.
bool mc_protocol_validate(mc_protocol *protocol, const cJSON *json, const mc_stimulus *base,
                          const mc_geometry *screen, mc_error *error);
