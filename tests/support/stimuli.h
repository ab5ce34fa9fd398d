// Stimuli and synthesisers for unit tests. Each function fails the test on an error.
#pragma once

#include "host/stimulus/synth.h"

mc_stimulus stimulus_from(const char *json);
// The paper's stimulus, with the changes in a JSON object.
mc_stimulus paper_cloud(const char *changes);
// On the back end that MCRIG_TEST_BACKEND names, or the CPU.
mc_synth *started_synth(const mc_stimulus *stimulus, mc_geometry geometry, int threads,
                        uint32_t seed);
// The next frames, one after another. The caller frees them.
float *next_frames(mc_synth *synth, int count);
double rms_of(const float *values, size_t count);
double largest_difference(const float *a, const float *b, size_t count);
