// Takes a movie into an inspection's moments, and finds its motion. Open edges need a taper, which
// pulls the velocity towards its own, so the taper is made to travel with the pattern.
#pragma once

#include "analysis/inspect/inspect.h"

// Needs the inspection's edges to be known. `pixels` is scratch for one frame.
bool mc_follow_movie(mc_inspection *inspection, float *pixels, const mc_reporter *reporter,
                     mc_error *error);
// What the taper leaves of the whole movie's variance, as a share.
double mc_variance_seen(const mc_moments *moments);
