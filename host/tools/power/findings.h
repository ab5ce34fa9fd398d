// What the fit of one simulated session found, beside the truth.
#pragma once

#include "host/tools/power/power.h"

// Fisher information at the truth: of a parameter, of its curve's other one, and between them.
typedef struct {
    double own, other, shared;
} mc_information;

typedef struct {
    mc_power_key key;
    double truth; // NAN if the observer has none
    mc_estimate estimate;
    double opposite_limit; // the interval's second part, as in mc_slopes; NAN if it has none
    unsigned warnings;
    double trials;
    mc_information information; // zero if unknown
    double bias_score;          // chi-squared on one degree of freedom without a bias; or NAN
    double detected; // 1 if the fit shows the bias or the preference, else 0; NAN if it has none
} mc_finding;

// At p < 0.05.
bool mc_is_significant(double score, int freedom);

// Starts zeroed.
typedef struct {
    mc_finding *items;
    size_t count, room;
    mc_question_kind kind;
    bool has_bias;
    mc_arena arena; // the items, and the keys' texts
} mc_findings;

bool mc_gather_findings(const mc_fit *fit, const mc_power_settings *settings, mc_findings *findings,
                        mc_error *error);
