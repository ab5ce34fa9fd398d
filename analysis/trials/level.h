// Which pair of columns reference_X and comparison_X holds the stimulus level.
#pragma once

#include "analysis/trials/trial_table.h"

// Sets sheet->level and its two columns, if there is one.
bool mc_find_level(mc_trial_table *sheet, mc_error *error);
// Whether the column is one of a pair that describes the stimuli, and not their order, side or
// timing.
bool mc_is_stimulus_pair(const mc_trial_table *sheet, int column);
// Adds each such column, other than the level's, that is the same in every row.
void mc_add_fixed_pairs(const mc_trial_table *sheet, mc_parameters *parameters);
