// From readings of single guns to those of grey, which is all that mcrig shows.
#pragma once

#include "analysis/calibration/readings.h"

// If there are readings of grey, or of one gun alone, keeps only those and leaves `guns` as it is.
// If there are all three, gives each its own list. Rejects two.
bool mc_split_guns(mc_readings *readings, mc_arena *arena, const mc_reporter *reporter,
                   mc_readings guns[3], mc_error *error);

// Takes red, green and blue from mc_readings_merge, and adds them wherever all were read. Each
// reading includes the screen's `black`, which the sum has once.
bool mc_sum_guns(const mc_readings guns[3], double black, mc_arena *arena,
                 const mc_reporter *reporter, mc_readings *greys, mc_error *error);
