// Checks that this machine makes the right frames, and gets them into a texture.
#pragma once

#include "host/display/feed.h"
#include "host/display/rig.h"

typedef enum {
    MC_CHECK_PASSED,
    MC_CHECK_WARNING, // right, but it could cost frames
    MC_CHECK_SKIPPED,
    MC_CHECK_FAILED,
    MC_CHECK_OUTCOMES
} mc_check_outcome;

typedef struct {
    const mc_rig *rig;
    const mc_stimulus *stimulus;
    mc_synth_options options; // auto checks every back end, and skips one that is unavailable
    // Both are called as the test goes, so that a crash in a driver leaves a report up to there.
    void (*describe)(const char *lines);
    void (*report)(const char *backend, const char *check, mc_check_outcome outcome,
                   const char *detail);
} mc_selftest_setup;

typedef struct {
    int counts[MC_CHECK_OUTCOMES];
    const char *backend; // the first that started, which a session would take; or NULL
} mc_selftest_summary;

// Opens a small window for a moment.
mc_selftest_summary mc_selftest_run(const mc_selftest_setup *setup);
