// Makes logged trials again, from the log and its sidecar alone.
#pragma once

#include <signal.h>

#include "experiments/run_log.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    const mc_run_log *log;
    const mc_trial *trials; // those to replay, within the log
    size_t count;
    mc_synth_options synthesis;
    const mc_reporter *reporter;
    const volatile sig_atomic_t *stop;
} mc_replay_options;

typedef struct {
    size_t checked, different, without_fingerprint; // clips
    size_t partial;  // those checked whose fingerprint covers only their first frames
    double distance; // the largest, as a share of the RMS contrast
} mc_verdict;

// Tells the reporter of the clips that differ; that is no failure.
bool mc_replay_verify(const mc_replay_options *options, mc_verdict *verdict, mc_error *error);
// At the logged pace, until the last trial or Escape.
bool mc_replay_show(const mc_replay_options *options, bool windowed, mc_error *error);
