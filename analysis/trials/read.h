// The second stage: from a file to a table whose columns have their roles.
#pragma once

#include "analysis/trials/find.h"
#include "analysis/trials/trial_table.h"

// Leaves sheet->table NULL, with a note, for a file that is passed over or is a copy.
// The caller destroys the table, whether or not this succeeds.
bool mc_read_input(mc_study *study, const mc_input *input, mc_trial_table *sheet, mc_error *error);
