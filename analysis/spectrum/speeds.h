// What `mcrig spectrum` makes of a session: the speed that each interval really had.
#pragma once

#include "analysis/spectrum/shown.h"
#include "host/base/json.h"

// Members are the columns of intervals.csv, and NAN where unknown.
typedef struct {
    int trial, slot;
    double frames, onset, duration;
    double speed_ratio, planned_speed_deg_s, shown_speed_deg_s;
    double drift_hz, peak_hz, gain;
} mc_real_speed;

typedef struct {
    mc_real_speed *rows;
    size_t count; // above 0
} mc_real_speeds;

// The planned speed and the drift may be NAN.
mc_real_speed mc_real_speed_of(const mc_shown_interval *interval, double frame_period_s,
                               double planned_speed_deg_s, double drift_hz);
// A table and a plot, into a folder that exists.
bool mc_real_speeds_save(const mc_real_speeds *speeds, const char *folder, mc_error *error);
void mc_real_speeds_write(const mc_real_speeds *speeds, FILE *stream);
// NULL if out of memory.
cJSON *mc_real_speeds_to_json(const mc_real_speeds *speeds);
