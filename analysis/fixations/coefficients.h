// Estimates in the units of their terms, with standard errors and 95% intervals.
#pragma once

#include "analysis/fixations/newton.h"
#include "analysis/statistics/resample.h"

typedef struct {
    const char *image, *subject, *trial; // "" where the term is shared
    const char *term;
    mc_estimate estimate; // NAN unless the data determine it
    double se;
    const char *status;
} mc_coefficient;

typedef struct {
    mc_coefficient *rows;
    size_t count;
    size_t shared, slopes; // how many come first, and next; the rest are intercepts
} mc_coefficients;

mc_estimate mc_normal_estimate(double value, double se);
// `log_se` is that of the penalty on the slopes. The fitter's arena owns the result.
mc_coefficients mc_coefficients_of(const mc_point_fit *fit, double log_se);
// The curve or the bias, from mc_curve_weights or mc_bias_weights.
double mc_smooth_at(const mc_point_fit *fit, const double *weights, double *se);

// For each image that has controls, the logistic regression of "is a fixation" on its layers.
// The arena owns the result.
mc_coefficients mc_classify_patches(const mc_point_set *set, const mc_point_set *controls,
                                    mc_arena *arena);
