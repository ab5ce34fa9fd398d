// The last stage: sorts trials into groups, curves and cells.
#pragma once

#include "analysis/trials/assign.h"
#include "analysis/trials/pooled.h"

// What is kept from one file to the next. Starts zeroed.
typedef struct {
    mc_group_index index;
    mc_watch watch;
} mc_grouping;

// Finds or adds the group of each of these trials, which came from `sheet`.
bool mc_group_trials(mc_grouping *grouping, const mc_trial_table *sheet, mc_observation *trials,
                     size_t count, mc_error *error);
// Gives the groups their curves, titles and final order. Reorders the trials.
bool mc_finish_groups(const mc_grouping *grouping, mc_study *study, mc_observations *trials,
                      mc_error *error);
