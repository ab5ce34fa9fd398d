// One psychometric curve: estimates, intervals, goodness of fit and warnings.
#pragma once

#include "analysis/curves/estimates.h"

typedef struct {
    unsigned warnings;
    bool exists; // else the estimates are NAN, and the log-likelihood is its upper limit
    mc_curve curve;
    mc_estimate estimates[MC_MOST_CURVE_VALUES]; // mc_curve_value_count of them
    // These are of the maximum-likelihood curve, whatever the method.
    double log_likelihood;
    double deviance, deviance_p; // p from the bootstrap: the share of resamples that fit no better
} mc_curve_fit;

bool mc_fit_curve(const mc_curve_form *form, const mc_curve_data *data,
                  const mc_resampling *resampling, mc_curve_fit *fit, mc_error *error);
// The same, keeping the bootstrap's replicates or the posterior's draws: mc_curve_value_count rows
// of `resampling->samples` values, a column for each sample, in no order. The caller frees
// *samples, which is NULL without intervals. Curves with equal counts get the same random numbers,
// so shift the columns of one before taking differences.
bool mc_sample_curve(const mc_curve_form *form, const mc_curve_data *data,
                     const mc_resampling *resampling, mc_curve_fit *fit, double **samples,
                     mc_error *error);
