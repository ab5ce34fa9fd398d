// Times synthesis and the rest of a frame's path in a session, for each size, stimulus and kernel
// set. bench_peers.py compares it with other programs.
#include <stdio.h>
#include <stdlib.h>

#include "host/base/clock.h"
#include "host/stimulus/cpu/kernels.h"
#include "host/tools/bench/bench.h"
#include "host/tools/bench/frame_path.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { TURNS = 20, FRAMES_A_TURN = 15, PATH_FRAMES = 500, THREADS = 2 };

static const mc_geometry grids[] = {{1024, 768, 26, 0.01},
                                    {1920, 1080, 37, 0.01},
                                    {1366, 768, 26, 0.01},
                                    {3840, 2160, 74, 0.01},
                                    {3840, 2160, 26, 0.01}};
static mc_error error;

static float *frame_for(const mc_geometry *grid) {
    float *pixels = calloc((size_t)grid->width_px * grid->height_px, sizeof *pixels);
    require(pixels);
    return pixels;
}

// They take turns, so that a slow spell of the machine touches all. Gives each one's best batch.
static void time_in_turns(mc_synth *const *synths, int count, double *best_s) {
    float *pixels = frame_for(mc_synth_geometry(synths[0]));
    for (int turn = 0; turn < TURNS * count; turn++) {
        const int i = turn % count;
        double times_s[FRAMES_A_TURN];
        for (int frame = 0; frame < FRAMES_A_TURN; frame++) {
            const double began_s = mc_now_s();
            assert_ok(mc_synth_next(synths[i], pixels, &error), error);
            times_s[frame] = mc_now_s() - began_s;
        }
        best_s[i] = fmin(turn < count ? INFINITY : best_s[i],
                         mc_bench_summarise(times_s, FRAMES_A_TURN).median_s);
    }
    for (int i = 0; i < count; i++) {
        mc_synth_destroy(synths[i]);
    }
    free(pixels);
}

static void print_whole_path(const mc_geometry *grid) {
    static double times_s[MC_STAGES + 1][PATH_FRAMES];
    const mc_rig rig = {.width_px = grid->width_px,
                        .height_px = grid->height_px,
                        .refresh_hz = 100,
                        .bits = 8,
                        .pixels_per_degree = grid->pixels_per_degree,
                        .gamma = 2.2};
    const mc_stimulus stimulus = paper_cloud("{}");
    mc_synth *synth = started_synth(&stimulus, *grid, THREADS, 1);
    mc_frame_path *path = mc_frame_path_open(&rig, grid, &error);
    assert_ok(path, error);
    mc_frame_path_start(path, &stimulus);
    for (int frame = 0; frame < PATH_FRAMES; frame++) {
        double stages_s[MC_STAGES];
        assert_ok(mc_frame_path_time(path, synth, stages_s, &error), error);
        times_s[MC_STAGES][frame] = 0;
        for (int stage = 0; stage < MC_STAGES; stage++) {
            times_s[MC_STAGES][frame] += times_s[stage][frame] = stages_s[stage];
        }
    }
    printf("%4dx%-4d  %6g", grid->width_px, grid->height_px, grid->pixels_per_degree);
    for (int stage = 0; stage <= MC_STAGES; stage++) {
        const mc_bench_times times = mc_bench_summarise(times_s[stage], PATH_FRAMES);
        printf("  %6.3f %6.3f", 1e3 * times.median_s, 1e3 * times.p99_s);
    }
    printf("  %s\n", mc_frame_path_renderer(path) ? mc_frame_path_renderer(path) : "no OpenGL");
    mc_frame_path_close(path);
    mc_synth_destroy(synth);
}

static void print_stimuli(void) {
    const mc_stimulus stimuli[] = {
        paper_cloud("{}"),
        stimulus_from("{\"type\": \"grating\", \"sf_cpd\": 1.28, \"speed_deg_s\": 5, "
                      "\"orientation_deg\": 30, \"rms_contrast\": 0.2}"),
        stimulus_from("{\"type\": \"white_noise\", \"rms_contrast\": 0.2}")};
    const char *const names[] = {"motion_cloud", "grating", "white_noise"};
    mc_synth *synths[2 * MC_COUNT(stimuli)];
    double best_s[MC_COUNT(synths)];
    for (size_t i = 0; i < MC_COUNT(synths); i++) {
        mc_stimulus stimulus = stimuli[i / 2];
        stimulus.normalise = i % 2 ? MC_NORMALISE_FRAME : stimulus.normalise;
        synths[i] = started_synth(&stimulus, grids[0], THREADS, 1);
    }
    time_in_turns(synths, MC_COUNT(synths), best_s);
    printf("\nAt 1024x768.\nstimulus      frame_ms  /cloud  normalised/plain\n");
    for (size_t i = 0; i < MC_COUNT(stimuli); i++) {
        printf("%-12s  %8.3f  %6.2f  %16.2f\n", names[i], 1e3 * best_s[2 * i],
               best_s[2 * i] / best_s[0], best_s[2 * i + 1] / best_s[2 * i]);
    }
}

static void print_kernel_sets(void) {
    const mc_stimulus stimulus = paper_cloud("{}");
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS];
    const int count = mc_cpu_kernel_sets(sets);
    mc_synth *synths[MC_MAX_KERNEL_SETS] = {0};
    double best_s[MC_MAX_KERNEL_SETS] = {0};
    for (int i = 0; i < count; i++) {
        setenv("MCRIG_CPU", sets[i]->name, 1);
        synths[i] = started_synth(&stimulus, grids[0], 1, 1);
    }
    time_in_turns(synths, count, best_s);
    printf("\nEach kernel set, at 1024x768 on one thread.\n");
    for (int i = 0; i < count; i++) {
        printf("%-9s %6.2f ms\n", sets[i]->name, 1e3 * best_s[i]);
    }
}

int main(void) {
    printf("The paper's stimulus on two threads, with the %s kernels.\n",
           mc_cpu_kernels_best()->name);
    printf("A session's path, in ms: the median and the 99th percentile of %d frames.\n"
           "size       px/deg      synthesis    fingerprint         upload       clipping"
           "     whole path\n",
           PATH_FRAMES);
    for (size_t i = 0; i < MC_COUNT(grids); i++) {
        print_whole_path(&grids[i]);
    }
    print_stimuli();
    print_kernel_sets();
    return 0;
}
