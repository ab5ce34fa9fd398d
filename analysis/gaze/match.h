// Finds the straight line that takes a sitting's markers to the codes that a tracker recorded.
#pragma once

#include "analysis/gaze/session.h"

// A code on the tracker's clock.
typedef struct {
    double time_s;
    int code;
    bool taken; // by a sitting
} mc_pulse;

// Tracker time is tracker_s + (1 + drift) (log time - log_s).
typedef struct {
    int sitting;
    double log_s, tracker_s, drift;
    size_t markers, matched, trials; // of the sitting; those that were found; the trials of those
    size_t strays;                   // the session's codes within the sitting that match nothing
    size_t conflicts;                // strays at the very time of a marker that was not found
    double rms_ms, largest_ms;       // residuals
    double first_s, last_s;          // the log's times of the outermost matches
} mc_clock_line;

static inline double mc_tracker_s(const mc_clock_line *line, double log_s) {
    return line->tracker_s + (1 + line->drift) * (log_s - line->log_s);
}

typedef struct {
    const mc_gaze_marker *markers; // by sitting and time
    size_t marker_count;
    mc_pulse *pulses; // by time; only codes that the markers have
    size_t pulse_count;
    double tolerance_s;
    // Results, for which the caller makes room.
    mc_clock_line *lines; // one for each sitting; `matched` is 0 if it was not found
    double *residuals_ms; // one for each marker; NAN if it was not found
    int sitting_count;
    mc_clock_line nearest; // the best that was refused
    mc_clock_line rivals[2];
} mc_match;

typedef enum { MC_MATCHED, MC_NO_MATCH, MC_AMBIGUOUS, MC_MATCH_OUT_OF_MEMORY } mc_match_result;

mc_match_result mc_match_clocks(mc_match *match);
