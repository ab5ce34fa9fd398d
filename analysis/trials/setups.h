// Decides which conditions showed the same stimulus, and names what sets the others apart.
#pragma once

#include "analysis/trials/trial_table.h"

// `condition` may be NULL.
const mc_origin *mc_make_origin(const mc_trial_table *sheet, const char *condition, size_t row,
                                mc_error *error);
void mc_label_setups(mc_study *study);
