#include <complex.h>
#include <stdio.h>
#include <stdlib.h>

#include "analysis/ideal/ideal.h"
#include "analysis/ideal/score.h"
#include "host/base/random.h"
#include "host/stimulus/cloud/build_spectrum.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static const mc_geometry frame = {96, 63, 16, 0.01};

static void show(mc_ideal *ideal, mc_synth *synth, const mc_stimulus *assumed, int frames) {
    mc_error error;
    assert_ok(mc_ideal_reset(ideal, assumed, &error), error);
    float *pixels = next_frames(synth, frames);
    for (int i = 0; i < frames; i++) {
        mc_ideal_add_frame(ideal, pixels + (size_t)i * frame.width_px * frame.height_px);
    }
    free(pixels);
}

// An observer that has seen `shown`, and takes it for `assumed`.
static mc_ideal *observer_of(const mc_stimulus *shown, const mc_stimulus *assumed, int frames) {
    mc_error error;
    mc_ideal *ideal = mc_ideal_create(&frame, &error);
    assert_ok(ideal, error);
    mc_synth *synth = started_synth(shown, frame, 1, 7);
    show(ideal, synth, assumed, frames);
    mc_synth_destroy(synth);
    return ideal;
}

// Infinite `direction_deg` leaves the direction free. Destroys the observer.
static mc_velocity verdict(mc_ideal *ideal, double direction_deg) {
    mc_error error;
    mc_velocity velocity;
    assert_ok(isinf(direction_deg) ? mc_ideal_velocity(ideal, &velocity, &error)
                                   : mc_ideal_speed_along(ideal, direction_deg, &velocity, &error),
              error);
    mc_ideal_destroy(ideal);
    return velocity;
}

static void finds_velocities_that_it_was_not_told(void **state) {
    (void)state;
    // The fastest moves 16 pixels a frame, so most of its bins alias in time.
    const double cases[][2] = {{5, 0}, {-5, 0}, {8, 130}, {3, -90}, {100, 20}, {0, 0}};
    mc_stimulus claimed = paper_cloud("{\"speed_deg_s\": 1, \"direction_deg\": 77}");
    for (size_t i = 0; i < 2 * MC_COUNT(cases); i++) {
        const double *motion = cases[i / 2];
        mc_stimulus shown = claimed;
        shown.pattern.speed_deg_s = motion[0];
        shown.pattern.direction_deg = motion[1];
        mc_velocity seen = verdict(observer_of(&shown, i % 2 ? &claimed : NULL, 25), INFINITY);
        assert_near(seen.x_deg_s, motion[0] * cos(motion[1] * M_PI / 180), 0.03);
        assert_near(seen.y_deg_s, motion[0] * sin(motion[1] * M_PI / 180), 0.1);
        assert_false(seen.normal_only);
    }
}

// From the Fisher information of a long AR(2) series about its pole's phase: 8q / (1 - q) a frame.
static double cramer_rao_bound(const mc_stimulus *stimulus, int frames) {
    mc_error error;
    mc_spectrum *spectrum = mc_spectrum_build(&stimulus->pattern, &frame, 1, &error);
    assert_ok(spectrum, error);
    double information = 0;
    for (int kx = 0; kx < spectrum->columns; kx++) {
        mc_run run = spectrum->runs[kx];
        double radians =
            2 * M_PI * kx / frame.width_px * frame.pixels_per_degree * frame.frame_period_s;
        for (int i = run.offset; i < run.offset + run.count; i++) {
            double q = pow(1 - spectrum->decay[i], 2);
            double first_pair = 8 * q / ((1 - q) * (1 - q));
            information += spectrum->amplitude[i] > 0
                               ? radians * radians * (first_pair + (frames - 2) * 8 * q / (1 - q))
                               : 0;
        }
    }
    mc_spectrum_destroy(spectrum);
    return 1 / sqrt(information);
}

static void is_unbiased_and_reaches_the_cramer_rao_bound(void **state) {
    (void)state;
    enum { TRIALS = 200, FRAMES = 6 };
    mc_error error;
    mc_stimulus stimulus = paper_cloud("{\"lifetime_s\": 0.1}");
    double bound = cramer_rao_bound(&stimulus, FRAMES);
    mc_synth *synth = started_synth(&stimulus, frame, 1, 0);
    mc_ideal *ideal = mc_ideal_create(&frame, &error);
    assert_ok(ideal, error);
    double sum = 0;
    double squares = 0;
    for (uint32_t seed = 0; seed < TRIALS; seed++) {
        mc_velocity seen;
        assert_ok(mc_synth_start(synth, &stimulus, seed, &error), error);
        show(ideal, synth, &stimulus, FRAMES);
        assert_ok(mc_ideal_speed_along(ideal, 0, &seen, &error), error);
        assert_near(seen.speed_se_deg_s / bound, 1, 0.1);
        sum += (seen.speed_deg_s - 5) / bound;
        squares += pow((seen.speed_deg_s - 5) / bound, 2);
    }
    assert_near(sum / TRIALS, 0, 3 / sqrt(TRIALS));
    assert_near(sqrt(squares / TRIALS), 1, 3 / sqrt(2 * TRIALS));
    mc_ideal_destroy(ideal);
    mc_synth_destroy(synth);
}

static void the_sums_give_the_residual_of_the_recursion(void **state) {
    (void)state;
    enum { SIDE = 4, FRAMES = 5 };
    mc_error error;
    mc_moments *moments = mc_moments_create(&(mc_geometry){SIDE, SIDE, 1, 1}, &error);
    assert_ok(moments, error);
    mc_moments_reset(moments, NULL);
    mc_bin_sums bin = mc_moments_at(moments, 0);
    mc_random random = mc_random_stream(1, 0, 0);
    const double pole = 0.8;
    const double q = pole * pole;
    double complex p = pole * cexp(-0.3 * I);
    double expected = 0;
    for (int length = 2; length <= FRAMES; length++) {
        double complex x[FRAMES] = {0};
        for (int n = 0; n < length; n++) {
            float pixels[SIDE * SIDE];
            for (int i = 0; i < SIDE * SIDE; i++) {
                int cycles = bin.kx * (i % SIDE) + bin.ky * (i / SIDE);
                pixels[i] = (float)mc_random_normal(&random);
                x[n] += pixels[i] * cexp(-2 * M_PI * I * cycles / SIDE) / (SIDE * SIDE);
            }
            mc_moments_add(moments, pixels, NULL);
            expected += n < 2 ? 0 : pow(cabs(x[n] - 2 * p * x[n - 1] + p * p * x[n - 2]), 2);
        }
        expected += pow(cabs(x[0]), 2) * pow(1 - q, 3) / (1 + q) +
                    pow(cabs(x[1] - 2 * p / (1 + q) * x[0]), 2) * (1 - q * q);
        bin = mc_moments_at(moments, 0);
        assert_near(mc_bin_residual(&bin, pole, cexp(0.3 * I)), expected, 1e-6);
        mc_moments_cut(moments);
    }
    mc_moments_destroy(moments);
}

static void rigid_drift_is_found_to_rounding(void **state) {
    (void)state;
    const char *changes[] = {"{\"lifetime_s\": \"infinite\", \"direction_deg\": 200}",
                             "{\"lifetime_s\": 1e4, \"direction_deg\": 200}"};
    for (size_t i = 0; i < MC_COUNT(changes); i++) {
        mc_stimulus stimulus = paper_cloud(changes[i]);
        assert_int_equal(mc_ideal_model_of(&stimulus, &frame), MC_IDEAL_RIGID);
        assert_near(verdict(observer_of(&stimulus, &stimulus, 2), 20).speed_deg_s, -5, 1e-5);
    }
    mc_stimulus slow = paper_cloud("{\"lifetime_s\": 19}");
    assert_int_equal(mc_ideal_model_of(&slow, &frame), MC_IDEAL_EXACT);
    assert_near(verdict(observer_of(&slow, &slow, 25), 0).speed_deg_s, 5, 1e-3);
}

static void a_grating_shows_only_its_normal_motion(void **state) {
    (void)state;
    mc_stimulus grating = paper_cloud("{\"sf_sd_cpd\": 0, \"orientation_sd_deg\": 0, "
                                      "\"speed_sd_deg_s\": 0, \"direction_deg\": 60}");
    for (int measured = 0; measured < 2; measured++) {
        const mc_stimulus *assumed = measured ? NULL : &grating;
        mc_velocity seen = verdict(observer_of(&grating, assumed, 4), INFINITY);
        assert_true(seen.normal_only);
        assert_near(seen.x_deg_s, 2.5, 1e-4);
        assert_near(seen.y_deg_s, 0, 1e-4);
        assert_near(verdict(observer_of(&grating, assumed, 4), 60).speed_deg_s, 5, 1e-4);
    }
}

static void a_plaid_gets_one_velocity_and_a_caveat(void **state) {
    (void)state;
    mc_stimulus plaid = stimulus_from(
        "{\"type\": \"mixture\", \"speed_deg_s\": 4, \"sf_cpd\": 2, \"sf_sd_cpd\": 1, "
        "\"lifetime_s\": 0.2, \"rms_contrast\": 0.1, "
        "\"components\": [{\"orientation_deg\": 45}, {\"orientation_deg\": -45}]}");
    assert_contains(mc_ideal_caveat(mc_ideal_model_of(&plaid, &frame)), "mixture");
    assert_null(mc_ideal_caveat(MC_IDEAL_EXACT));
    assert_near(verdict(observer_of(&plaid, &plaid, 25), 0).speed_deg_s, 4, 0.03);
}

static void one_frame_or_no_contrast_is_refused(void **state) {
    (void)state;
    const char *changes[] = {"{}", "{\"rms_contrast\": 0}"};
    const char *causes[] = {"at least 2 frames", "no contrast"};
    for (int i = 0; i < 2; i++) {
        mc_error error;
        mc_velocity velocity;
        mc_stimulus stimulus = paper_cloud(changes[i]);
        mc_ideal *ideal = observer_of(&stimulus, &stimulus, i + 1);
        assert_false(mc_ideal_velocity(ideal, &velocity, &error));
        assert_int_equal(error.status, MC_BAD_INPUT);
        assert_contains(error.message, causes[i]);
        mc_ideal_destroy(ideal);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_velocities_that_it_was_not_told),
        cmocka_unit_test(is_unbiased_and_reaches_the_cramer_rao_bound),
        cmocka_unit_test(the_sums_give_the_residual_of_the_recursion),
        cmocka_unit_test(rigid_drift_is_found_to_rounding),
        cmocka_unit_test(a_grating_shows_only_its_normal_motion),
        cmocka_unit_test(a_plaid_gets_one_velocity_and_a_caveat),
        cmocka_unit_test(one_frame_or_no_contrast_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
