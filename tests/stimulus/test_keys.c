#include <stdlib.h>
#include <string.h>

#include "host/stimulus/aperture.h"
#include "host/tools/preview/tuner.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static const mc_geometry frame = {64, 48, 16, 0.01};

// JSON with ' for ", which is easier to read here.
static const char *quoted(const char *text) {
    static char json[1024];
    size_t length = strlen(text);
    require(length < sizeof json);
    for (size_t i = 0; i <= length; i++) {
        json[i] = (char)(text[i] == '\'' ? '"' : text[i]);
    }
    return json;
}

static bool try_change(mc_stimulus *stimulus, const char *changes, mc_error *error) {
    cJSON *json = mc_json_parse(quoted(changes), "test", error);
    bool ok = json && mc_stimulus_override(json, "stimulus", stimulus, error) &&
              mc_stimulus_check(stimulus, &frame, error);
    cJSON_Delete(json);
    return ok;
}

static mc_stimulus changed(mc_stimulus stimulus, const char *changes) {
    mc_error error;
    assert_ok(try_change(&stimulus, changes, &error), error);
    return stimulus;
}

static mc_stimulus with(mc_stimulus stimulus, const char *key, double value) {
    mc_error error;
    assert_ok(mc_stimulus_set(&stimulus, key, value, &error), error);
    return stimulus;
}

static double get(mc_stimulus stimulus, const char *key) {
    return mc_stimulus_get(&stimulus, key);
}

static bool alike(mc_stimulus a, mc_stimulus b) {
    return mc_stimulus_look_alike(&a, &b, &frame);
}

static mc_stimulus grating(const char *changes) {
    return changed(
        stimulus_from(quoted(
            "{'type': 'grating', 'speed_deg_s': 2, 'sf_cpd': 1, 'michelson_contrast': 0.5}")),
        changes);
}

static const char *const variants[] = {
    "{}",
    "{'orientation_deg': 'follow', 'direction_deg': 40, 'position_x_deg': 1}",
    "{'type': 'grating'}",
    "{'type': 'grating', 'orientation_deg': 30, 'phase_deg': 10, 'michelson_contrast': 0.3}",
    "{'type': 'white_noise', 'check_deg': 0.25}",
    "{'type': 'shot_noise', 'density_per_deg2': 3}",
    "{'type': 'dead_leaves', 'coverage': 2, 'radius_deg': 0.5, 'radius_ratios': [1, 2]}",
    "{'type': 'mixture', 'balance': 0.3, 'components': [{}, {'speed_ratio': -1}]}",
    ("{'type': 'mixture', 'components': [{'type': 'grating', 'direction_deg': 60}, {'type': "
     "'white_noise'}]}"),
    ("{'type': 'mixture', 'components': [{'type': 'shot_noise', 'density_per_deg2': 3}, {'type': "
     "'dead_leaves',"
     "'coverage': 2, 'radius_deg': 0.5, 'radius_ratios': [1, 2], 'shape': 'cluster'}]}"),
    "{'type': 'mixture', 'components': [{'type': 'white_noise'}, {}]}"};

static void a_new_type_keeps_shared_keys_and_drops_the_rest(void **state) {
    (void)state;
    mc_stimulus cloud = changed(paper_cloud("{}"), "{'position_deg': [1, 2], 'ramp_s': 0.1}");
    mc_stimulus sine = changed(cloud, "{'type': 'grating'}");
    assert_true(alike(sine, grating("{'speed_deg_s': 5, 'sf_cpd': 1.28, 'rms_contrast': 0.2, "
                                    "'position_deg': [1, 2], 'ramp_s': 0.1}")));
    assert_false(mc_stimulus_has_key(&sine, "lifetime_s"));
    assert_false(alike(sine, cloud));

    mc_stimulus back =
        changed(grating("{}"), "{'type': 'motion_cloud', 'sf_sd_cpd': 1, 'lifetime_s': 1}");
    assert_near(get(back, "rms_contrast"), 0.5 / sqrt(2), 1e-15);
    assert_near(get(back, "orientation_sd_deg"), 15, 0);
}

static void senseless_changes_are_refused_by_name(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{'size_px': [8, 8]}", "cannot change size_px"},
        {"{'type': 'sine'}", "\"grating\", \"white_noise\""},
        {"{'type': 'grating', 'lifetime_s': 1}", "unknown key \"lifetime_s\""},
        {"{'type': 'grating', 'sf_cpd': 8}", "Nyquist"},
        {"{'type': 'grating', 'rms_contrast': 0.1, 'michelson_contrast': 0.1}", "keep one"},
        {"{'type': 'white_noise', 'check_deg': 0.03}", "check_deg is 0.03"},
        {"{'type': 'shot_noise'}", "density_per_deg2 is missing"},
        {"{'type': 'mixture'}", "components has 0 entries"},
        {"{'type': 'mixture', 'components': [{'type': 'mixture'}]}", "components[1].type"},
        {"{'type': 'mixture', 'components': [{'type': 'dead_leaves'}]}", "components[1].coverage"},
        {"{'type': 'mixture', 'components': [{'ramp_s': 1}]}", "unknown key \"ramp_s\""},
        {"{'type': 'mixture', 'balance': 0.5, 'components': [{}]}", "balance weighs two"},
        {"{'position_deg': [1, 1], 'position_x_deg': 2}", "keep one"}};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus stimulus = paper_cloud("{}");
        mc_error error;
        assert_false(try_change(&stimulus, cases[i][0], &error));
        assert_ok(strstr(error.message, cases[i][1]), error);
    }
}

static void an_angle_that_is_not_given_follows_the_other(void **state) {
    (void)state;
    assert_near(get(with(grating("{}"), "direction_deg", 70), "orientation_deg"), 70, 0);
    assert_near(get(with(grating("{}"), "orientation_deg", 70), "direction_deg"), 70, 0);
    mc_stimulus fixed = with(grating("{'orientation_deg': 10}"), "direction_deg", 70);
    assert_near(get(fixed, "orientation_deg"), 10, 0);

    mc_stimulus cloud = paper_cloud("{}");
    assert_near(get(with(cloud, "direction_deg", 70), "orientation_deg"), 0, 0);
    mc_stimulus sine = changed(cloud, "{'type': 'grating'}");
    assert_near(get(with(sine, "direction_deg", 70), "orientation_deg"), 70, 0);
    mc_stimulus oblique = changed(with(cloud, "orientation_deg", 30), "{'type': 'grating'}");
    assert_near(get(oblique, "orientation_deg"), 30, 0);
    assert_near(get(oblique, "direction_deg"), 0, 0);
    assert_near(get(changed(cloud, variants[8]), "component1_orientation_deg"), 60, 0);
}

static void every_numeric_key_can_be_set_and_read(void **state) {
    (void)state;
    static const struct {
        int variant;
        const char *key;
    } cases[] = {{0, "position_x_deg"},
                 {0, "position_y_deg"},
                 {0, "ramp_s"},
                 {2, "michelson_contrast"},
                 {3, "rms_contrast"},
                 {2, "phase_deg"},
                 {4, "check_deg"},
                 {7, "balance"},
                 {7, "component2_speed_ratio"},
                 {8, "michelson_contrast"},
                 {8, "check_deg"},
                 {8, "component1_phase_deg"},
                 {8, "component2_check_deg"},
                 {9, "component1_density_per_deg2"},
                 {9, "component2_coverage"}};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_stimulus before = changed(paper_cloud("{}"), variants[cases[i].variant]);
        mc_stimulus after = with(before, cases[i].key, 0.5);
        assert_true(mc_stimulus_has_key(&before, cases[i].key));
        assert_near(get(after, cases[i].key), 0.5, 0);
        assert_false(alike(before, after));
    }
    mc_stimulus placed = with(paper_cloud("{}"), "position_y_deg", 0.5);
    assert_int_equal(mc_stimulus_offset(&placed, &frame).y, 8);
    assert_near(get(grating("{}"), "rms_contrast"), 0.5 / sqrt(2), 1e-15);

    mc_stimulus masked = changed(paper_cloud("{}"), variants[8]);
    const char *const absent[] = {"lifetime_s", "component2_sf_cpd", "component3_sf_cpd",
                                  "aperture", ""};
    for (size_t i = 0; i < MC_COUNT(absent); i++) {
        assert_false(mc_stimulus_has_key(&masked, absent[i]));
    }
}

static void keys_that_change_no_pixel_look_alike(void **state) {
    (void)state;
    mc_stimulus along = grating("{'orientation_deg': 0, 'direction_deg': 90}");
    assert_true(alike(along, with(along, "speed_deg_s", 4)));
    assert_false(alike(grating("{}"), grating("{'direction_deg': 180}")));
    mc_stimulus noise = changed(paper_cloud("{}"), variants[4]);
    assert_true(alike(noise, with(noise, "speed_deg_s", 4)));
    assert_true(alike(noise, with(noise, "check_deg", 0.26)));
}

// A log stores the base whole, and a condition as changes to it; keys are then drawn on top.
static void the_stored_form_gives_the_same_stimulus(void **state) {
    (void)state;
    for (size_t i = 0; i < MC_COUNT(variants) * MC_COUNT(variants); i++) {
        mc_stimulus base = changed(paper_cloud("{}"), variants[i / MC_COUNT(variants)]);
        mc_stimulus condition = base;
        mc_error error;
        if (!try_change(&condition, variants[i % MC_COUNT(variants)], &error)) {
            continue; // the base lacks a key that this type needs
        }
        cJSON *stored_base = mc_stimulus_to_json(&base);
        cJSON *stored = mc_stimulus_to_json(&condition);
        mc_stimulus again[2];
        assert_ok(mc_stimulus_parse(stored, "", &again[0], &error) &&
                      mc_stimulus_parse(stored_base, "", &again[1], &error) &&
                      mc_stimulus_override(stored, "", &again[1], &error),
                  error);
        for (int way = 0; way < 2; way++) {
            cJSON *rewritten = mc_stimulus_to_json(&again[way]);
            assert_true(cJSON_Compare(stored, rewritten, true));
            assert_true(
                alike(with(condition, "direction_deg", 25), with(again[way], "direction_deg", 25)));
            cJSON_Delete(rewritten);
        }
        cJSON_Delete(stored_base);
        cJSON_Delete(stored);
    }
}

static void the_preview_offers_only_keys_that_show(void **state) {
    (void)state;
    mc_tuner tuner = {.stimulus = changed(paper_cloud("{}"), variants[8])};
    char text[2048] = "";
    mc_tuner_list(&tuner, text, sizeof text);
    assert_contains(text, " michelson_contrast ");
    assert_contains(text, " component1_direction_deg  60");
    assert_null(strstr(text, "lifetime_s"));

    tuner = (mc_tuner){.stimulus = grating("{}")};
    mc_error error;
    mc_tuner_choose(&tuner, -1);
    assert_ok(mc_tuner_step(&tuner, 1, false, &frame, &error) &&
                  mc_tuner_step(&tuner, 1, false, &frame, &error),
              error);
    assert_near(get(tuner.stimulus, "phase_deg"), 15, 0);
}

// Retuning to the same keys, and a synth's earlier movies, must change no frame.
static void a_movie_depends_on_nothing_that_came_before(void **state) {
    (void)state;
    mc_stimulus first = changed(paper_cloud("{}"), variants[8]);
    mc_synth *used = started_synth(&first, frame, 1, 9);
    for (size_t i = MC_COUNT(variants); i--;) {
        mc_stimulus stimulus = changed(paper_cloud("{}"), variants[i]);
        mc_synth *fresh = started_synth(&stimulus, frame, 1, 5);
        float *expected = next_frames(fresh, 3);
        mc_error error;
        assert_ok(mc_synth_start(used, &stimulus, 5, &error), error);
        free(next_frames(used, 2));
        assert_ok(mc_synth_retune(used, &stimulus, &error), error);
        float *third = next_frames(used, 1);
        size_t pixels = (size_t)frame.width_px * frame.height_px;
        assert_near(largest_difference(third, expected + 2 * pixels, pixels), 0, 1e-5);
        free(third);
        free(expected);
        mc_synth_destroy(fresh);
    }
    mc_synth_destroy(used);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_type_keeps_shared_keys_and_drops_the_rest),
        cmocka_unit_test(senseless_changes_are_refused_by_name),
        cmocka_unit_test(an_angle_that_is_not_given_follows_the_other),
        cmocka_unit_test(every_numeric_key_can_be_set_and_read),
        cmocka_unit_test(keys_that_change_no_pixel_look_alike),
        cmocka_unit_test(the_preview_offers_only_keys_that_show),
        cmocka_unit_test(a_movie_depends_on_nothing_that_came_before),
        cmocka_unit_test(the_stored_form_gives_the_same_stimulus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
