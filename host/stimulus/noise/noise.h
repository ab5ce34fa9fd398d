// What other code needs to know of white noise.
#pragma once

#include "host/stimulus/stimulus.h"

// The side of its checks: check_deg to the nearest pixel, or 1 if that is unset.
int mc_noise_check_px(const mc_pattern *pattern, const mc_geometry *geometry);
