// The uncertainty of a curve whose trials were placed adaptively. A bootstrap at the stimuli shown
// ignores that other answers would have led to other stimuli, and its intervals are too narrow. A
// posterior is the same however the stimuli were chosen, so the limits are taken from one.
#pragma once

#include "analysis/curves/estimates.h"

// The prior is flat in mu, to one tested range beyond each end of that range, and in ln sigma,
// between these multiples of it. Free rates are flat within their limits.
#define MC_ADAPTIVE_LEAST_SIGMA 0.01
#define MC_ADAPTIVE_MOST_SIGMA 3.0

// Fills in `resampling->samples` curves, whose slopes have the sign of `direction`. The data must
// have two stimuli or more.
bool mc_draw_adaptive_curves(const mc_curve_form *form, const mc_curve_data *data, double direction,
                             const mc_resampling *resampling, mc_curve *curves, mc_error *error);

// Fills mc_curve_value_count rows of `resampling->samples` values, with curves that run the same
// way as `best`.
bool mc_draw_adaptive_values(const mc_curve_form *form, const mc_curve_data *data,
                             const mc_curve *best, const mc_resampling *resampling, double *rows,
                             mc_error *error);
