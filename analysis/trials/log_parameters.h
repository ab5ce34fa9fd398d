// The parameters of one condition of a log, from its sidecar and its crossed columns.
#pragma once

#include "analysis/trials/trial_table.h"

// `row` is any row of the condition, which is NULL if the log does not name it. Keys whose values
// are the judged one, the level or random are left out of the stimulus's.
bool mc_add_log_parameters(const mc_trial_table *sheet, const char *condition, size_t row,
                           mc_parameters *parameters, mc_error *error);
// Those that keep different questions apart. Speed discrimination has none.
void mc_add_question_parameters(mc_arena *arena, const mc_question *question,
                                mc_parameters *parameters);
// Whether `key` is one of those.
bool mc_is_question_key(const char *key);
