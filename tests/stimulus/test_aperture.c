#include "host/stimulus/aperture.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

// 40 by 30 degrees.
static const mc_geometry screen = {400, 300, 10, 0.01};
static const mc_geometry odd = {101, 81, 10, 0.01};

static double weight_at(const char *changes, int right_px, int down_px) {
    mc_stimulus stimulus = paper_cloud(changes);
    mc_aperture_px aperture = mc_stimulus_aperture(&stimulus, &odd);
    return mc_aperture_weight(&aperture, &odd, 50 + right_px, 40 + down_px);
}

static void weights_follow_their_formulas(void **state) {
    (void)state;
    const char *gaussian = "{\"aperture\": \"gaussian\", \"aperture_sd_deg\": 1}";
    assert_near(weight_at(gaussian, 0, 0), 1, 0);
    assert_near(weight_at(gaussian, -12, 16), exp(-2), 1e-12);
    assert_near(weight_at("{\"aperture\": \"gaussian\"}", 27, 0), exp(-2), 1e-12);
    const char *soft = "{\"aperture_radius_deg\": 3, \"aperture_edge_deg\": 1.5}";
    assert_near(weight_at(soft, 9, 12), 1, 1e-12);
    assert_near(weight_at(soft, 15, -20), 0.25, 1e-12);
    assert_near(weight_at(soft, 22, 22), 0, 0);
    const char *hard = "{\"aperture_radius_deg\": 3, \"aperture_edge_deg\": 0}";
    assert_near(weight_at(hard, 29, 0), 1, 0);
    assert_near(weight_at(hard, 30, 0), 0, 0);
    assert_near(weight_at(hard, 31, 0), 0, 0);
    assert_near(weight_at("{\"aperture\": \"none\"}", 50, -40), 1, 0);
}

static void ramps_are_symmetric_raised_cosines(void **state) {
    (void)state;
    mc_stimulus ramped = paper_cloud("{\"ramp_s\": 0.045}");
    assert_near(mc_stimulus_ramp_gain(&ramped, 0.01, 1, 20), 0.25, 1e-12);
    assert_near(mc_stimulus_ramp_gain(&ramped, 0.01, 18, 20), 0.25, 1e-12);
    assert_near(mc_stimulus_ramp_gain(&ramped, 0.01, 10, 20), 1, 0);
    assert_near(mc_stimulus_ramp_gain(&ramped, 0.01, 18, 0), 1, 0);
    mc_stimulus plain = paper_cloud("{}");
    assert_near(mc_stimulus_ramp_gain(&plain, 0.01, 0, 20), 1, 0);
}

static bool fits(const char *changes) {
    mc_stimulus stimulus = paper_cloud(changes);
    mc_error error;
    bool ok = mc_stimulus_check_on_screen(&stimulus, &screen, &error);
    assert_true(ok || strstr(error.message, "position_deg"));
    return ok;
}

static void only_the_visible_part_must_be_on_the_screen(void **state) {
    (void)state;
    mc_stimulus placed = paper_cloud("{\"position_deg\": [-1.26, 2.04]}");
    assert_int_equal(mc_stimulus_offset(&placed, &screen).x, -13);
    assert_int_equal(mc_stimulus_offset(&placed, &screen).y, 20);
    assert_true(fits("{\"aperture_radius_deg\": 100}"));
    assert_true(fits("{\"aperture_radius_deg\": 2, \"position_deg\": [-18, 13]}"));
    assert_false(fits("{\"aperture_radius_deg\": 2, \"position_deg\": [-18.1, 0]}"));
    assert_false(fits("{\"aperture_radius_deg\": 2, \"position_deg\": [0, -13.1]}"));
    assert_false(fits("{\"aperture\": \"none\", \"position_deg\": [0.1, 0]}"));
#define GAUSSIAN "{\"aperture\": \"gaussian\", \"aperture_sd_deg\": 1, "
    assert_true(fits(GAUSSIAN "\"position_deg\": [17, 0]}"));
    assert_false(fits(GAUSSIAN "\"position_deg\": [17.1, 0]}"));
}

static void screen_keys_are_written_only_when_set_and_count_as_changes(void **state) {
    (void)state;
    const char *const changes[][2] = {{"position_deg", "{\"position_deg\": [1, 0]}"},
                                      {"ramp_s", "{\"ramp_s\": 0.1}"},
                                      {"normalise", "{\"normalise\": \"frame\"}"},
                                      {"aperture_sd_deg", GAUSSIAN "\"sf_cpd\": 1.28}"}};
    mc_stimulus plain = paper_cloud("{}");
    cJSON *without = mc_stimulus_to_json(&plain);
    for (int i = 0; i < 4; i++) {
        mc_stimulus changed = paper_cloud(changes[i][1]);
        cJSON *with = mc_stimulus_to_json(&changed);
        assert_null(mc_json_get(without, changes[i][0]));
        assert_non_null(mc_json_get(with, changes[i][0]));
        assert_false(mc_stimulus_look_alike(&plain, &changed, &screen));
        cJSON_Delete(with);
    }
    cJSON_Delete(without);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weights_follow_their_formulas),
        cmocka_unit_test(ramps_are_symmetric_raised_cosines),
        cmocka_unit_test(only_the_visible_part_must_be_on_the_screen),
        cmocka_unit_test(screen_keys_are_written_only_when_set_and_count_as_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
