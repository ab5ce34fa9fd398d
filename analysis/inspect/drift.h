// Fills an inspection's moments and its motion.
#pragma once

#include "analysis/inspect/inspect.h"

// Needs the inspection's edges to be known. `pixels` is scratch for one frame.
bool mc_inspect_drift(mc_inspection *inspection, float *pixels, const mc_reporter *reporter,
                      mc_error *error);
