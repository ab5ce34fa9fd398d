// Configs for unit tests.
#pragma once

#include "experiments/config.h"

// The paper's stimulus and protocol, with the protocol keys in a JSON object replaced.
// The caller frees it.
mc_config *paper_config(const char *protocol_changes);

// Where its trials keep the task's values.
enum { REFERENCE_SPEED, COMPARISON_SPEED, REFERENCE_LEVEL, COMPARISON_LEVEL, COMPARISON_INTERVAL };
