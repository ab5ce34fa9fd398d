#include "host/stimulus/cpu/fft_plan.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#include "host/base/error.h"

// Those of fft_lanes.h. Eight comes first, since its butterfly and twiddles best fit the registers;
// then the larger ones, so that a line soon falls into blocks that fit the first-level cache. The
// largest of all leave no registers for twiddles, which only the last pass does without.
static const int radices[] = {8, 12, 10, 9, 7, 6, 5, 4, 3, 2};
static const int last_radices[] = {16, 15, 12, 10, 9, 8, 7, 6, 5, 4, 3, 2};
enum { IMPOSSIBLE = 99 };

// How much finer each grid is at least, and the share of it that the taps are made for.
static const struct {
    double oversampling, share;
} grids[MC_FFT_GRIDS] = {[MC_FFT_LEAN] = {1.12, 0.75}, [MC_FFT_FULL] = {1.45, 1 / 1.45}};

// Each pass reads and writes the whole line, so the fewest are the fastest. Gives the first radix.
static int fewest_passes(int length, size_t first_choice, int *radix) {
    for (size_t i = 0; i < MC_COUNT(last_radices); i++) {
        if (length == last_radices[i]) {
            *radix = length;
            return 1;
        }
    }
    int fewest = IMPOSSIBLE;
    for (size_t i = first_choice; i < MC_COUNT(radices); i++) {
        int unused;
        int count =
            length % radices[i] ? IMPOSSIBLE : 1 + fewest_passes(length / radices[i], i, &unused);
        if (count < fewest) {
            fewest = count;
            *radix = radices[i];
        }
    }
    return fewest;
}

// 8, 9, 10, 12 or 15 times a power of two.
static int friendly_length(double least) {
    const int multiples[] = {8, 9, 10, 12, 15};
    for (int unit = 1;; unit *= 2) {
        for (size_t i = 0; i < MC_COUNT(multiples); i++) {
            if (multiples[i] * unit >= least) {
                return multiples[i] * unit;
            }
        }
    }
}

static mc_complex root_of_unity(int power, int order) {
    double angle = 2 * M_PI * power / order;
    return (mc_complex){(float)cos(angle), (float)sin(angle)};
}

static void plan_passes(mc_fft_plan *plan, mc_complex *twiddles) {
    for (int size = plan->fine_length; size > 1;) {
        assert(plan->pass_count < MC_MOST_PASSES);
        mc_fft_pass *pass = &plan->passes[plan->pass_count++];
        fewest_passes(size, 0, &pass->radix);
        assert(pass->radix > 1);
        pass->span = size / pass->radix;
        pass->twiddles = twiddles;
        for (int k = 0; k < pass->radix; k++) {
            pass->roots[k] = root_of_unity(k, pass->radix);
        }
        for (int place = 0; place < pass->span; place++) {
            for (int k = 1; k < pass->radix; k++) {
                *twiddles++ = root_of_unity(place * k, size);
            }
        }
        size = pass->span;
    }
    // An odd stride keeps the blocks out of each other's cache sets.
    plan->block_stride = plan->passes[0].span | 1;
    plan->line_size = plan->passes[0].radix * plan->block_stride;
}

static int place_of(const mc_fft_plan *plan, int sample) {
    int place = 0;
    int digits = (sample + MC_TAPS * plan->fine_length) % plan->fine_length;
    for (int i = 0; i < plan->pass_count; i++) {
        const mc_fft_pass *pass = &plan->passes[i];
        place += digits % pass->radix * (i == 0 ? plan->block_stride : pass->span);
        digits /= pass->radix;
    }
    return place;
}

// The "exponential of a semicircle", at a distance in steps of the fine grid.
static double kernel_at(double distance, mc_fft_grid grid) {
    double sharpness = 0.97 * M_PI * MC_TAPS * (1 - grids[grid].share / 2);
    double share = 2 * distance / MC_TAPS;
    return exp(sharpness * (sqrt(fmax(1 - share * share, 0)) - 1));
}

enum { KERNEL_STEPS = 32 };

// The kernel's Fourier transform, in cycles for each step of the fine grid.
static double response_at(const double kernel[KERNEL_STEPS], double frequency) {
    const double step = 0.5 * MC_TAPS / KERNEL_STEPS;
    double cosine = cos(M_PI * frequency * step);
    double before = cosine;
    double twice_turn = 2 * (2 * cosine * cosine - 1);
    double sum = 0;
    for (int i = 0; i < KERNEL_STEPS; i++) {
        sum += kernel[i] * cosine;
        double next = twice_turn * cosine - before;
        before = cosine;
        cosine = next;
    }
    return 2 * step * sum;
}

static void plan_resampling(const mc_fft_plan *plan, mc_fft_grid grid, mc_fft_taps *taps,
                            float *blurs, float *errors) {
    for (int i = 0; i < plan->length + MC_FFT_OVERRUN; i++) {
        double place = (double)(i % plan->length) * plan->fine_length / plan->length;
        taps[i].first = (int)place + 1 - MC_TAPS / 2;
        for (int tap = 0; tap < MC_TAPS; tap++) {
            taps[i].weights[tap] = (float)kernel_at(taps[i].first + tap - place, grid);
        }
    }
    double kernel[KERNEL_STEPS];
    for (int i = 0; i < KERNEL_STEPS; i++) {
        kernel[i] = kernel_at((i + 0.5) * 0.5 * MC_TAPS / KERNEL_STEPS, grid);
    }
    for (int k = 0; k <= plan->length / 2; k++) {
        double frequency = (double)k / plan->fine_length;
        double blur = response_at(kernel, frequency);
        blurs[k] = (float)blur;
        // What the kernel lets through of the frequency's nearest aliases.
        errors[k] =
            (float)(hypot(response_at(kernel, 1 - frequency), response_at(kernel, 1 + frequency)) /
                    blur);
    }
}

mc_fft_plan *mc_fft_plan_create(int length, mc_fft_grid grid) {
    assert(length > 1);
    int unused;
    bool resampled = fewest_passes(length, 0, &unused) == IMPOSSIBLE;
    int fine_length = resampled ? friendly_length(grids[grid].oversampling * length) : length;
    size_t tap_count = resampled ? (size_t)length + MC_FFT_OVERRUN : 0;
    size_t frequencies = (size_t)length / 2 + 1;
    size_t place_count = (size_t)fine_length + MC_TAPS + MC_FFT_OVERRUN;
    mc_fft_plan *plan = calloc(1, sizeof *plan + fine_length * sizeof(mc_complex) +
                                      tap_count * sizeof(mc_fft_taps) +
                                      2 * frequencies * sizeof(float) + place_count * sizeof(int));
    if (!plan) {
        return NULL;
    }
    mc_complex *twiddles = (mc_complex *)(plan + 1);
    mc_fft_taps *taps = (mc_fft_taps *)(twiddles + fine_length);
    float *blurs = (float *)(taps + tap_count);
    float *errors = blurs + frequencies;
    int *places = (int *)(errors + frequencies) + MC_TAPS;
    *plan = (mc_fft_plan){.length = length,
                          .fine_length = fine_length,
                          .places = places,
                          .taps = resampled ? taps : NULL,
                          .blurs = blurs,
                          .errors = errors};
    plan_passes(plan, twiddles);
    for (int sample = -MC_TAPS; sample < fine_length + MC_FFT_OVERRUN; sample++) {
        places[sample] = place_of(plan, sample);
    }
    for (size_t k = 0; k < frequencies; k++) {
        blurs[k] = 1;
    }
    if (resampled) {
        plan_resampling(plan, grid, taps, blurs, errors);
    }
    return plan;
}
