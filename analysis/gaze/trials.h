// A session's recordings, measured for each interval and averaged for each condition.
#pragma once

#include "analysis/gaze/align.h"
#include "analysis/gaze/measure.h"

// A running mean. Starts zeroed.
typedef struct {
    double count, mean, squares;
} mc_gaze_mean;

double mc_gaze_mean_of(mc_gaze_mean mean);  // NAN if it has no values
double mc_gaze_error_of(mc_gaze_mean mean); // the standard error; NAN with fewer than two

// One interval of one condition at one level. Practice and spoilt trials are left out.
typedef struct {
    const mc_gaze_interval *example;
    mc_gaze_mean duration_ms, speed_deg_s, broken_fixation, velocity_deg_s, pursuit_gain,
        following_deg;
    mc_gaze_mean *curve; // MC_CURVE_BINS
} mc_gaze_condition;

typedef struct {
    const char *path;
    mc_alignment alignment;
} mc_gaze_source;

typedef struct {
    const mc_gaze_session *session;
    mc_measure_options options;
    mc_gaze_source *sources;
    int source_count;
    mc_gaze_measures *measures;    // for each of the session's intervals
    mc_gaze_condition *conditions; // by interval, name and level
    size_t condition_count;
    mc_arena arena;
} mc_gaze_trials;

// Holds one recording in memory at a time. The caller frees `trials` whether or not this succeeds.
bool mc_gaze_measure_trials(mc_gaze_trials *trials, const char *const *paths, int path_count,
                            mc_gaze_options reading, const mc_reporter *reporter, mc_error *error);
void mc_gaze_trials_free(mc_gaze_trials *trials);

typedef struct {
    size_t all, held, broken; // the rest have too little gaze to say
} mc_fixation_counts;

// Of trials. One is broken if any of its intervals is; an adaptor does not count.
mc_fixation_counts mc_count_fixation(const mc_gaze_trials *trials);
// Of one of the session's markers, in whichever recording has it; NAN if none does.
double mc_gaze_residual_ms(const mc_gaze_trials *trials, size_t marker);
