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
    const mc_refresh good = {60, 0.01, 0.19e-3, true, false, false};
    const mc_window_info right = {.monitor = "DP-1"};
    assert_problem(right, good, NULL);
    assert_problem(right, (mc_refresh){60, 0.01, 0, true, true, false}, "FreeSync");
    assert_problem(right, (mc_refresh){60, 1 / 99.1, 0, true, false, false}, NULL);
    assert_problem(right, (mc_refresh){60, 1 / 98.9, 0, true, false, false}, "98.90 Hz");
    assert_problem(right, (mc_refresh){60, 0.01, 0.21e-3, true, false, false}, "uneven");
    assert_problem(right, (mc_refresh){60, 0.01, 0, false, false, false}, "no vsync");
    assert_problem((mc_window_info){.scaled = true}, good, "HiDPI");
    assert_problem((mc_window_info){.scaled = true, .width_px = 512}, good, "HiDPI");
    assert_problem((mc_window_info){.width_px = 1280}, good, "1280x768");
    assert_problem((mc_window_info){.monitor = "eDP-1", .wrong_monitor = true}, good, "eDP-1");
    assert_problem((mc_window_info){.framed = true}, good, "not full screen");
    assert_problem((mc_window_info){.offscreen = true}, good, "offscreen");
}

static void assert_cure(bool wayland, mc_refresh refresh, const char *cure, const char *no_cure) {
    mc_rig rig = {.width_px = 1024, .height_px = 768, .refresh_hz = 100};
    mc_window_info window = {.width_px = 1024, .height_px = 768, .wayland = wayland};
    mc_display_problems problems = mc_display_check(&rig, &window, &refresh);
    assert_int_equal(problems.count, 1);
    assert_contains(problems.text[0], cure);
    assert_null(strstr(problems.text[0], no_cure));
    assert_int_equal(problems.text[0][strlen(problems.text[0]) - 1], '.');
}

static void each_cure_suits_the_desktop(void **state) {
    (void)state;
    const mc_refresh queued = {.period_s = 0.01, .locked = true, .queued = true};
    const mc_refresh variable = {.period_s = 0.01, .locked = true, .variable = true};
    const mc_refresh slow = {.period_s = 0.02, .locked = true};
    const mc_refresh uneven = {.period_s = 0.01, .sd_s = 1e-3, .locked = true};
    assert_cure(false, queued, "TripleBuffer", "G-Sync");
    assert_cure(true, queued, "Ubuntu on Xorg", "G-Sync");
    assert_cure(true, variable, "Ubuntu on Xorg", "G-Sync");
    assert_cure(true, (mc_refresh){.period_s = 0.01}, "Ubuntu on Xorg", "vblank");
    assert_cure(false, slow, "__GL_SYNC_DISPLAY_DEVICE", "Wayland");
    assert_cure(true, slow, "display settings", "__GL_SYNC_DISPLAY_DEVICE");
    assert_cure(true, uneven, "X11", "turn off the compositor");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_mismatch_is_named),
                                       cmocka_unit_test(each_cure_suits_the_desktop)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
