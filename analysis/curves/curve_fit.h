// One psychometric curve: estimates, intervals, goodness of fit and warnings.
#pragma once

#include "analysis/curves/psychometric.h"

// The trials of one curve. With a reference speed, or whatever else the reference has of a judged
// key, x is the comparison's value less that one, on the form's scale. Without one (NAN) it is the
// stimulus value on that scale, or for Weibull its logarithm.
typedef struct {
    double reference_speed, reference_level, comparison_level; // NAN where there is none
    const mc_cell *cells; // in rising order of x, each x once, none empty
    size_t cell_count;
    double trials;
} mc_curve_data;

typedef enum {
    MC_MU,    // F's argument is (x - mu) / sigma
    MC_SIGMA, // negative if the curve runs the wrong way
    MC_LAPSE,
    MC_MIDPOINT, // where F is 0.5, in the stimulus's units: the point of subjective equality
    MC_JND,      // half the distance between F = 0.25 and 0.75, in the stimulus's units
    MC_JND_X,    // the same in x
    MC_CURVE_ESTIMATES,
} mc_curve_estimate;

typedef struct {
    unsigned warnings;
    bool exists; // else the estimates are NAN, and the log-likelihood is its upper limit
    mc_curve curve;
    mc_estimate estimates[MC_CURVE_ESTIMATES];
    double log_likelihood;
    double deviance, deviance_p; // p from the bootstrap: the share of resamples that fit no better
} mc_curve_fit;

bool mc_fit_curve(const mc_curve_form *form, const mc_curve_data *data,
                  const mc_resampling *resampling, mc_curve_fit *fit, mc_error *error);

// From x to the stimulus's units.
double mc_curve_stimulus(const mc_curve_form *form, const mc_curve_data *data, double x);
