// The best curve through cells, and the step and flat line that it must beat. Cells are in rising
// order of x, each x once.
#pragma once

#include "analysis/curves/psychometric.h"
#include "analysis/statistics/maximise.h"

// Searches from as many starts as the form needs.
mc_maximum mc_best_curve(const mc_curve_form *form, const mc_cell *cells, size_t count,
                         mc_curve *curve);
// Climbs from `curve`.
mc_maximum mc_curve_refine(const mc_curve_form *form, const mc_cell *cells, size_t count,
                           mc_effort effort, mc_curve *curve);

// An infinitely steep curve, which can take any value at the one cell that it passes through.
typedef struct {
    double errors; // the fewest trials, outside that cell, that lie on the wrong side
    bool mixed;    // that cell has both answers
} mc_separation;

mc_separation mc_curve_separation(const mc_cell *cells, size_t count, bool falling);
// Of the best step in either direction.
double mc_step_log_likelihood(const mc_curve_form *form, const mc_cell *cells, size_t count);
double mc_flat_log_likelihood(const mc_curve_form *form, const mc_cell *cells, size_t count);

// The sums of n and k, and the mean of the finite x.
mc_cell mc_cells_total(const mc_cell *cells, size_t count);
// From the least finite x to the greatest.
double mc_cells_range(const mc_cell *cells, size_t count);
