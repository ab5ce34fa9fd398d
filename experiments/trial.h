// One row of a log: what was to be shown, and what came of it. See docs/logs.md.
#pragma once

#include "experiments/protocol.h"
#include "host/stimulus/fingerprint.h"

typedef enum { MC_OUTCOME_ANSWERED, MC_OUTCOME_TIMEOUT, MC_OUTCOME_INTERRUPTED } mc_outcome;

// Numbers count from 1, and 0 means none, except `condition`, which is an index.
typedef struct {
    int number, block, planned, attempt, track;
    int condition;
    bool practice;
    mc_setting reference, comparison;
    int comparison_interval;
    uint32_t seeds[2];
} mc_trial;

// Times and shares are NAN where there are none.
typedef struct {
    mc_outcome outcome;
    int response; // 1 or 2; 0 unless answered
    double response_time_s;
    int dropped_frames, interval_dropped[2];
    double onset_s[2], duration_s[2];
    int interval_frames;
    double frame_period_s;
    double clipped[2];
    mc_fingerprint fingerprints[2]; // no frames if the trial was cut short
} mc_result;

typedef struct {
    mc_trial trial;
    mc_result result;
} mc_record;

typedef enum {
    MC_PHASE_MESSAGE,
    MC_PHASE_FIXATION,
    MC_PHASE_INTERVAL_1,
    MC_PHASE_GAP,
    MC_PHASE_INTERVAL_2,
    MC_PHASE_RESPONSE,
    MC_PHASE_FEEDBACK,
} mc_phase;

typedef struct {
    double time_s;
    mc_phase phase;
    int frame;
} mc_flip_record;

mc_result mc_result_empty(int interval_frames, double frame_period_s);
// Answered, with no dropped frame.
bool mc_result_is_valid(const mc_result *result);
// `interval` is 0 or 1.
mc_setting mc_trial_setting(const mc_trial *trial, int interval);
bool mc_trial_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                       mc_stimulus *stimulus, mc_error *error);
