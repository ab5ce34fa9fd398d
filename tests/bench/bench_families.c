// Times the other families against a Motion Cloud, in the same run.
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "host/base/clock.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

// The family and the cloud take turns, so that a slow spell of the machine touches both.
enum { ROUNDS = 8, FRAMES_A_ROUND = 25, FRAMES = ROUNDS * FRAMES_A_ROUND, THREADS = 2 };

#define PAPER "configs/paper_v5_t200.json"
#define SHOT "configs/shot_noise.json"
#define LEAVES "configs/dead_leaves.json"

static const struct {
    const char *name, *config, *changes;
} cases[] = {
    {"shot_noise.json", SHOT, "{}"},
    {"  its densest level", SHOT, "{\"density_per_deg2\": 0.8}"},
    {"  58 gratings", SHOT, "{\"density_per_deg2\": 0.05, \"envelope_sd_deg\": \"infinite\"}"},
    {"dead_leaves.json", LEAVES, "{}"},
    {"  its smallest level", LEAVES, "{\"radius_deg\": 0.5}"},
    {"  example 1", LEAVES, "{\"radius_deg\": 0.9615, \"coverage\": 75}"},
    {"  example 2", LEAVES,
     "{\"radius_deg\": 0.4808, \"sinusoid_share\": 0.5, \"sinusoid_cpd\": 4.16}"},
    {"  example 3", LEAVES,
     "{\"radius_deg\": 0.2308, \"radius_ratios\": [1, 5.333], \"radius_weights\": [10, 1]}"},
    {"  example 4", LEAVES,
     "{\"radius_deg\": 0.5769, \"coverage\": 0.67, \"background_radius_deg\": 0.2308,"
     " \"background_coverage\": 16}"},
    {"  example 5", LEAVES, "{\"radius_deg\": 0.1538, \"shape\": \"cluster\"}"},
    {"grating", PAPER, "{\"type\": \"grating\", \"direction_deg\": 30}"},
    {"  a plaid", PAPER,
     "{\"type\": \"mixture\", \"components\": [{\"type\": \"grating\"},"
     " {\"type\": \"grating\", \"direction_deg\": 90}]}"},
    {"white_noise", PAPER, "{\"type\": \"white_noise\"}"},
    {"  checks of 4 px", PAPER, "{\"type\": \"white_noise\", \"check_deg\": 0.154}"},
    {"  and a cloud", PAPER,
     "{\"type\": \"mixture\", \"components\": [{}, {\"type\": \"white_noise\"}]}"}};

static mc_stimulus example(const char *path, const char *changes) {
    mc_error error;
    cJSON *config = mc_json_read(path, &error);
    assert_ok(config, error);
    cJSON *json = cJSON_Parse(changes);
    mc_stimulus stimulus;
    assert_ok(mc_stimulus_parse(mc_json_get(config, "stimulus"), "stimulus", &stimulus, &error) &&
                  mc_stimulus_override(json, "changes", &stimulus, &error),
              error);
    cJSON_Delete(json);
    cJSON_Delete(config);
    return stimulus;
}

// Returns the processor time of all threads.
static double time_round(mc_synth *synth, float *pixels, double *frames_s) {
    clock_t began = clock();
    for (int i = 0; i < FRAMES_A_ROUND; i++) {
        mc_error error;
        frames_s[i] = -mc_now_s();
        assert_ok(mc_synth_next(synth, pixels, &error), error);
        frames_s[i] += mc_now_s();
    }
    return (double)(clock() - began) / CLOCKS_PER_SEC;
}

int main(void) {
    const mc_geometry grid = {1024, 768, 26, 0.01};
    float *pixels = malloc(sizeof *pixels * grid.width_px * grid.height_px);
    require(pixels);
    mc_stimulus paper = paper_cloud("{}");
    mc_synth *cloud = started_synth(&paper, grid, THREADS, 1);
    printf("1024x768 on two threads. Medians, but cpu_ms is the mean over both threads' time.\n");
    printf("%-21s frames_a_s  frame_ms  cloud_ms  ratio  cpu_ms  start_ms\n", "");
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus stimulus = example(cases[i].config, cases[i].changes);
        double start_s = -mc_now_s();
        mc_synth *synth = started_synth(&stimulus, grid, THREADS, 1);
        start_s += mc_now_s();
        double own_s[FRAMES];
        double cloud_s[FRAMES];
        double cpu_s = 0;
        for (int first = 0; first < FRAMES; first += FRAMES_A_ROUND) {
            cpu_s += time_round(synth, pixels, own_s + first);
            time_round(cloud, pixels, cloud_s + first);
        }
        double frame_s = gsl_stats_median(own_s, 1, FRAMES);
        double yardstick_s = gsl_stats_median(cloud_s, 1, FRAMES);
        printf("%-21s %10.0f  %8.2f  %8.2f  %5.2f  %6.2f  %8.1f\n", cases[i].name, 1 / frame_s,
               1e3 * frame_s, 1e3 * yardstick_s, frame_s / yardstick_s, 1e3 * cpu_s / FRAMES,
               1e3 * start_s);
        mc_synth_destroy(synth);
    }
    mc_synth_destroy(cloud);
    free(pixels);
    return 0;
}
