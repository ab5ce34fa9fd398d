// The tasks of list.inc.
#pragma once

#include "experiments/protocol/task.h"

// The one that a protocol's "type" names.
const mc_task *mc_find_task(const cJSON *protocol, mc_error *error);
