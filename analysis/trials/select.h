// The third stage: turns the rows of a table into trials, or counts why not.
#pragma once

#include "analysis/trials/trial_table.h"

typedef struct {
    uint32_t row;   // of its table
    uint32_t group; // set by the next stage
    double reference_speed, reference_level, comparison_level;
    double ends[2]; // the lowest and highest value of a triad
    mc_cell cell;   // with x as the table gives it, until the groups are finished
} mc_observation;

// Rows on their way to becoming curves. Starts zeroed; the owner frees `items`.
typedef struct {
    mc_observation *items;
    size_t count;
} mc_observations;

// The trial's place on the axis of its curve; not finite if it has none.
double mc_axis_value(const mc_study_options *reading, const mc_question *question,
                     const mc_observation *trial);
// Appends to `trials`, and counts the rows used and left out in sheet->source.
bool mc_select_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error);
