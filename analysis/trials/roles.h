// The part that each column of a table plays.
#pragma once

#include "analysis/trials/study.h"
#include "host/base/table.h"
#include "host/log/columns.h"

// Columns are -1 where absent.
typedef struct {
    mc_study *study;
    mc_source *source;
    mc_table *table;
    const char *level; // its name; NULL if nothing varies
    int x, reference_speed, reference_level, comparison_level, response, trials;
    int observer, simulated, condition, practice, outcome, dropped_frames, by[MC_MAX_NAMES];
} mc_trial_table;

enum { MC_MAX_REQUIRED = MC_MAX_NAMES + 5 };

// The columns that a table must have, ended by NULL.
void mc_required_columns(const mc_study_options *reading, const char *names[MC_MAX_REQUIRED + 1]);
// Finds the columns, given the first three members.
bool mc_assign_roles(mc_trial_table *sheet, mc_error *error);
bool mc_has_outcome(const mc_trial_table *sheet, size_t row, mc_outcome outcome);
// Adds each reference_X and comparison_X, other than the level, that is the same in every row.
void mc_trial_table_add_fixed_pairs(const mc_trial_table *sheet, mc_parameters *parameters);
