// Maximum likelihood within bounds, by damped Fisher scoring. GSL's minimisers take no bounds and
// cannot use the information matrix, which is what makes a bootstrap refit take a few steps.
#pragma once

#include <stdbool.h>

enum { MC_MAX_PARAMETERS = 168 };

// Half the 95% point of chi-squared on one degree of freedom.
#define MC_SIGNIFICANT_GAIN 1.920729

typedef struct {
    int count;
    const double *lower, *upper; // equal bounds fix a parameter
    // Returns the log-likelihood, and adds its gradient and the count x count Fisher information
    // to arrays that start at zero. Redundant parameters are allowed.
    double (*evaluate)(const void *context, const double *parameters, double *gradient,
                       double *information);
    const void *context;
} mc_likelihood;

typedef struct {
    double log_likelihood;
    bool converged;
} mc_maximum;

typedef enum {
    MC_PRECISE, // for estimates
    MC_QUICK,   // for resamples: to about a hundredth of a standard error
} mc_effort;

// Moves `parameters` to the nearest maximum. Does not allocate.
mc_maximum mc_maximise(const mc_likelihood *likelihood, double *parameters, mc_effort effort);

// The standard error of the sum of weights[i] * parameters[i]; huge if the data leave it open.
double mc_standard_error(const mc_likelihood *likelihood, const double *parameters,
                         const double *weights);

// How many combinations of the free parameters an information matrix constrains.
int mc_information_rank(const mc_likelihood *likelihood, const double *information);
