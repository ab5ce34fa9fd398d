// The covariance between the pixels of a frame, measured and in theory.
#pragma once

#include "analysis/ideal/moments.h"
#include "analysis/inspect/source.h"

enum { MC_LAG_DIRECTIONS = 3, MC_MAX_LAGS = 129 };

// One step, in pixels.
typedef struct {
    const char *name;
    int right, up;
} mc_lag_direction;

extern const mc_lag_direction mc_lag_directions[MC_LAG_DIRECTIONS];

typedef struct {
    int lags; // from 0; none if the stimulus has no formula
    // In squared contrast.
    double measured[MC_LAG_DIRECTIONS][MC_MAX_LAGS], requested[MC_LAG_DIRECTIONS][MC_MAX_LAGS];
    double largest_difference; // over the requested variance
} mc_autocovariance;

// Keeps to the extent of `inside`, unless that is NULL. `pixels` is scratch for one frame.
void mc_autocovariance_measure(mc_autocovariance *result, const mc_source *source,
                               const mc_taper *inside, const mc_stimulus *stimulus,
                               const mc_geometry *geometry, float *pixels);
