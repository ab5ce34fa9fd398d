// A curve's estimates from its beta-binomial posterior: the mode, and central intervals.
#pragma once

#include "analysis/curves/beta_binomial.h"

typedef struct {
    double mode[MC_POSTERIOR_PARAMETERS];
    bool converged;
} mc_posterior;

// How many draws the limits are taken from.
int mc_posterior_draws(int samples);
// Fills mc_curve_value_count `estimates`, which have no limits without samples. `kept`, unless it
// is NULL, gets that many rows of `resampling->samples` draws.
bool mc_find_posterior(const mc_beta_binomial *model, const mc_resampling *resampling,
                       mc_posterior *posterior, mc_estimate *estimates, double *kept,
                       mc_error *error);
