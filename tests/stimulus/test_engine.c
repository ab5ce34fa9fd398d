// What every back end must do. tests/stimulus/test_frames.py checks the statistics.
#include <complex.h>
#include <stdlib.h>

#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/fingerprint.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static double complex model_noise(uint32_t seed, uint32_t component, int kx, int ky,
                                  uint32_t draw) {
    philox4x32_ctr_t counter = {{(uint32_t)(ky + 65536) / 2, (uint32_t)kx, draw, 0}};
    philox4x32_key_t key = {{seed, component}};
    philox4x32_ctr_t words = philox4x32(counter, key);
    const uint32_t *pair = ky % 2 ? &words.v[2] : &words.v[0];
    return sqrt(-log((pair[0] >> 8 | 1) * 0x1p-24)) * cexp(2 * M_PI * I * pair[1] * 0x1p-32);
}

static void add_wave(float *frame, const mc_geometry *grid, int kx, int ky, double complex value) {
    double complex step = cexp(2 * M_PI * I * kx / grid->width_px);
    for (int row = 0; row < grid->height_px; row++) {
        double complex term = value * cexp(2 * M_PI * I * ky * row / grid->height_px);
        for (int x = 0; x < grid->width_px; x++, term *= step) {
            frame[row * grid->width_px + x] += (float)(2 * creal(term));
        }
    }
}

// The recursion of docs/model.md with its complex pole, in doubles, summed with no FFT.
static void add_model_movie(const mc_pattern *pattern, const mc_geometry *grid, uint32_t seed,
                            uint32_t component, int frames, float *movie) {
    mc_error error;
    mc_spectrum *spectrum = mc_spectrum_build(pattern, grid, 1, &error);
    assert_ok(spectrum, error);
    double complex step_px = pattern->speed_deg_s * grid->frame_period_s * grid->pixels_per_degree *
                             cexp(I * pattern->direction_deg * M_PI / 180);
    for (int kx = 0; kx < spectrum->columns; kx++) {
        mc_run run = spectrum->runs[kx];
        for (int i = 0, ky = run.first_ky; i < run.count; i++, ky++) {
            double sd = spectrum->amplitude[run.offset + i];
            double complex turn = cexp(
                -2 * M_PI * I *
                (kx * creal(step_px) / grid->width_px - ky * cimag(step_px) / grid->height_px));
            double radius = 1.0 - spectrum->decay[run.offset + i];
            double q = radius * radius;
            double complex x = sd * model_noise(seed, component, kx, ky, 0);
            double complex y =
                (1 - q) / (1 + q) * (x + radius * sd * model_noise(seed, component, kx, ky, 1));
            for (int n = 0; sd > 0 && n < frames; n++) {
                add_wave(movie + (size_t)n * grid->width_px * grid->height_px, grid, kx, ky, x);
                double complex w = model_noise(seed, component, kx, ky, n + 2) * cpow(turn, n + 1);
                y = radius * turn * y + sd * sqrt(pow(1 - q, 3) / (1 + q)) * w;
                x = radius * turn * x + y;
            }
        }
    }
    mc_spectrum_destroy(spectrum);
}

static void assert_follows_the_model(const mc_stimulus *stimulus, int width, int height,
                                     int frames) {
    const uint32_t seed = 4000000007U;
    mc_geometry grid = {width, height, 6, 0.01};
    size_t count = (size_t)frames * width * height;
    float *expected = calloc(count, sizeof *expected);
    require(expected);
    mc_pattern patterns[MC_MAX_COMPONENTS];
    for (int i = mc_stimulus_patterns(stimulus, patterns); i--;) {
        add_model_movie(&patterns[i], &grid, seed, (uint32_t)i, frames, expected);
    }
    mc_synth *synth = started_synth(stimulus, grid, 2, seed);
    float *actual = next_frames(synth, frames);
    assert_near(largest_difference(actual, expected, count), 0, 1e-4 * rms_of(expected, count));
    mc_synth_destroy(synth);
    free(actual);
    free(expected);
}

static void frames_follow_the_model_at_any_size(void **state) {
    (void)state;
    const int sizes[][2] = {{4, 4},  {5, 7},   {32, 32}, {37, 21}, {18, 45},
                            {64, 6}, {7, 150}, {134, 9}, {6, 67}};
    mc_stimulus stimulus = paper_cloud("{\"direction_deg\": 125, \"orientation_deg\": 70, "
                                       "\"orientation_sd_deg\": 35, \"lifetime_s\": 0.03}");
    for (size_t i = 0; i < MC_COUNT(sizes); i++) {
        assert_follows_the_model(&stimulus, sizes[i][0], sizes[i][1], 4);
    }
}

static void limiting_cases_follow_the_model(void **state) {
    (void)state;
    const char *const cases[] = {
        "{\"orientation_sd_deg\": 0}",
        "{\"orientation_sd_deg\": 0, \"orientation_deg\": 90}",
        "{\"orientation_sd_deg\": 0.5, \"orientation_deg\": 30}",
        "{\"orientation_sd_deg\": \"isotropic\", \"spectrum_tail\": 0}",
        "{\"sf_sd_cpd\": 0}",
        "{\"sf_sd_cpd\": 0, \"orientation_sd_deg\": 0, \"orientation_deg\": 135}",
        "{\"speed_deg_s\": -7, \"speed_sd_deg_s\": 0}",
        "{\"speed_deg_s\": 0, \"lifetime_s\": 1e-5}"};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus stimulus = paper_cloud(cases[i]);
        assert_follows_the_model(&stimulus, 27, 22, 4);
    }
}

static void a_mixture_is_the_sum_of_independent_clouds(void **state) {
    (void)state;
    mc_stimulus stimulus = stimulus_from(
        "{\"type\": \"mixture\", \"speed_deg_s\": 5, \"sf_cpd\": 1.28, \"sf_sd_cpd\": 0.2, "
        "\"lifetime_s\": 0.05, \"rms_contrast\": 0.1,"
        "\"components\": [{\"sf_cpd\": 0.5}, {\"direction_deg\": 90, \"orientation_deg\": 90, "
        "\"speed_ratio\": 2}, {\"speed_deg_s\": 0, \"sf_bandwidth_octaves\": 2}]}");
    assert_follows_the_model(&stimulus, 35, 26, 4);
}

// Past a frame counter of 16 bits, or of 12 on the CUDA double, which is slow.
static void a_long_movie_follows_the_model_to_its_end(void **state) {
    (void)state;
    mc_stimulus stimulus = paper_cloud("{\"speed_deg_s\": 7, \"lifetime_s\": 0.03}");
    assert_follows_the_model(&stimulus, 4, 4,
                             (getenv("MCRIG_TEST_BACKEND") ? 1 << 12 : 1 << 16) + 8);
}

static void a_movie_depends_on_its_seed_alone(void **state) {
    (void)state;
    enum { FRAMES = 5, COUNT = FRAMES * 90 * 70 };
    mc_geometry grid = {90, 70, 16, 0.01};
    mc_stimulus stimulus = paper_cloud("{\"sf_sd_cpd\": 0.2}");
    mc_stimulus wider = paper_cloud("{\"orientation_sd_deg\": \"isotropic\", \"sf_cpd\": 3}");
    mc_synth *fresh = started_synth(&stimulus, grid, 1, 7);
    mc_synth *used = started_synth(&wider, grid, 3, 8);
    free(next_frames(used, 3));
    mc_error error;
    assert_ok(mc_synth_start(used, &stimulus, 7, &error), error);
    float *first = next_frames(fresh, FRAMES);
    float *again = next_frames(used, FRAMES);
    assert_ok(mc_synth_start(used, &stimulus, 8, &error), error);
    float *other = next_frames(used, FRAMES);
    assert_near(largest_difference(first, again, COUNT), 0, 0.2 * MC_FRAME_TOLERANCE);
    assert_true(largest_difference(first, other, COUNT) > 0.2);
    free(first), free(again), free(other);
    mc_synth_destroy(fresh);
    mc_synth_destroy(used);
}

static void a_new_speed_goes_on_from_the_same_picture(void **state) {
    (void)state;
    enum { PIXELS = 40 * 30 };
    mc_stimulus moving = paper_cloud("{\"lifetime_s\": \"infinite\"}");
    mc_stimulus still = paper_cloud("{\"lifetime_s\": \"infinite\", \"speed_deg_s\": 0}");
    mc_synth *steady = started_synth(&moving, (mc_geometry){40, 30, 16, 0.01}, 1, 1);
    mc_synth *stopped = started_synth(&moving, (mc_geometry){40, 30, 16, 0.01}, 1, 1);
    float *expected = next_frames(steady, 6);
    free(next_frames(stopped, 5));
    mc_error error;
    assert_ok(mc_synth_retune(stopped, &still, &error), error);
    float *actual = next_frames(stopped, 3);
    assert_near(largest_difference(expected + 5 * PIXELS, actual + 2 * PIXELS, PIXELS), 0, 1e-5);
    free(expected), free(actual);
    mc_synth_destroy(steady);
    mc_synth_destroy(stopped);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_follow_the_model_at_any_size),
        cmocka_unit_test(limiting_cases_follow_the_model),
        cmocka_unit_test(a_mixture_is_the_sum_of_independent_clouds),
        cmocka_unit_test(a_long_movie_follows_the_model_to_its_end),
        cmocka_unit_test(a_movie_depends_on_its_seed_alone),
        cmocka_unit_test(a_new_speed_goes_on_from_the_same_picture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
