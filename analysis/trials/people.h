// Whose trials a table holds.
#pragma once

#include "analysis/trials/trial_table.h"

// Whether a column of this name probably tells people apart.
bool mc_looks_like_person(const char *name);
// Sets sheet->observer, once the measured columns are known.
bool mc_find_observer(mc_trial_table *sheet, mc_error *error);
// Where the observer's column, or one of --by or --where, names only the first row of each block.
bool mc_fill_merged_cells(const mc_trial_table *sheet, mc_error *error);
