// The trials of a curve, and the numbers that are reported of any curve through them.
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
    MC_MIDPOINT,       // where F is 0.5, in the stimulus's units: the point of subjective equality
    MC_JND,            // half the distance between F = 0.25 and 0.75, in the stimulus's units
    MC_JND_X,          // the same in x
    MC_GUESS,          // NAN for a form that has none
    MC_OVERDISPERSION, // the beta-binomial's eta; NAN except in a posterior
    MC_CURVE_ESTIMATES,
} mc_curve_estimate;

// After those come two values for each of the form's thresholds: the stimulus, and the change in
// the proportion for each unit of the stimulus there.
enum { MC_MOST_CURVE_VALUES = MC_CURVE_ESTIMATES + 2 * MC_MOST_THRESHOLDS };

static inline int mc_threshold_value(int threshold) {
    return MC_CURVE_ESTIMATES + 2 * threshold;
}

static inline int mc_slope_value(int threshold) {
    return mc_threshold_value(threshold) + 1;
}

static inline int mc_curve_value_count(const mc_curve_form *form) {
    return mc_threshold_value(form->thresholds.count);
}

// From x to the stimulus's units.
double mc_curve_stimulus(const mc_curve_form *form, const mc_curve_data *data, double x);
// Whether x lies within the range of the finite x that were shown.
bool mc_is_tested(const mc_curve_data *data, double x);
// The F at which the curve has that threshold's proportion; outside 0 to 1 if it never does.
double mc_threshold_share(const mc_curve_form *form, const mc_curve *curve, int threshold);
// Fills mc_curve_value_count values. A threshold that is never reached lies at an infinite x.
void mc_describe_curve(const mc_curve_form *form, const mc_curve_data *data, const mc_curve *curve,
                       double *values);
