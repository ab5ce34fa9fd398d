// How well a design will measure an observer: many simulated sessions, each planned, answered and
// fitted by the code that `run` and `fit` use, with no pixels or files. Needs no SDL.
#pragma once

#include "analysis/fit/fit.h"
#include "experiments/config.h"
#include "experiments/simulated.h"

typedef struct {
    const mc_config *config;
    const mc_simulated_observer *observer;
    int sessions;
    mc_fit_settings fit; // its seed and threads serve the whole simulation
} mc_power_settings;

// One parameter of one curve, scale or observer model. Texts are "" and numbers NAN where absent.
typedef struct {
    const char *stimulus, *level_name;
    const char *model, *parameter;
    double reference; // its judged value
    double reference_level, comparison_level;
    double level; // of a scale, or in a model
    double value; // on a scale
} mc_power_key;

// Errors and coverage are over the sessions that gave an estimate; the other shares are over all
// that had the parameter. NAN is unknown.
typedef struct {
    mc_power_key key;
    double truth, bias, rms_error;
    double error_68;   // 68.3% of sessions came this near; a missing estimate counts as endless
    double cramer_rao; // the least standard deviation of an unbiased estimate
    double coverage, flagged, estimated;
    double detected;  // the share in which a curve showed a bias, or a mean slope a preference
    double trials;    // the mean, of its curve, scale or group
    unsigned warning; // the commonest status but ok, or 0
} mc_power_row;

// The protocol at one length.
typedef struct {
    int repeats; // of each track, over all blocks
    int trials, sessions;
    double minutes;
    double detected; // the share in which the curves together showed a bias; NAN if none can
    mc_power_row *rows;
    size_t row_count;
} mc_power_length;

enum { MC_POWER_LENGTHS = 5 };
// The other lengths only show a trend, so they get at most this many sessions, and no intervals.
enum { MC_POWER_TREND_SESSIONS = 100 };

typedef struct {
    mc_power_settings settings;
    mc_question_kind kind;
    bool has_bias;                             // some curve's truth is off its neutral point
    mc_power_length lengths[MC_POWER_LENGTHS]; // rising
    int length_count;
    const mc_power_length *planned; // the config's own
    mc_arena arena;
} mc_power;

mc_power_settings mc_power_defaults(void);
// Keeps the pointers in `settings`. The first session is that of `run` with the same seed.
mc_power *mc_power_run(const mc_power_settings *settings, const mc_reporter *reporter,
                       mc_error *error);
void mc_power_destroy(mc_power *power);

// The place of the row with that key, looked for from `hint` on; row_count if there is none.
size_t mc_power_find(const mc_power_length *length, const mc_power_key *key, size_t hint);
