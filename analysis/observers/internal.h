// What the files that fit observers share.
#pragma once

#include "analysis/observers/observers.h"

// A row with its point estimate of sigma, and the warnings of that width and of its curves.
// `curve_fits` go with the model's curves. False if the level was not shown at that speed.
bool mc_observer_row_start(const mc_model *model, const mc_curve_fit *curve_fits, int speed,
                           int level, mc_observer_row *row);
// Resamples stay near their start on an endless ridge, so their spread would claim too much there.
mc_estimate mc_observer_interval(double value, double *samples, int count, bool unbounded);
// As a resample should count it: 0 or infinite at a bound.
double mc_resampled_sigma(const mc_model *model, const double *parameters, int speed, int level);

// Each appends its rows to `fit`, which has room for them.
bool mc_describe_per_level(const mc_model *model, const mc_curve_fit *curve_fits,
                           const mc_observer_input *input, mc_model_fit *fit, mc_error *error);
bool mc_describe_shared_prior(const mc_model *model, const mc_observer_input *input,
                              mc_arena *arena, mc_observers *observers, mc_error *error);
