// Psychometric functions and their Bernoulli likelihood.
#pragma once

#include "analysis/statistics/resample.h"
#include "host/stimulus/scale.h"

// Weibull is Gumbel on a logarithmic axis; cells then hold ln x.
typedef enum { MC_NORMAL, MC_LOGISTIC, MC_WEIBULL, MC_GUMBEL } mc_shape;
extern const char *const mc_shape_names[]; // NULL-terminated

#define MC_MOST_FREE_LAPSE 0.2

// P = lapse/2 + (1 - lapse) F, or with a guess rate P = guess + (1 - guess - lapse) F.
// A falling form has 1 - F in place of F, and its curves have a negative slope.
typedef struct {
    mc_shape shape;
    bool has_guess, free_lapse, falling;
    double guess, lapse;
    bool lapses_guess; // a lapse is a guess, not an error: P = guess + (1 - guess)(1 - lapse) F
    mc_scale scale;    // of x, except for Weibull
} mc_curve_form;

static inline int mc_curve_parameters(const mc_curve_form *form) {
    return form->free_lapse ? 3 : 2;
}

// F's argument is intercept + slope (x - centre).
typedef struct {
    double centre, intercept, slope, lapse;
} mc_curve;

// Derivatives are by intercept, slope and lapse.
typedef struct {
    double log_likelihood, gradient[3], information[3][3];
} mc_curve_score;

// The share of lapses that lower the ceiling.
double mc_lapse_cost(const mc_curve_form *form);
double mc_curve_floor(const mc_curve_form *form, double lapse);
double mc_curve_ceiling(const mc_curve_form *form, double lapse);
double mc_curve_probability(const mc_curve_form *form, const mc_curve *curve, double x);
// The x at which F, not P, reaches `share`.
double mc_curve_point(const mc_curve_form *form, const mc_curve *curve, double share);
mc_curve_score mc_curve_evaluate(const mc_curve_form *form, const mc_curve *curve,
                                 const mc_cell *cells, size_t count);

// Of k "yes" in n trials, without the binomial coefficient.
double mc_bernoulli_log_likelihood(double n, double k, double probability);

// Sparse cells, as from adaptive tracks, are pooled with their neighbours for plots and for the
// deviance. Returns the bin that starts at *next, with its mean x, and moves *next past it.
mc_cell mc_next_bin(const mc_cell *cells, size_t count, double trials, size_t *next);
