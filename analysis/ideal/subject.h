// The ideal observer as a simulated subject: it synthesises an interval and judges its pixels.
#pragma once

#include "analysis/ideal/ideal.h"
#include "host/stimulus/synth.h"

// Set `options` and zero the rest, which is made on first use.
typedef struct {
    mc_synth_options options;
    mc_synth *synth;
    mc_ideal *ideal;
    float *pixels;
} mc_ideal_subject;

// The speed along the stimulus's direction. `subject` is an mc_ideal_subject, and `geometry` must
// be the same at every call.
bool mc_ideal_subject_estimate(void *subject, const mc_stimulus *stimulus,
                               const mc_geometry *geometry, uint32_t seed, int frames,
                               double *speed_deg_s, mc_error *error);
void mc_ideal_subject_release(mc_ideal_subject *subject);
