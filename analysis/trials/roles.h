// The part that each column of a table plays.
#pragma once

#include "analysis/trials/trial_table.h"

// A column that plays a part is asked for once at most for each option that can name it.
enum { MC_MAX_REQUIRED = 3 * MC_MAX_NAMES + 5 };

// The columns that the file must have, under the file's own names, ended by NULL.
void mc_required_columns(const mc_trial_table *sheet, const char *names[MC_MAX_REQUIRED + 1]);
// Finds the columns, once the table is open.
bool mc_assign_roles(mc_trial_table *sheet, mc_error *error);
