// Makes logged trials again, from the log and its sidecar alone.
#pragma once

#include <signal.h>

#include "experiments/log/reader.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    bool (*write)(void *context, const float *pixels, mc_error *error);
    void *context;
} mc_frame_sink;

// Synthesises the first `frames` of interval 0 or 1. `sink` may be NULL.
bool mc_replay_interval(mc_synth *synth, const mc_protocol *protocol, const mc_trial *trial,
                        int interval, int frames, const mc_frame_sink *sink,
                        mc_fingerprint *fingerprint, mc_error *error);
// With the frame period that the record was made for.
mc_geometry mc_replay_geometry(const mc_log *log, const mc_record *record);

typedef struct {
    const mc_log *log;
    const mc_record *records; // those to replay, within the log
    size_t count;
    mc_synth_options synthesis;
    const mc_reporter *reporter;
    const volatile sig_atomic_t *stop;
} mc_replay_options;

typedef struct {
    size_t checked, different, without_fingerprint; // intervals
    size_t partial;  // those checked whose fingerprint covers only their first frames
    double distance; // the largest, as a share of the RMS contrast
} mc_verdict;

// Tells the reporter of the intervals that differ; that is no failure.
bool mc_replay_verify(const mc_replay_options *options, mc_verdict *verdict, mc_error *error);
// At the logged pace, until the last trial or Escape.
bool mc_replay_show(const mc_replay_options *options, bool windowed, mc_error *error);
