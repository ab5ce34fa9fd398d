// The self-test's checks must fail a back end whose frames are a little off.
#include "host/tools/selftest/checks.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static double degree_scale, period_scale;

static mc_synth *create_distorted(const mc_stimulus *example, const mc_geometry *geometry,
                                  const mc_synth_options *options, mc_error *error) {
    mc_geometry distorted = *geometry;
    distorted.pixels_per_degree *= degree_scale;
    distorted.frame_period_s *= period_scale;
    return mc_synth_create(example, &distorted, options, error);
}

static mc_check_outcome outcome_of(mc_selftest_check *check, double degree, double period) {
    degree_scale = degree;
    period_scale = period;
    mc_stimulus stimulus = paper_cloud("{}");
    mc_selftest_subject subject = {.stimulus = &stimulus,
                                   .geometry = {32, 24, 8, 0.01},
                                   .options = {MC_BACKEND_CPU, 1},
                                   .create = create_distorted};
    mc_error detail;
    mc_check_outcome outcome = check(&subject, &detail);
    assert_int_equal(detail.status, MC_OK); // it measured, rather than met an error
    return outcome;
}

static void wrong_statistics_fail(void **state) {
    (void)state;
    assert_int_equal(outcome_of(mc_selftest_statistics, 1, 1), MC_CHECK_PASSED);
    assert_int_equal(outcome_of(mc_selftest_statistics, 0.93, 1 / 0.93), MC_CHECK_FAILED);
    assert_int_equal(outcome_of(mc_selftest_statistics, 1, 1.1), MC_CHECK_FAILED);
}

static void wrong_frames_fail(void **state) {
    (void)state;
    assert_int_equal(outcome_of(mc_selftest_frames, 1, 1), MC_CHECK_PASSED);
    assert_int_equal(outcome_of(mc_selftest_frames, 1, 1.001), MC_CHECK_FAILED);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(wrong_statistics_fail),
                                       cmocka_unit_test(wrong_frames_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
