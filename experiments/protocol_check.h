// Whether a protocol's stimuli can be made, and differ as the log will say that they do.
#pragma once

#include "experiments/protocol.h"

// `conditions` is the JSON list that changed `base` into the protocol's conditions, or NULL.
bool mc_protocol_check_stimuli(const mc_protocol *protocol, const cJSON *conditions,
                               const mc_stimulus *base, const mc_geometry *frame, mc_error *error);
