// What the data determine of a prior even on a ridge: its slopes' proportions, and a range for
// their mean. All intervals are from the profile likelihood.
#pragma once

#include "analysis/observers/model.h"
#include "analysis/statistics/warnings.h"

enum { MC_PROFILE_POINTS = 32 };
// The profile makes its own search, and needs no width to be known.
enum { MC_HARMLESS_TO_SLOPES = MC_RIDGE | MC_LINKED_TO_BOUND | MC_NOT_CONVERGED };

typedef struct {
    int count; // of the speeds that have a slope
    double speeds[MC_MAX_SPEEDS];
    mc_estimate relative[MC_MAX_SPEEDS]; // slope / mean slope; unbounded if the mean may be 0
    // On an endless ridge, the interval is the part on the side of the best fit.
    mc_estimate mean;
    // There, means of the other sign fit too, from this one outwards; else NAN. The widths then
    // change with the level the other way.
    double opposite_limit;
    double zero_p;    // of a mean slope of 0
    bool widths_fall; // in the best fit, as the level rises
    // The profile, by rising mean slope from -inf to +inf: log-likelihoods below the best.
    double profile_means[MC_PROFILE_POINTS], profile_drops[MC_PROFILE_POINTS];
    int profile_count;
    unsigned warnings; // the prior's
} mc_slopes;

// For a fitted model as in mc_ridge_start. Leaves `count` at 0 if no speed has a slope.
void mc_profile_slopes(const mc_model *model, unsigned warnings, mc_slopes *slopes);

// Whether nothing worse than a ridge is wrong with them.
bool mc_slopes_are_sound(const mc_slopes *slopes);
// Whether they are sound, and a mean of 0 is rejected, which is stricter than their interval.
bool mc_slopes_have_sign(const mc_slopes *slopes);
// 1 if the prior prefers fast speeds, -1 if slow ones, and 0 if that is open.
int mc_prior_preference(const mc_slopes *slopes);
