// The last stage: sorts trials into groups, curves and cells.
#pragma once

#include "analysis/trials/select.h"

// Finds or adds the group of each of these trials, which came from `sheet`.
bool mc_group_trials(const mc_trial_table *sheet, mc_observation *trials, size_t count,
                     mc_error *error);
// Gives the groups their curves, titles and final order. Reorders the trials.
bool mc_finish_groups(mc_study *study, mc_observations *trials, mc_error *error);
