#include "host/display/gamma_ramp.h"
#include "host/display/monitor.h"
#include "tests/support/check.h"

// The id of the mode chosen, or 0.
static unsigned long choice(double wanted_hz, mc_video_mode present) {
    static const mc_video_mode offered[] = {
        {1024, 768, 120, 1},  {1280, 768, 100, 2},   {1024, 800, 100, 3},   {1024, 768, 99.3, 4},
        {1024, 768, 99.9, 5}, {1024, 768, 100.4, 6}, {1024, 768, 59.94, 7}, {1024, 768, 60, 8}};
    const mc_video_mode *chosen = mc_video_mode_choose(&(mc_video_mode){1024, 768, wanted_hz, 0},
                                                       &present, offered, MC_COUNT(offered));
    return chosen ? chosen->id : 0;
}

static void the_mode_has_the_size_and_the_nearest_rate(void **state) {
    (void)state;
    const mc_video_mode desktop = {1920, 1080, 100, 9};
    assert_int_equal(choice(100, desktop), 5);
    assert_int_equal(choice(60, desktop), 8);
    assert_int_equal(choice(59.94, desktop), 7);
    assert_int_equal(choice(121, desktop), 1);
    assert_int_equal(choice(121.5, desktop), 0);
    assert_int_equal(choice(100, (mc_video_mode){1024, 768, 60, 8}), 5);
    assert_int_equal(choice(100, (mc_video_mode){1024, 768, 99.3, 4}), 0);
    assert_int_equal(choice(100, (mc_video_mode){1024, 768, 0, 9}), 0);
}

static void assert_corner(mc_area was, int width, int height, mc_area other, int x, int y) {
    mc_area area = mc_area_resized(was, width, height, &other, 1);
    assert_memory_equal(&area, (&(mc_area){x, y, width, height}), sizeof area);
}

static void a_monitor_moves_only_to_keep_clear_of_another(void **state) {
    (void)state;
    const mc_area rig = {0, 0, 800, 600};
    assert_corner(rig, 800, 900, (mc_area){800, 0, 1000, 700}, 0, 0);
    assert_corner(rig, 801, 600, (mc_area){800, 50, 1000, 700}, 1800, 50);
    assert_corner(rig, 900, 600, (mc_area){0, 600, 1000, 700}, 0, 0);
    assert_corner(rig, 800, 601, (mc_area){0, 600, 1000, 700}, 1000, 600);
    assert_corner(rig, 1024, 768, rig, 0, 0);
    assert_corner((mc_area){800, 20, 640, 480}, 1024, 768, rig, 800, 20);
}

static long found(const char *wanted, mc_error *error) {
    static const mc_monitors monitors = {
        4,
        {{.name = "eDP-1", .connector = "eDP-1", .screen = 1},
         {.name = "VIEWPixx 23\"", .connector = "DP-1", .screen = 1},
         {.name = "DELL P2419 24\"", .connector = "DP-1"},
         {.name = "DELL U2720 27\"", .connector = "HDMI-1"}}};
    const mc_monitor *monitor = mc_monitors_find(&monitors, wanted, error);
    return monitor ? monitor - monitors.items : -1;
}

static void a_monitor_is_found_by_number_connector_or_name(void **state) {
    (void)state;
    mc_error error;
    assert_int_equal(found("", &error), 0);
    assert_int_equal(found("2", &error), 2);
    assert_int_equal(found("viewpixx", &error), 1);
    assert_int_equal(found("DP-1", &error), 1);
    assert_int_equal(found("hdmi-1", &error), 3);
    assert_int_equal(found("4", &error), -1);
    assert_contains(error.message, "matches 0 monitors");
    assert_int_equal(found("DELL", &error), -1);
    assert_contains(error.message, "matches 2 monitors");
    assert_contains(error.message, "3: DELL U2720 27\" on HDMI-1");
}

static mc_ramp_reading read_ramp(int step, double blue_gain) {
    uint16_t plain[256];
    uint16_t blue[256];
    for (int i = 0; i < 256; i++) {
        plain[i] = (uint16_t)(step * i);
        blue[i] = (uint16_t)(blue_gain * step * i);
    }
    return mc_ramp_classify((const uint16_t *[]){plain, plain, blue}, 256);
}

static void one_altered_ramp_differs_from_another(void **state) {
    (void)state;
    assert_int_equal(read_ramp(256, 1).state, MC_RAMP_IDENTITY);
    assert_int_equal(read_ramp(257, 1).state, MC_RAMP_IDENTITY);
    assert_int_equal(read_ramp(256, 1).digest, read_ramp(257, 1).digest);
    assert_int_equal(read_ramp(0, 1).state, MC_RAMP_UNKNOWN);
    assert_int_equal(read_ramp(257, 0.99).state, MC_RAMP_ALTERED);
    assert_int_equal(read_ramp(257, 0).state, MC_RAMP_ALTERED);
    assert_int_not_equal(read_ramp(257, 0.8).digest, read_ramp(257, 0.799).digest);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mode_has_the_size_and_the_nearest_rate),
        cmocka_unit_test(a_monitor_moves_only_to_keep_clear_of_another),
        cmocka_unit_test(a_monitor_is_found_by_number_connector_or_name),
        cmocka_unit_test(one_altered_ramp_differs_from_another)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
