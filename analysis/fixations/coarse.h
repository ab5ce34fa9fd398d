// The bias is smooth, so a coarse grid tells how smooth it should be, at a fraction of the cost.
#pragma once

#include "analysis/fixations/smoothing.h"

// Sets the fit's penalty of the bias by the split's folds, on maps averaged over fewer cells.
// False, with nothing changed, if the cells are few already or the coarse maps cannot be fitted.
bool mc_bias_penalty_coarsely(mc_point_fit *fit, const mc_point_split *split);
