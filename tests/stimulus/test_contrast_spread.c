#include <gsl/gsl_sort.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/stimulus/contrast.h"
#include "host/stimulus/contrast_spread.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static const mc_geometry frame = {40, 32, 10, 0.01};

static mc_contrast_spread predicted(const mc_stimulus *stimulus, int frames) {
    mc_contrast_spread spread;
    mc_error error;
    assert_ok(mc_contrast_spread_predict(stimulus, &frame, frames, &spread, &error), error);
    return spread;
}

static mc_contrast_range synthesised(const mc_stimulus *stimulus, int frames) {
    enum { SEEDS = 600 };
    double ratios[SEEDS];
    float pixels[40 * 32];
    mc_error error;
    mc_synth *synth = started_synth(stimulus, frame, 1, 0);
    mc_contrast_meter *meter = mc_contrast_meter_create(&frame, &error);
    assert_ok(meter, error);
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        assert_ok(mc_synth_start(synth, stimulus, seed, &error), error);
        mc_contrast_meter_start(meter, stimulus);
        for (int i = 0; i < frames; i++) {
            assert_ok(mc_synth_next(synth, pixels, &error), error);
            mc_contrast_meter_add(meter, pixels);
        }
        ratios[seed] = mc_contrast_meter_read(meter) / mc_stimulus_rms_contrast(stimulus);
    }
    mc_contrast_meter_destroy(meter);
    mc_synth_destroy(synth);
    gsl_sort(ratios, 1, SEEDS);
    return (mc_contrast_range){ratios[SEEDS / 20], ratios[SEEDS - 1 - SEEDS / 20]};
}

static void one_bin_has_a_rayleigh_amplitude(void **state) {
    (void)state;
    mc_stimulus line = paper_cloud("{\"sf_sd_cpd\": 0, \"orientation_sd_deg\": 0, \"lifetime_s\": "
                                   "\"infinite\", \"aperture\": \"none\"}");
    mc_contrast_spread spread = predicted(&line, 300);
    assert_near(spread.plain.low, sqrt(-log(0.95)), 1e-3);
    assert_near(spread.plain.high, sqrt(-log(0.05)), 1e-3);
    assert_near(spread.normalised.low, 1, 1e-3);
}

// A percentile of 600 seeds has a standard error of 2.6% of the range, so 10% is 4 of them.
static void the_prediction_matches_synthesis(void **state) {
    (void)state;
    static const struct {
        const char *changes;
        int frames;
    } cases[] = {{"{}", 10},
                 {"{\"lifetime_s\": 0.02, \"speed_deg_s\": 0}", 30},
                 {"{\"aperture\": \"gaussian\", \"speed_deg_s\": 12, \"direction_deg\": 30, "
                  "\"lifetime_s\": 9}",
                  25},
                 {"{\"normalise\": \"frame\", \"aperture_radius_deg\": 1.3}", 1},
                 {"{\"type\": \"white_noise\", \"check_deg\": 0.3}", 4},
                 {"{\"type\": \"mixture\", \"components\": [{}, {\"speed_ratio\": -1}]}", 20},
                 {"{\"type\": \"mixture\", \"components\": [{}, {\"type\": \"white_noise\"}]}", 5}};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus stimulus = paper_cloud(cases[i].changes);
        mc_contrast_spread spread = predicted(&stimulus, cases[i].frames);
        mc_contrast_range expected = stimulus.normalise ? spread.normalised : spread.plain;
        mc_contrast_range actual = synthesised(&stimulus, cases[i].frames);
        assert_near(expected.low, actual.low, 0.1 * (actual.high - actual.low));
        assert_near(expected.high, actual.high, 0.1 * (actual.high - actual.low));
    }
}

static void there_is_no_prediction_without_a_formula(void **state) {
    (void)state;
    const char *const cases[] = {"{\"type\": \"grating\"}", "{\"rms_contrast\": 0}",
                                 "{\"aperture_radius_deg\": 0.001}"};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus stimulus = paper_cloud(cases[i]);
        assert_true(isnan(predicted(&stimulus, 5).plain.low));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_bin_has_a_rayleigh_amplitude),
        cmocka_unit_test(the_prediction_matches_synthesis),
        cmocka_unit_test(there_is_no_prediction_without_a_formula),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
