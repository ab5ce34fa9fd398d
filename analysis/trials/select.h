// The third stage: turns the rows of a table into trials, or counts why not.
#pragma once

#include "analysis/trials/roles.h"

typedef struct {
    uint32_t row;   // of its table
    uint32_t group; // set by the next stage
    double reference_speed, reference_level, comparison_level;
    mc_cell cell;
} mc_observation;

// Rows on their way to becoming curves. Starts zeroed; the owner frees `items`.
typedef struct {
    mc_observation *items;
    size_t count;
} mc_observations;

// Appends to `trials`, and counts the rows used and left out in sheet->source.
bool mc_select_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error);
