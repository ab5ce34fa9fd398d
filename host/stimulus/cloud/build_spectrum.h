// From a Motion Cloud's parameters to the coefficients of its bins.
#pragma once

#include "host/stimulus/spectrum.h"
#include "host/stimulus/stimulus.h"

// The pattern must have passed mc_cloud_check. Its speed and direction play no part.
// Costs about 15 ns a pixel, and 4 bytes a pixel while it runs. `threads`, as for mc_pool_create,
// changes no bit.
mc_spectrum *mc_spectrum_build(const mc_pattern *pattern, const mc_geometry *geometry, int threads,
                               mc_error *error);
void mc_spectrum_destroy(mc_spectrum *spectrum);
