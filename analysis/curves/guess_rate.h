// Telling a forced choice, which levels off at its guess rate, from a curve that reaches 0.
#pragma once

#include "analysis/curves/curve_fit.h"

enum { MC_MOST_CHOICES = 8 };

// The number of choices whose guess rate suits the data better than `fit`, which has none; or 0.
int mc_likely_choices(const mc_curve_form *form, const mc_curve_data *data,
                      const mc_curve_fit *fit);
