// A whole session: plan, show, answer, log.
#pragma once

#include <signal.h>

#include "experiments/config.h"
#include "experiments/simulated.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    const mc_config *config;
    const char *subject, *folder;
    uint32_t seed;
    bool seed_given, resume;
    int run;                               // to resume; 0 for the latest
    const mc_simulated_observer *observer; // NULL for a person
    bool no_display;                       // only with a simulated observer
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
    int trials_with_drops, dropped_frames;
    int timed_intervals;
    double shortest_interval_s, longest_interval_s, planned_interval_s;
    double most_clipped;
} mc_session_summary;

// Fills `summary` even when it fails. A session that was stopped is no failure, only incomplete.
bool mc_session_run(const mc_session_options *options, mc_session_summary *summary,
                    mc_error *error);
