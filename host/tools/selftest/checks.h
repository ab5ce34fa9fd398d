// The checks of the self-test. Each writes what it measured, or what went wrong, to `detail`.
#pragma once

#include "host/tools/selftest/selftest.h"

typedef struct {
    const mc_stimulus *stimulus;
    mc_geometry geometry;
    mc_synth_options options; // names one back end
    // With a window, the one that takes the GPU that a session would.
    __typeof__(mc_synth_create) *create;
    mc_synth *synth; // made from the above
} mc_selftest_subject;

typedef mc_check_outcome mc_selftest_check(const mc_selftest_subject *subject, mc_error *detail);

mc_selftest_check mc_selftest_frames, mc_selftest_statistics, mc_selftest_speed;
// Needs a GL context.
mc_selftest_check mc_selftest_texture;

// One of the checks' own stimuli.
bool mc_selftest_stimulus(const char *json, mc_stimulus *stimulus, mc_error *error);
