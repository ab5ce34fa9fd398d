#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cloud/model.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static void check_values_hold(void **state) {
    (void)state;
    mc_stimulus paper = paper_cloud("{}");
    mc_cloud_model model = mc_cloud_model_of(&paper.pattern);
    assert_near(model.sigma_z, 0.535340, 1e-6);
    assert_near(model.z0_cpd, 1.646834, 1e-6);
    assert_near(model.speed_sd_deg_s, 0.483215, 1e-6);
    assert_near(mc_cloud_time_constant_s(&model, 1.28), 0.257318, 1e-6);

    mc_stimulus octaves = paper_cloud("{\"sf_cpd\": 1.25, \"sf_bandwidth_octaves\": 1.28}");
    model = mc_cloud_model_of(&octaves.pattern);
    assert_near(model.sigma_z, 0.390546, 1e-6);
    assert_near(model.z0_cpd, 1.440658, 1e-6);
}

static void bin_correlation_matches_the_check_values(void **state) {
    (void)state;
    mc_stimulus stimulus = paper_cloud("{}");
    mc_error error;
    // Bin 8 of this frame is at 1.28 cycles a degree.
    mc_spectrum *spectrum =
        mc_spectrum_build(&stimulus.pattern, &(mc_geometry){100, 100, 16, 0.01}, 1, &error);
    assert_ok(spectrum, error);
    float decay = spectrum->decay[spectrum->runs[8].offset - spectrum->runs[8].first_ky];
    mc_spectrum_destroy(spectrum);

    // Without noise, the mean state given x = 1 traces the correlation.
    mc_bin bin = {{1, 0}, {mc_bin_coupling(decay), 0}};
    double correlation[26];
    for (int lag = 0; lag <= 25; lag++) {
        correlation[lag] = bin.x.re;
        bin = mc_bin_advance(bin, decay, 0, (mc_noise_bits){0, 0});
    }
    assert_near(correlation[1], 0.999245, 1e-6);
    assert_near(correlation[10], 0.941339, 1e-6);
    assert_near(correlation[25], 0.746035, 1e-6);
}

static void sd_is_the_standard_deviation_at_any_bandwidth(void **state) {
    (void)state;
    mc_pattern pattern = paper_cloud("{}").pattern;
    for (int power = -4; power <= 3; power++) {
        pattern.sf_sd_cpd = pow(10, power);
        mc_cloud_model model = mc_cloud_model_of(&pattern);
        double v = model.log_sf_variance;
        assert_near(model.z0_cpd * sqrt(exp(v) * expm1(v)) / pattern.sf_sd_cpd, 1, 1e-9);
        assert_near(model.z0_cpd * exp(-v), 1.28, 1e-9);
    }
}

static void series_match_libm(void **state) {
    (void)state;
    const uint32_t edges[] = {0,          0xFF,       0x3FFFFFFF, 0x40000000, 0x7FFFFFFF,
                              0x80000000, 0xBFFFFFFF, 0xC0000000, UINT32_MAX};
    for (uint32_t i = 0; i < 200000; i++) {
        uint32_t bits = i < MC_COUNT(edges) ? edges[i] : i * 2654435761U;
        assert_near(mc_exponential(bits) / -log((bits >> 8 | 1) * 0x1p-24), 1, 1e-6);
        mc_complex unit = mc_polar(1, bits);
        assert_near(unit.re, cos(2 * M_PI * bits * 0x1p-32), 1e-6);
        assert_near(unit.im, sin(2 * M_PI * bits * 0x1p-32), 1e-6);
    }
}

static double kept_share(int width, int height, double pixels_per_degree) {
    mc_stimulus stimulus = paper_cloud("{}");
    mc_error error;
    mc_spectrum *spectrum = mc_spectrum_build(
        &stimulus.pattern, &(mc_geometry){width, height, pixels_per_degree, 0.01}, 2, &error);
    assert_ok(spectrum, error);
    double kept = 0;
    double variance = 0;
    for (size_t i = 0; i < spectrum->bin_count; i++) {
        kept += spectrum->amplitude[i] > 0 ? 2 : 0;
        variance += 2.0 * spectrum->amplitude[i] * spectrum->amplitude[i];
    }
    mc_spectrum_destroy(spectrum);
    assert_near(variance, 0.2 * 0.2, 1e-8);
    return kept / width / height;
}

static void the_tail_leaves_the_stated_share_of_bins(void **state) {
    (void)state;
    assert_near(kept_share(1024, 768, 26), 0.33, 0.01);
    assert_near(kept_share(1920, 1080, 37), 0.17, 0.01);
}

static void threads_change_no_bit_of_a_spectrum(void **state) {
    (void)state;
    const mc_geometry geometry = {641, 479, 26, 0.01};
    mc_stimulus stimulus = paper_cloud("{\"orientation_deg\": 30}");
    mc_error error;
    mc_spectrum *alone = mc_spectrum_build(&stimulus.pattern, &geometry, 1, &error);
    mc_spectrum *shared = mc_spectrum_build(&stimulus.pattern, &geometry, 3, &error);
    require(alone && shared && alone->bin_count == shared->bin_count);
    assert_memory_equal(alone->amplitude, shared->amplitude, alone->bin_count * sizeof(float));
    assert_memory_equal(alone->decay, shared->decay, alone->bin_count * sizeof(float));
    mc_spectrum_destroy(alone);
    mc_spectrum_destroy(shared);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(check_values_hold),
        cmocka_unit_test(bin_correlation_matches_the_check_values),
        cmocka_unit_test(sd_is_the_standard_deviation_at_any_bandwidth),
        cmocka_unit_test(series_match_libm),
        cmocka_unit_test(the_tail_leaves_the_stated_share_of_bins),
        cmocka_unit_test(threads_change_no_bit_of_a_spectrum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
