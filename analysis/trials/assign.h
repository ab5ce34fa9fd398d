// Gives each trial its group: its observer, setup, task and --by values.
#pragma once

#include "analysis/trials/select.h"

enum { MC_RECENT_GROUPS = 1 << 14 };

// Keeps the time for a row from growing with the groups and files. Starts zeroed.
typedef struct {
    uint16_t slots[MC_RECENT_GROUPS]; // the group last found, by its key's hash
    mc_origin_list *
        *origins_of_file[MC_MAX_GROUPS]; // where each group's list reaches its latest file
} mc_group_index;

// Finds or adds the group of each of these trials, which came from `sheet`.
bool mc_assign_groups(const mc_trial_table *sheet, mc_group_index *index, mc_observation *trials,
                      size_t count, mc_error *error);
// Whether two groups differ at most in their task.
bool mc_same_but_for_task(const mc_group *a, const mc_group *b);
