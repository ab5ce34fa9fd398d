// What a display really showed, from the times of its flips. A frame is held until the next flip,
// so one that is late slows the motion.
#pragma once

#include "analysis/arena.h"
#include "host/base/file.h"
#include "host/base/json.h"

typedef struct {
    double onset_s, duration_s;
    int frame;
} mc_held_frame;

// One stimulus interval or adaptor, with at least two frames whose end is known.
typedef struct {
    int trial;
    int slot; // as in a log; simultaneous intervals are all 0
    const mc_held_frame *frames;
    size_t frame_count;
} mc_shown_interval;

// Starts zeroed.
typedef struct {
    mc_arena arena;
    mc_shown_interval *intervals; // by trial, then by time
    size_t count;
} mc_shown;

// From the path of any of a run's tables or sidecars, that of the one with this ending.
// False if the name is not one of a run's.
bool mc_run_file_path(const char *path, const char *ending, mc_path *result);
// Reads a table of flips. `advice` is as in mc_table_request. The caller frees the arena, even on
// failure.
bool mc_shown_read(const char *path, const char *advice, mc_shown *shown, mc_error *error);
// A trial's intervals, which follow one another.
const mc_shown_interval *mc_shown_in_trial(const mc_shown *shown, double trial, size_t *count);
const char *mc_shown_phase(int slot);
// Whether, by a sidecar's "mcrig" object, any flip's time was read from the clock after the swap.
bool mc_flips_timed_by_clock(const cJSON *session);
#define MC_CLOCK_CAVEAT                                                                            \
    "flips were timed by the clock, not by the driver, so some of their jitter may never have "    \
    "reached the screen"

// The speed shown over that planned: the slope of the frames' planned times against their middles.
double mc_speed_ratio(const mc_shown_interval *interval, double frame_period_s);
// For a component planned to drift at `drift_hz`, the share of its amplitude shown at `at_hz`.
double mc_shown_gain(const mc_shown_interval *interval, double frame_period_s, double drift_hz,
                     double at_hz);
// Where that is greatest.
double mc_shown_peak_hz(const mc_shown_interval *interval, double frame_period_s, double drift_hz);
