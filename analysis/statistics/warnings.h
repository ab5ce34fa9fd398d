// What can be wrong with an estimate. A set of warnings is a bit mask; its lowest bit is the
// `status` that tables show.
#pragma once

#include <stdbool.h>

enum {
    MC_ONE_RESPONSE = 1 << 0,
    MC_ONE_STIMULUS = 1 << 1,
    MC_COMPLETE_SEPARATION = 1 << 2,
    MC_QUASI_SEPARATION = 1 << 3,
    MC_NEGATIVE_SLOPE = 1 << 4,
    MC_TOO_FEW_TRIALS = 1 << 5,
    MC_CHANCE_PERFORMANCE = 1 << 6,
    MC_OUTSIDE_RANGE = 1 << 7,
    MC_NEAR_SEPARATION = 1 << 8,
    MC_AT_BOUND = 1 << 9,
    MC_RIDGE = 1 << 10,
    MC_LINKED_TO_BOUND = 1 << 11,
    MC_NOT_CONVERGED = 1 << 12,
    MC_SLOPE_UNDETERMINED = 1 << 13,
    MC_SCALE_UNDETERMINED = 1 << 14,
    MC_NEEDS_GUESS = 1 << 15,
    MC_GUESS_AT_BOUND = 1 << 16,
    MC_OUT_OF_REACH = 1 << 17,
    MC_POOR_FIT = 1 << 18,
    MC_OVERDISPERSED = 1 << 19,
    MC_WIDTH_FROM_PRIOR = 1 << 20,
    MC_LAPSE_AT_BOUND = 1 << 21,
    MC_EXTRAPOLATED = 1 << 22,
    MC_WARNING_END = 1 << 23,
    MC_SEPARATED = MC_COMPLETE_SEPARATION | MC_QUASI_SEPARATION | MC_NEAR_SEPARATION,
    // These leave the estimate standing.
    MC_MILD_WARNINGS =
        MC_POOR_FIT | MC_OVERDISPERSED | MC_WIDTH_FROM_PRIOR | MC_LAPSE_AT_BOUND | MC_EXTRAPOLATED,
};

enum { MC_ENOUGH_TRIALS = 20 };
#define MC_POOR_FIT_P 0.001
#define MC_OVERDISPERSED_P 0.05

// Whether an estimate with these warnings may be reported as a finding.
static inline bool mc_is_determined(unsigned warnings) {
    return !(warnings & ~MC_MILD_WARNINGS);
}

// Both describe the first warning in the set. The name of none is "ok".
const char *mc_warning_name(unsigned warnings);
const char *mc_warning_sentence(unsigned warnings);
