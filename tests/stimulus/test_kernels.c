// Every kernel set that this processor runs gets the same tests: its recursion against the
// arithmetic of one bin, and its transforms against FFTW.
#include <fftw3.h>
#include <stdlib.h>

#include "host/base/memory.h"
#include "host/base/random.h"
#include "host/stimulus/cpu/kernels.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { MOST_ROWS = 41, STEPS = 3 };

static float *normal_floats(size_t count, mc_random *random) {
    float *floats = mc_allocate_swept(count * sizeof *floats);
    require(floats);
    for (size_t i = 0; i < count; i++) {
        floats[i] = (float)mc_random_normal(random);
    }
    return floats;
}

static mc_random random_for(uint32_t trial) {
    return mc_random_stream(trial, MC_PURPOSE('t', 'e', 's', 't'), 0);
}

static mc_strip random_strip(uint32_t trial, int lanes, mc_random *random) {
    const float extreme_decays[] = {0, 1e-12F, 1e-7F, 1};
    const uint64_t draws[] = {2, UINT32_MAX, 1ULL << 32, 360002};
    mc_strip strip = {.bins = normal_floats((size_t)MOST_ROWS * MC_BIN_FLOATS * lanes, random),
                      .kx = (int)mc_random_below(random, MC_MAX_SIDE_PX / 2),
                      .row_count = (int)trial % (MOST_ROWS + 1)};
    strip.first_ky = trial % 2 ? -20 : 2 * (int)mc_random_below(random, 4096) - 4096;
    strip.noise = (mc_noise_source){trial % 5 ? mc_random_word(random) : UINT32_MAX, trial % 3,
                                    draws[trial % 4]};
    for (int i = 0; i < MOST_ROWS * lanes; i++) {
        float *amplitude = strip.bins + i / lanes * MC_BIN_FLOATS * lanes + i % lanes;
        *amplitude = MC_STATE_SCALE * (float)mc_random_uniform(random);
        amplitude[lanes] = i % 3 ? (float)mc_random_uniform(random) : extreme_decays[i % 4];
    }
    return strip;
}

// Its term after the last of the steps, which add up from the second on.
static mc_complex one_bin(mc_noise_source noise, int kx, int ky, float amplitude, float decay,
                          const mc_shift *shifts) {
    mc_bin bin =
        mc_bin_start(decay, mc_bin_bits((mc_noise_source){noise.seed, noise.component, 0}, kx, ky),
                     mc_bin_bits((mc_noise_source){noise.seed, noise.component, 1}, kx, ky));
    mc_complex sum = {0, 0};
    for (int step = 0; step < STEPS; step++, noise.draw++) {
        mc_complex term = mc_bin_output(bin.x, amplitude, shifts[step], kx, ky);
        sum = (mc_complex){sum.re + term.re, sum.im + term.im};
        bin = mc_bin_advance(bin, decay, mc_bin_gain(decay), mc_bin_bits(noise, kx, ky));
    }
    return sum;
}

static void strips_follow_the_arithmetic_of_a_bin(void **state) {
    const mc_cpu_kernels *kernels = *state;
    const int lanes = kernels->lanes;
    for (uint32_t trial = 0; trial < 90; trial++) {
        mc_random random = random_for(trial);
        mc_strip strip = random_strip(trial, lanes, &random);
        const mc_shift shifts[STEPS] = {
            {0, UINT32_MAX}, {mc_random_word(&random), mc_random_word(&random)}, {1U << 31, 77}};
        float *terms = normal_floats((size_t)MOST_ROWS * 2 * lanes, &random);
        float expected[MOST_ROWS * 2 * MC_MOST_LANES];
        memcpy(expected, terms, sizeof *terms * MOST_ROWS * 2 * lanes);
        for (int i = 0; i < strip.row_count * lanes; i++) {
            const int row = i / lanes;
            const float *bin = strip.bins + row * MC_BIN_FLOATS * lanes + i % lanes;
            mc_complex term = one_bin(strip.noise, strip.kx + i % lanes, strip.first_ky + row,
                                      bin[0] / MC_STATE_SCALE, bin[lanes], shifts);
            expected[i + row * lanes] = term.re;
            expected[i + row * lanes + lanes] = term.im;
        }
        kernels->start(&strip);
        for (int step = 0; step < STEPS; step++, strip.noise.draw++) {
            kernels->step(&strip, shifts[step], step > 0, terms);
        }
        assert_near(largest_difference(terms, expected, (size_t)MOST_ROWS * 2 * lanes), 0, 2e-5);
        free(terms), free(strip.bins);
    }
}

static void normals_are_those_of_each_bin(void **state) {
    const mc_cpu_kernels *kernels = *state;
    const mc_noise_source noise = {7, 9, (1ULL << 32) + 5};
    for (int count = 1; count < 150; count += 7) {
        mc_complex normals[151] = {0};
        kernels->draw_normals(noise, 3, -40, count, 2, normals);
        for (int i = 0; i <= count; i++) {
            mc_complex due = mc_normal(i < count ? 2 : 0, mc_bin_bits(noise, 3, i - 40));
            assert_near(hypotf(normals[i].re - due.re, normals[i].im - due.im), 0, 2e-6);
        }
    }
}

// The largest error of a band's rows, over their RMS. They start `skew` floats into their memory.
static double row_error(const mc_cpu_kernels *kernels, const mc_fft_plan *plan, mc_terms terms,
                        int row_count, int skew) {
    const int lanes = kernels->lanes;
    const int length = plan->length;
    const size_t pixel_count = (size_t)2 * lanes * length + skew;
    require(pixel_count > 0);
    mc_random random = random_for((uint32_t)length);
    float *values = normal_floats((size_t)terms.count * 2 * lanes, &random);
    float *line = mc_allocate_swept(sizeof *line * plan->line_size * 2 * lanes);
    float *actual = normal_floats(pixel_count, &random);
    float *expected = malloc(pixel_count * sizeof *expected);
    fftwf_complex *wave = fftwf_alloc_complex((size_t)length);
    require(line && expected && wave);
    memcpy(expected, actual, pixel_count * sizeof *actual);
    fftwf_plan oracle = fftwf_plan_dft_1d(length, wave, wave, FFTW_BACKWARD, FFTW_ESTIMATE);
    for (int lane = 0; lane < lanes; lane++) {
        memset(wave, 0, length * sizeof *wave);
        for (int i = 0, k = terms.lowest; i < 2 * terms.count; i++, k = terms.lowest + i / 2) {
            wave[(k + length) % length][i % 2] = values[i * lanes + lane];
            values[i * lanes + lane] /= plan->blurs[abs(k)];
        }
        fftwf_execute(oracle);
        for (int row = lane; row < row_count; row += lanes) {
            for (int x = 0; x < length; x++) {
                expected[skew + row * length + x] = 3 * wave[x][row / lanes];
            }
        }
    }
    terms.values = terms.next = values;
    kernels->transform(plan, &terms, line);
    kernels->fill_rows(plan, line,
                       &(mc_rows){.frame = actual + skew, .count = row_count, .gain = 3});
    double error = largest_difference(actual, expected, pixel_count) / (3 * sqrt(terms.count));
    fftwf_destroy_plan(oracle);
    fftwf_free(wave);
    free(values), free(line), free(actual), free(expected);
    return error;
}

static void assert_rows_match(const mc_cpu_kernels *kernels, int length) {
    mc_fft_plan *plan = mc_fft_plan_create(length, MC_FFT_FULL);
    require(plan);
    const int highest = (length - 1) / 2;
    const int rows = 2 * kernels->lanes;
    // All frequencies; only some, which may be all of one sign; and the hardest alone.
    const mc_terms ranges[] = {{.lowest = -highest, .count = 2 * highest + 1},
                               {.lowest = length % 2 ? 1 : -highest, .count = highest / 2 + 1},
                               {.lowest = highest, .count = 1}};
    for (int i = 0; i < (int)MC_COUNT(ranges); i++) {
        assert_near(
            row_error(kernels, plan, ranges[i], i ? 1 + length % rows : rows, length * i % 17), 0,
            plan->taps ? 5e-5 : 3e-6);
    }
    free(plan);
}

static void rows_of_any_length_match_fftw(void **state) {
    const int long_ones[] = {255, 256, 257, 270, 353, 525, 768, 1080, 1366, 2401};
    for (int length = MC_MIN_SIDE_PX; length <= 150; length++) {
        assert_rows_match(*state, length);
    }
    for (size_t i = 0; i < MC_COUNT(long_ones); i++) {
        assert_rows_match(*state, long_ones[i]);
    }
}

// The engine chooses the lean grid on the word of these estimates.
static void the_lean_grid_errs_as_its_plan_says(void **state) {
    mc_fft_plan *plan = mc_fft_plan_create(1366, MC_FFT_LEAN);
    require(plan);
    assert_int_equal(plan->fine_length, 1536);
    for (int frequency = 2; frequency < 683; frequency += 40) {
        double error = row_error(*state, plan, (mc_terms){.lowest = frequency, .count = 1}, 2, 0);
        assert_true(error < 1e-5 + 4 * plan->errors[frequency]);
        assert_true(error > 0.1 * plan->errors[frequency]);
    }
    free(plan);
}

// The AVX-512 set's source, with its one instruction spelt out, runs on any machine.
#define KERNELS emulated_wide_kernels
#define KERNELS_NAME "sixteen lanes, emulated"
#define LANES 16
#define MULTIPLY_LOW(a, b) (((a)&UINT32_MAX) * ((b)&UINT32_MAX))
#define UNROLL
#include "host/stimulus/cpu/kernels_vector.h"

int main(void) {
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS + 1];
    int count = mc_cpu_kernel_sets(sets);
    sets[count++] = &emulated_wide_kernels;
    int failures = 0;
    for (int i = 0; i < count; i++) {
        const struct CMUnitTest tests[] = {
            cmocka_unit_test_prestate(strips_follow_the_arithmetic_of_a_bin, (void *)sets[i]),
            cmocka_unit_test_prestate(normals_are_those_of_each_bin, (void *)sets[i]),
            cmocka_unit_test_prestate(rows_of_any_length_match_fftw, (void *)sets[i]),
            cmocka_unit_test_prestate(the_lean_grid_errs_as_its_plan_says, (void *)sets[i])};
        failures += cmocka_run_group_tests_name(sets[i]->name, tests, NULL, NULL);
    }
    return failures;
}
