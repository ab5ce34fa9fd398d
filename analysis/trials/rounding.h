// Makes numbers that differ only by rounding, such as 5 and 4.999999999999999, one number.
#pragma once

#include "analysis/trials/select.h"

// Of the trials' speeds, levels and stimuli. Each such set takes its shortest member's value.
bool mc_remove_rounding_noise(mc_study *study, mc_observations *trials, mc_error *error);
