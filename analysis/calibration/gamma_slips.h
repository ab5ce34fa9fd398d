// Finding the mistyped reading among those of a display's levels.
#pragma once

#include "analysis/calibration/readings.h"

// Rejects readings that no display could give, and names the one at fault. One that is only
// doubtful gets a notice, and `doubted` its index in `levels`; else that is -1. Takes both from
// mc_readings_merge, with five levels or more.
bool mc_gamma_check_slips(const mc_readings *readings, const mc_readings *levels, int *doubted,
                          const mc_reporter *reporter, mc_error *error);
