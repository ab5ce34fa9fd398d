// Whether a curve's mu differs from a given value.
#pragma once

#include "analysis/curves/curve_fit.h"

// Rao's score statistic, which is chi-squared on one degree of freedom if mu has that value. It
// needs no estimate of mu, so it holds on curves with too few trials to give one.
double mc_midpoint_score(const mc_curve_form *form, const mc_curve_data *data, double mu);
