// The ideal observer in a simulated session: it synthesises an interval and judges its pixels.
#pragma once

#include "analysis/ideal/ideal.h"
#include "host/stimulus/synth.h"

// Set `options` and zero the rest, which is made on first use.
typedef struct {
    mc_synth_options options;
    mc_synth *synth;
    mc_ideal *ideal;
    float *pixels;
} mc_ideal_estimator;

// The speed along the stimulus's direction. `estimator` is an mc_ideal_estimator, and `geometry`
// must be the same at every call.
bool mc_ideal_estimate_speed(void *estimator, const mc_stimulus *stimulus,
                             const mc_geometry *geometry, uint32_t seed, int frames,
                             double *speed_deg_s, mc_error *error);
void mc_ideal_estimator_release(mc_ideal_estimator *estimator);
