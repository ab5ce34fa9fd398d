// Every kernel set that this processor runs gets the same random and extreme inputs as plain C.
#include <stdlib.h>

#include "host/base/random.h"
#include "host/stimulus/cpu/line_fft.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { MOST_BLOCKS = 21, MOST_BINS = MOST_BLOCKS * MC_BLOCK_BINS };

typedef struct {
    mc_bin_block blocks[MOST_BLOCKS];
    mc_complex terms[MOST_BINS];
} column_data;

static void fill_normal(void *floats, size_t bytes, mc_random *random) {
    for (size_t i = 0; i < bytes / sizeof(float); i++) {
        ((float *)floats)[i] = (float)mc_random_normal(random);
    }
}

static void assert_same(const void *actual, const void *expected, size_t bytes, double tolerance) {
    assert_near(largest_difference(actual, expected, bytes / sizeof(float)), 0, tolerance);
}

static void run_column(const mc_cpu_kernels *kernels, uint32_t trial, column_data *data) {
    const float extreme_decays[] = {0, 1e-12F, 1e-7F, 1};
    const uint64_t draws[] = {2, UINT32_MAX, 1ULL << 32, 360002};
    mc_random random = mc_random_stream(trial, MC_PURPOSE('t', 'e', 's', 't'), 0);
    fill_normal(data, sizeof *data, &random);
    for (int i = 0; i < MOST_BINS; i++) {
        data->blocks[i / MC_BLOCK_BINS].decay[i % MC_BLOCK_BINS] =
            i % 3 ? (float)mc_random_uniform(&random) : extreme_decays[i % 4];
    }
    mc_column column = {.blocks = data->blocks, .block_count = (int)trial % (MOST_BLOCKS + 1)};
    column.kx = (int)mc_random_below(&random, MC_MAX_SIDE_PX / 2);
    column.first_ky =
        trial % 2 ? -64
                  : 2 * (int)mc_random_below(&random, MC_MAX_SIDE_PX / 2) - MC_MAX_SIDE_PX / 2;
    column.noise = (mc_noise_source){trial % 5 ? mc_random_word(&random) : UINT32_MAX, trial % 3,
                                     draws[trial % 4]};
    kernels->start(&column);
    for (int step = 0; step < 3; step++, column.noise.draw++) {
        kernels->step(&column, (mc_shift){mc_random_word(&random), UINT32_MAX - (uint32_t)step},
                      data->terms);
    }
}

static void columns_match_plain_c(void **state) {
    const mc_cpu_kernels *kernels = *state;
    for (uint32_t trial = 0; trial < 100; trial++) {
        column_data expected;
        column_data actual;
        run_column(&mc_plain_kernels, trial, &expected);
        run_column(kernels, trial, &actual);
        assert_same(&actual, &expected, sizeof actual, 2e-5);
    }
}

enum { MOST_WIDTH = 70, COLUMN_STRIDE = MC_BAND_ROWS + 8 };

typedef struct {
    mc_complex columns[MOST_WIDTH * COLUMN_STRIDE];
    mc_complex lines[MC_BAND_PAIRS * MOST_WIDTH];
    float rows[2][MOST_WIDTH];
} band_data;

static void run_band(const mc_cpu_kernels *kernels, int width, int column_count, band_data *data) {
    mc_random random = mc_random_stream((uint32_t)width, MC_PURPOSE('t', 'e', 's', 't'), 1);
    fill_normal(data, sizeof *data, &random);
    kernels->pair_rows(
        &(mc_band){data->columns, COLUMN_STRIDE, column_count, data->lines, MOST_WIDTH, width});
    kernels->split_rows(data->lines, width, data->rows[0], data->rows[1]);
}

static void rows_match_plain_c(void **state) {
    const mc_cpu_kernels *kernels = *state;
    for (int width = MC_MIN_SIDE_PX; width <= MOST_WIDTH; width += 3) {
        for (int column_count = 1; column_count <= (width + 1) / 2; column_count++) {
            band_data expected;
            band_data actual;
            run_band(&mc_plain_kernels, width, column_count, &expected);
            run_band(kernels, width, column_count, &actual);
            assert_same(&actual, &expected, sizeof actual, 0);
        }
    }
}

// One frequency at a time, so that the weakest part of the band cannot hide in an average.
static void awkward_lengths_match_the_definition(void **state) {
    const int lengths[] = {67, 134, 353, 1366};
    for (size_t i = 0; i < MC_COUNT(lengths); i++) {
        int length = lengths[i];
        mc_error error;
        mc_line_fft *fft = mc_line_fft_create(length, 2, *state, &error);
        mc_complex *input = mc_lines_allocate(2, length);
        require(fft && input);
        mc_complex *output = input + mc_line_stride(length);
        const int frequencies[] = {0, 1, length / 3, (length - 1) / 2, length / 2 + 1, length - 1};
        for (size_t k = 0; k < MC_COUNT(frequencies); k++) {
            memset(input, 0, (size_t)length * sizeof *input);
            input[frequencies[k]].re = 1;
            mc_line_fft_run(fft, 1, input, output);
            for (int x = 0; x < length; x++) {
                assert_near(output[x].re, cos(2 * M_PI * frequencies[k] * x / length), 5e-5);
                assert_near(output[x].im, sin(2 * M_PI * frequencies[k] * x / length), 5e-5);
            }
        }
        free(input);
        mc_line_fft_destroy(fft);
    }
}

#ifdef __x86_64__
// The AVX-512 set's eight-lane source, with its one instruction spelt out, runs on any machine.
#define KERNELS emulated_wide_kernels
#define KERNELS_NAME "eight lanes, emulated"
#define LANES 8
#define MULTIPLY_LOW(a, b) (((a)&UINT32_MAX) * ((b)&UINT32_MAX))
#include "host/stimulus/cpu/kernels_vector.h"
#endif

int main(void) {
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS + 1];
    int count = mc_cpu_kernel_sets(sets);
#ifdef __x86_64__
    sets[count++] = &emulated_wide_kernels;
#endif
    int failures = 0;
    for (int i = 0; i < count; i++) {
        const struct CMUnitTest against_theory[] = {
            cmocka_unit_test_prestate(awkward_lengths_match_the_definition, (void *)sets[i])};
        const struct CMUnitTest against_plain[] = {
            cmocka_unit_test_prestate(columns_match_plain_c, (void *)sets[i]),
            cmocka_unit_test_prestate(rows_match_plain_c, (void *)sets[i])};
        failures += cmocka_run_group_tests_name(sets[i]->name, against_theory, NULL, NULL);
        failures +=
            i > 0 ? cmocka_run_group_tests_name(sets[i]->name, against_plain, NULL, NULL) : 0;
    }
    return failures;
}
