// Times the frames of the stimuli that a config uses.
#pragma once

#include "experiments/config.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    double median_s, p99_s, worst_s;
} mc_bench_times;

typedef struct {
    mc_bench_times synthesis, whole_path; // see frame_path.h
    double first_frame_s;                 // the longest from new parameters to their first frame
    char renderer[160];                   // empty if there is no OpenGL
} mc_bench_result;

// Sorts the times.
mc_bench_times mc_bench_summarise(double *times_s, int count);
bool mc_bench(const mc_config *config, mc_synth *synth, int frames, const mc_reporter *reporter,
              mc_bench_result *result, mc_error *error);
// On the whole path.
const char *mc_bench_verdict(const mc_bench_result *result, double allowed_s);
// One that serves all the config's stimuli.
mc_synth *mc_bench_synth(const mc_config *config, const mc_synth_options *options, mc_error *error);
// More than 1 if stimuli are shown together.
int mc_bench_frames_per_refresh(const mc_config *config);
