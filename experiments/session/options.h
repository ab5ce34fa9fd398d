// What a session is asked to do, and what came of it.
#pragma once

#include <signal.h>

#include "experiments/config.h"
#include "experiments/simulated.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    const mc_config *config;
    const char *subject, *folder;
    const char *session; // its BIDS label, or NULL
    uint32_t seed;
    bool seed_given, resume;
    int run;                               // to resume; 0 for the latest
    const mc_simulated_observer *observer; // NULL for a person
    bool no_display;                       // needs a simulated observer if answers are taken
    bool windowed, demo, allow_bad_timing;
    mc_synth_options synthesis;
    const mc_reporter *reporter;
    const volatile sig_atomic_t *stop;
} mc_session_options;

// Of the whole run, earlier sittings included.
typedef struct {
    mc_path log; // empty if none was begun
    bool complete;
    int planned, settled, given_up;
    int shown, timeouts, interrupted;
    int trials_with_drops, dropped_frames, late_fixation_frames;
    int ramp_changes; // in this sitting
    int timed_intervals;
    double shortest_interval_s, longest_interval_s, planned_interval_s;
    double most_clipped;
} mc_session_summary;

// No person watches.
static inline bool mc_session_is_simulated(const mc_session_options *options) {
    return options->observer || options->no_display;
}
