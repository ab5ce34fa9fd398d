// What gaze needs to know of a session. Times are the log's, in seconds.
#pragma once

#include <stdint.h>

#include "analysis/arena.h"
#include "host/log/columns.h"

// One stimulus of one trial.
typedef struct {
    const mc_trial *trial;      // its row of the log
    int slot;                   // the interval from 0, or MC_ADAPTOR_SLOT
    int sitting;                // from 0
    double onset_s, duration_s; // NAN if it was not shown whole
    int frames;
    double level;                      // of the key that varies; NAN if none does
    double speed_deg_s, direction_deg; // NAN speed if it has no one speed
    double fastest_deg_s;              // of its components
} mc_gaze_interval;

typedef struct {
    double time_s;
    int code;
    int trial; // 0 if it has no row in the log
    int sitting;
} mc_gaze_marker;

typedef struct {
    const char *log_path;
    const char *level_name; // "" if nothing varies
    double size_px[2], px_per_deg;
    int sitting_count;
    const int *first_trials;     // of each sitting
    mc_gaze_interval *intervals; // in the order shown
    size_t interval_count;
    mc_gaze_marker *markers; // by sitting and time
    size_t marker_count;
    mc_arena arena;
} mc_gaze_session;

int mc_gaze_sitting_of(const mc_gaze_session *session, int trial);
// Fills in the markers, from the table of events beside the log. Without those they are the
// intervals' onsets, with these codes: one for each interval.
bool mc_gaze_read_markers(mc_gaze_session *session, const int *onset_codes, mc_error *error);
