// Finding mistyped readings among those of places on the screen.
#pragma once

#include "analysis/calibration/readings.h"

// Takes out readings that no screen could give beside those of the nearest places, and names
// each; rejects them if they are too many. Repeats that disagree get a notice. Takes both lists
// from mc_readings_merge, and leaves `places` out of date. `aspect` is height over width.
bool mc_uniformity_drop_slips(mc_readings *readings, const mc_readings *places, double aspect,
                              const mc_reporter *reporter, mc_error *error);
