// The parts of an inspection's table, for others that show measurements.
#pragma once

#include "analysis/inspect/inspect.h"

// The movie's size and scale, and a blank line.
void mc_inspection_write_heading(const mc_inspection *inspection, FILE *stream);
// A line for each property. `second` may be NULL, and the standard error of the first speed NAN.
void mc_properties_write(const mc_properties *first, const mc_properties *second,
                         double speed_se_deg_s, FILE *stream);
