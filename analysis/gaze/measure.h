// What the eyes did during one interval. Degrees are from the fixation spot, with y up.
#pragma once

#include "analysis/gaze/recording.h"
#include "analysis/gaze/session.h"

// Times are from the interval's onset.
typedef struct {
    double radius_deg;
    double pursuit_from_ms;
    double following_ms[2];
} mc_measure_options;

mc_measure_options mc_measure_defaults(void);

// NAN is unknown.
typedef struct {
    const char *eye; // NULL if the recording has no sample in the interval
    double onset_ms; // on the tracker's clock
    double lost_share, x_deg, y_deg, mean_distance_deg, max_distance_deg;
    double broken_fixation; // 0 or 1
    double blinks, saccades;
    double velocity_deg_s, cross_velocity_deg_s; // along the motion, and 90° anticlockwise of it
    double pursuit_gain, following_deg;
} mc_gaze_measures;

mc_gaze_measures mc_no_gaze_measures(void);

// The smooth velocity along the motion, in bins from MC_CURVE_FROM_MS on.
enum { MC_CURVE_FROM_MS = -100, MC_CURVE_STEP_MS = 5, MC_CURVE_BINS = 641 };

typedef struct {
    const mc_gaze_interval *interval;
    double onset_ms, drift; // of the tracker's clock
    double quiet_ms;        // how long nothing had been shown before it
} mc_placed_interval;

// `curve` gets MC_CURVE_BINS values, up to 100 ms past the interval's end and NAN from there.
bool mc_measure_interval(const mc_recording *recording, mc_placed_interval placed,
                         const mc_measure_options *options, mc_gaze_measures *measures,
                         double *curve, mc_error *error);
