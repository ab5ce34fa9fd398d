// Times synthesis against one bare FFTW transform of the same size, in the same run.
#include <fftw3.h>
#include <gsl/gsl_statistics_double.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/clock.h"
#include "host/stimulus/cpu/kernels.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

// Frames and yardstick take turns, so that a slow spell of the machine touches both.
enum { ROUNDS = 12, FRAMES_A_ROUND = 25, TRANSFORMS_A_ROUND = 5 };

typedef struct {
    double frame_s, yardstick_s, first_frame_s, bytes_a_pixel;
} figures;

static double heap_bytes(void) {
    struct mallinfo2 heap = mallinfo2();
    return (double)heap.uordblks + (double)heap.hblkhd;
}

static double time_frame(mc_synth *synth, float *pixels) {
    mc_error error;
    double began_s = mc_now_s();
    assert_ok(mc_synth_next(synth, pixels, &error), error);
    return mc_now_s() - began_s;
}

// Over more levels than the cache of spectra holds, so that the memory in use is then its most.
static double slowest_first_frame_s(mc_synth *synth, float *pixels) {
    double slowest_s = 0;
    for (int level = 0; level < 9; level++) {
        mc_stimulus stimulus = paper_cloud("{}");
        mc_error error;
        stimulus.pattern.sf_cpd = 0.8 + level * (2.13 - 0.8) / 8;
        double began_s = mc_now_s();
        assert_ok(mc_synth_start(synth, &stimulus, 1, &error), error);
        time_frame(synth, pixels);
        slowest_s = fmax(slowest_s, mc_now_s() - began_s);
    }
    return slowest_s;
}

static figures measure(mc_geometry grid, int threads, bool with_yardstick) {
    size_t count = (size_t)grid.width_px * grid.height_px;
    size_t bins = (size_t)(grid.width_px / 2 + 1) * grid.height_px;
    float *pixels = fftwf_alloc_real(count);
    fftwf_complex *spectrum = fftwf_alloc_complex(bins);
    require(pixels && spectrum);
    fftwf_plan plan = with_yardstick ? fftwf_plan_dft_c2r_2d(grid.height_px, grid.width_px,
                                                             spectrum, pixels, FFTW_MEASURE)
                                     : NULL;
    memset(spectrum, 0, bins * sizeof *spectrum);

    double heap_before = heap_bytes();
    mc_stimulus stimulus = paper_cloud("{}");
    mc_synth *synth = started_synth(&stimulus, grid, threads, 1);
    double frames_s[ROUNDS * FRAMES_A_ROUND];
    double transforms_s[ROUNDS * TRANSFORMS_A_ROUND] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < FRAMES_A_ROUND; i++) {
            frames_s[round * FRAMES_A_ROUND + i] = time_frame(synth, pixels);
        }
        for (int i = 0; plan && i < TRANSFORMS_A_ROUND; i++) {
            double began_s = mc_now_s();
            fftwf_execute(plan);
            transforms_s[round * TRANSFORMS_A_ROUND + i] = mc_now_s() - began_s;
        }
    }
    figures result = {gsl_stats_median(frames_s, 1, MC_COUNT(frames_s)),
                      gsl_stats_median(transforms_s, 1, MC_COUNT(transforms_s)),
                      slowest_first_frame_s(synth, pixels), 0};
    result.bytes_a_pixel = (heap_bytes() - heap_before) / (double)count;
    mc_synth_destroy(synth);
    fftwf_destroy_plan(plan);
    fftwf_free(pixels);
    fftwf_free(spectrum);
    return result;
}

int main(void) {
    const mc_geometry grids[] = {{1024, 768, 26, 0.01},
                                 {1920, 1080, 37, 0.01},
                                 {1366, 768, 26, 0.01},
                                 {3840, 2160, 74, 0.01},
                                 {3840, 2160, 26, 0.01}};
    double base_s = 0;
    printf("The paper's stimulus on two threads, with the %s kernels. Medians.\n",
           mc_cpu_kernels_best()->name);
    printf(
        "size       px/deg  frame_ms  fftw_ms  ratio  per_pixel  first_frame_ms  bytes_a_pixel\n");
    for (size_t i = 0; i < MC_COUNT(grids); i++) {
        figures result = measure(grids[i], 2, true);
        double pixel_s = result.frame_s / grids[i].width_px / grids[i].height_px;
        base_s = i == 0 ? pixel_s : base_s;
        printf("%4dx%-4d  %6g  %8.2f  %7.2f  %5.2f  %9.2f  %14.0f  %13.1f\n", grids[i].width_px,
               grids[i].height_px, grids[i].pixels_per_degree, 1e3 * result.frame_s,
               1e3 * result.yardstick_s, result.frame_s / result.yardstick_s, pixel_s / base_s,
               1e3 * result.first_frame_s, result.bytes_a_pixel);
    }

    printf("\nEach kernel set, at 1024x768 on one thread.\n");
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS];
    for (int i = 0, count = mc_cpu_kernel_sets(sets); i < count; i++) {
        setenv("MCRIG_CPU", sets[i]->name, 1);
        printf("%-9s %6.2f ms\n", sets[i]->name, 1e3 * measure(grids[0], 1, false).frame_s);
    }
    return 0;
}
