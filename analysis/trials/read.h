// The second stage: from a file to a table whose columns have their roles.
#pragma once

#include "analysis/trials/find.h"
#include "analysis/trials/roles.h"

// Adds the file to the study's sources, or notes why it is passed over and leaves sheet->table
// NULL. The caller destroys the table, whether or not this succeeds.
bool mc_read_input(mc_study *study, mc_input input, mc_trial_table *sheet, mc_error *error);
