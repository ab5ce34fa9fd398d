// The Bayesian observers of one set of speed-discrimination curves, and their comparison.
#pragma once

#include "analysis/arena.h"
#include "analysis/observers/model.h"

// One level at one reference speed.
typedef struct {
    double reference_speed, level;
    mc_estimate sigma, slope, lapse;
    unsigned sigma_warnings, slope_warnings;
    bool unbounded; // the design or the data say next to nothing about sigma

    // Per-level only.
    double assumed_level;        // whose slope the others follow from; NAN if there are no slopes
    double closed_form_variance; // may be negative; NAN if the design does not give it
    double closed_form_slope;
} mc_observer_row;

typedef struct {
    double log_likelihood, aic;
    double held_out_log_likelihood; // by cross-validation
    double aic_above_best, held_out_below_best;
    double lack_of_fit_p; // against the free curves; NAN if they have no more parameters
    int parameters;
    unsigned warnings;
    mc_observer_row *rows; // by speed, then level; for MC_PER_LEVEL and MC_SHARED_PRIOR
    size_t row_count;
    mc_curve *curves; // what the model predicts for each curve; not for MC_FREE_CURVES
} mc_model_fit;

enum { MC_PRIOR_STEPS = 8 }; // points from one reference speed to the next

// The logarithm of the prior's density over log speed, from 0 at the slowest reference speed.
typedef struct {
    double speed_deg_s;
    mc_estimate log_density;
} mc_prior_point;

typedef struct {
    bool fitted; // false beyond MC_MAX_SPEEDS or MC_MAX_LEVELS
    mc_model_fit models[MC_MODELS];
    mc_prior_point *prior; // from the shared-prior slopes, if two or more speeds have one
    size_t prior_count;
    unsigned prior_warnings;
} mc_observers;

typedef struct {
    mc_curve_form form;
    const mc_curve_data *curves; // by rising speed, with their cells end to end
    const mc_curve_fit *curve_fits;
    size_t curve_count;
    double reference_slope; // NAN for the one that minimises the sum of squared slopes
    double reference_level; // NAN for the level that most trials show
    mc_resampling resampling;
} mc_observer_input;

// The arrays of the result live in `arena`.
bool mc_fit_observers(const mc_observer_input *input, mc_arena *arena, mc_observers *observers,
                      mc_error *error);
