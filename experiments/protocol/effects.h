// Refuses a change that would be logged but not shown.
#pragma once

#include "experiments/protocol/protocol.h"

// Of its own keys, its levels and the judged key. `listed` is its JSON, or NULL.
bool mc_check_condition_effects(const mc_protocol *protocol, int condition, const cJSON *listed,
                                const mc_stimulus *base, const mc_geometry *frame, mc_error *error);
// Of the keys that need to matter in only one condition: the judged, crossed and random ones.
bool mc_check_protocol_effects(const mc_protocol *protocol, const mc_geometry *frame,
                               mc_error *error);
