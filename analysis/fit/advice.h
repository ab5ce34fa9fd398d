// Notices a psychometric table that was given the wrong kind of curve, and names the cure.
#pragma once

#include "analysis/fit/fit.h"

// For a fit with --x whose curves are done. Adds MC_NEEDS_GUESS to them, and notes to the study.
void mc_advise_on_curves(mc_fit *fit);
// For any fit whose curves are done. Adds notes on those that another method or limit would suit.
void mc_advise_on_method(mc_fit *fit);
