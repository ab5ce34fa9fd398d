// Maximum-likelihood difference scaling. For values i < j < k with scale values psi,
//
//     P(j is more like i than like k) = lapse/2 + (1 - lapse) Phi((psi_k - 2 psi_j + psi_i) /
//     sigma)
//
// with psi 0 at the lowest value and 1 at the highest. It is a probit regression on psi / sigma.
#pragma once

#include "analysis/arena.h"
#include "analysis/curves/psychometric.h"

enum { MC_MAX_SCALED_VALUES = 128, MC_TRIALS_FOR_EACH_VALUE = 5 };

typedef struct {
    int places[3]; // among the values, rising
} mc_triad;

// The trials of one scale.
typedef struct {
    double level;         // NAN if there is none
    const double *values; // rising
    int value_count;
    const mc_triad *triads;
    const mc_cell *cells; // one for each triad; k answers were "more like the lowest"; x is unused
    size_t count;
    double trials;
} mc_triads;

typedef struct {
    unsigned warnings;
    bool exists;      // else the estimates are NAN
    mc_estimate *psi; // one for each value
    mc_estimate sigma, lapse;
    double log_likelihood;
} mc_scaling;

// Of `form`, only the lapse may differ from the default. `psi` lives in `arena`.
bool mc_fit_scale(const mc_curve_form *form, const mc_triads *data, const mc_resampling *resampling,
                  mc_arena *arena, mc_scaling *fit, mc_error *error);

// What a warning means for a scale.
const char *mc_scaling_sentence(unsigned warning);
