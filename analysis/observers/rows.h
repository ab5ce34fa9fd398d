// What the rows of all observer models have in common.
#pragma once

#include "analysis/observers/observer_model.h"

// The input's free fits of the model's curves.
const mc_curve_fit *mc_model_curve_fits(const mc_model *model, const mc_observer_input *input);

// A row with its point estimate of sigma, and the warnings of that width and of its curves.
// `curve_fits` go with the model's curves. False if the level was not shown at that speed.
bool mc_observer_row_start(const mc_model *model, const mc_curve_fit *curve_fits, int speed,
                           int level, mc_observer_row *row);
// Resamples stay near their start on an endless ridge, so their spread would claim too much there.
mc_estimate mc_observer_interval(double value, double *samples, int count, bool unbounded);
// As a resample should count it: 0 or infinite at a bound.
double mc_resampled_sigma(const mc_model *model, const double *parameters, int speed, int level);
