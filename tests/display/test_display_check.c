#include "host/display/display_check.h"
#include "tests/support/check.h"

static void assert_problem(mc_window_info window, mc_refresh refresh, const char *cause) {
    mc_rig rig = {.width_px = 1024, .height_px = 768, .refresh_hz = 100};
    window.width_px = window.width_px ? window.width_px : 1024;
    window.height_px = 768;
    mc_display_problems problems = mc_display_check(&rig, &window, &refresh);
    assert_int_equal(problems.count, cause != NULL);
    assert_contains(problems.text[0], cause ? cause : "");
}

static void each_mismatch_is_named(void **state) {
    (void)state;
    const mc_refresh good = {60, 0.01, 0.19e-3, true, false};
    const mc_window_info right = {.monitor = "DP-1"};
    assert_problem(right, good, NULL);
    assert_problem(right, (mc_refresh){60, 0.01, 0, true, true}, "FreeSync");
    assert_problem(right, (mc_refresh){60, 1 / 99.1, 0, true, false}, NULL);
    assert_problem(right, (mc_refresh){60, 1 / 98.9, 0, true, false}, "98.90 Hz");
    assert_problem(right, (mc_refresh){60, 0.01, 0.21e-3, true, false}, "uneven");
    assert_problem(right, (mc_refresh){60, 0.01, 0, false, false}, "no vsync");
    assert_problem((mc_window_info){.scaled = true}, good, "HiDPI");
    assert_problem((mc_window_info){.width_px = 1280}, good, "1280x768");
    assert_problem((mc_window_info){.monitor = "eDP-1", .wrong_monitor = true}, good, "eDP-1");
    assert_problem((mc_window_info){.framed = true}, good, "not full screen");
    assert_problem((mc_window_info){.offscreen = true}, good, "offscreen");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_mismatch_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
