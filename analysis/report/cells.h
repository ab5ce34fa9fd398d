// The cells of the results' tables. Each comes with the comma before it, and is empty where there
// is no value or a limit is unbounded.
#pragma once

#include <stdio.h>

#include "analysis/fit/fit.h"

#define MC_INTERVAL(name) "," name "," name "_low," name "_high"

// The cells of MC_RESULT_COLUMNS and of the --by columns.
void mc_start_row(const mc_fit *fit, FILE *stream, const mc_group *group);
void mc_cell_text(FILE *stream, const char *text);
void mc_cell_number(FILE *stream, double value);
// A value that the user chose, in full.
void mc_cell_exact(FILE *stream, double value);
void mc_cell_limits(FILE *stream, mc_estimate estimate);
// The value and its limits, each plus `offset`.
void mc_cell_estimate(FILE *stream, mc_estimate estimate, double offset);
// The first warning, then all of them.
void mc_cell_status(FILE *stream, unsigned warnings);
