// Psychometric functions and their Bernoulli likelihood.
#pragma once

#include "analysis/statistics/resample.h"
#include "host/stimulus/scale.h"

// Weibull is Gumbel on a logarithmic axis; cells then hold ln x.
typedef enum { MC_NORMAL, MC_LOGISTIC, MC_WEIBULL, MC_GUMBEL } mc_shape;
extern const char *const mc_shape_names[]; // NULL-terminated

typedef enum { MC_BY_LIKELIHOOD, MC_BY_POSTERIOR } mc_method;
extern const char *const mc_method_names[]; // NULL-terminated

// Whether a proportion is one of P or of F.
typedef enum { MC_OF_RAW, MC_OF_SCALED } mc_proportion_of;
extern const char *const mc_proportion_of_names[]; // NULL-terminated

enum { MC_MOST_THRESHOLDS = 8 };

typedef struct {
    int count;
    double proportions[MC_MOST_THRESHOLDS];
    mc_proportion_of of;
} mc_thresholds;

#define MC_MOST_FREE_LAPSE 0.2 // unless the form has another limit
#define MC_MOST_FREE_GUESS 0.5

// P = lapse/2 + (1 - lapse) F, or with a guess rate P = guess + (1 - guess - lapse) F.
// A falling form has 1 - F in place of F, and its curves have a negative slope.
typedef struct {
    mc_shape shape;
    bool has_guess, free_lapse, falling;
    double guess, lapse;
    bool lapses_guess; // a lapse is a guess, not an error: P = guess + (1 - guess)(1 - lapse) F
    mc_scale scale;    // of x, except for Weibull
    bool free_guess;   // goes with has_guess
    double lapse_max;  // of a free lapse; 0 for the usual limit
    mc_method method;
    bool adaptive;            // earlier answers placed the trials
    mc_thresholds thresholds; // to report
} mc_curve_form;

static inline int mc_curve_parameters(const mc_curve_form *form) {
    return 2 + form->free_lapse + form->free_guess;
}

static inline double mc_most_lapse(const mc_curve_form *form) {
    return form->lapse_max > 0 ? form->lapse_max : MC_MOST_FREE_LAPSE;
}

// F's argument is intercept + slope (x - centre).
typedef struct {
    double centre, intercept, slope, lapse;
    double guess; // counts only if the form leaves it free
} mc_curve;

// Derivatives are by intercept, slope, lapse and guess.
typedef struct {
    double log_likelihood, gradient[4], information[4][4];
} mc_curve_score;

// The share of lapses that lower the ceiling.
double mc_lapse_cost(const mc_curve_form *form);
double mc_curve_floor(const mc_curve_form *form, const mc_curve *curve);
double mc_curve_ceiling(const mc_curve_form *form, const mc_curve *curve);
double mc_curve_probability(const mc_curve_form *form, const mc_curve *curve, double x);
// The derivative of F by x.
double mc_curve_rate(const mc_curve_form *form, const mc_curve *curve, double x);
// The x at which F, not P, reaches `share`.
double mc_curve_point(const mc_curve_form *form, const mc_curve *curve, double share);
mc_curve_score mc_curve_evaluate(const mc_curve_form *form, const mc_curve *curve,
                                 const mc_cell *cells, size_t count);

// With a free guess rate, a Weibull keeps its trials at the level 0, as a first cell whose x is
// minus infinity. This counts such cells: 0 or 1.
size_t mc_blank_cells(const mc_cell *cells, size_t count);

// Of k "yes" in n trials, without the binomial coefficient.
double mc_bernoulli_log_likelihood(double n, double k, double probability);

// Sparse cells, as from adaptive tracks, are pooled with their neighbours for plots and for the
// deviance.
bool mc_cells_are_sparse(size_t count, double trials);
// Returns the bin that starts at *next, with its mean x, and moves *next past it.
mc_cell mc_next_bin(const mc_cell *cells, size_t count, double trials, size_t *next);
