#include <math.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/json.h"
#include "host/base/text.h"
#include "tests/support/check.h"

static void assert_refused(const char *text, const char *message) {
    mc_error error;
    assert_null(mc_json_parse(text, "c.json", &error));
    assert_contains(error.message, message);
    assert_int_equal(error.status, MC_BAD_INPUT);
}

static void faults_give_line_and_column(void **state) {
    (void)state;
    assert_refused("{\"a\": 1,\n \"b\": [\"]\", {}],\n \"a\": 2}",
                   "c.json, line 3, column 2: duplicate key \"a\"");
    assert_refused("{\"\xC3\xA9\": [1, 1e999]}", "line 1, column 11: this number is not finite");
    assert_refused("{\n\"a\": NaN}", "line 2, column 6: not valid JSON: numbers must be finite");
    assert_refused("{\"a\": 1 \"b\": 2}", "line 1, column 9: not valid JSON");
    assert_refused("{} x", "column 4: not valid JSON");
    assert_refused("{\"a\": 1", "ends too soon");
    assert_refused(" \n", "it is empty");
    assert_refused("// note\n{}", "JSON has no comments");
    assert_refused("{\"a\": 1, # note\n\"b\": 2}", "JSON has no comments");
    assert_refused("{'a': 1}", "quotes must be plain");
    assert_refused("{\"a\": \u201Cb\u201D}", "quotes must be plain");
    assert_refused("{\"a\": 1,\n}", "remove the comma");
    assert_refused("{\"a\": [1, ]}", "remove the comma");
    assert_refused("[1]", "expected an object");
}

static void assert_accepted(const char *text) {
    mc_error error;
    cJSON *json = mc_json_parse(text, "c.json", &error);
    assert_ok(json, error);
    cJSON_Delete(json);
}

static void the_limits_are_exact(void **state) {
    (void)state;
    char opening[64] = "", closing[64] = "", text[16000];
    memset(opening, '[', MC_JSON_MAX_DEPTH - 1);
    memset(closing, ']', MC_JSON_MAX_DEPTH - 1);
    snprintf(text, sizeof text, "{\"a\": %s\"[[\"%s}", opening, closing);
    assert_accepted(text);
    snprintf(text, sizeof text, "{\"a\": %s[]%s}", opening, closing);
    assert_refused(text, "nested deeper");

    snprintf(text, sizeof text, "{\"0\": 0");
    for (int key = 1; key < MC_JSON_MAX_KEYS; key++) {
        mc_text_append(text, sizeof text, ",\"%d\": 0", key);
    }
    mc_text_append(text, sizeof text, "}");
    assert_accepted(text);
    text[strlen(text) - 1] = ',';
    mc_text_append(text, sizeof text, "\"more\": 0}");
    assert_refused(text, "more keys");
}

static void lookups_fall_back(void **state) {
    (void)state;
    mc_error error;
    cJSON *json =
        mc_json_read(scratch_text("c.json", "\xEF\xBB\xBF{\"n\": 2, \"t\": \"x\"}\r\n"), &error);
    assert_ok(json, error);
    assert_near(mc_json_number(json, "n", -1), 2, 0);
    assert_near(mc_json_number(json, "N", -1), -1, 0);
    assert_near(mc_json_number(json, "t", -1), -1, 0);
    assert_string_equal(mc_json_text(json, "t", "none"), "x");
    assert_string_equal(mc_json_text(json, "n", "none"), "none");
    assert_null(mc_json_get(NULL, "n"));
    cJSON_Delete(json);
}

static void written_numbers_keep_every_bit(void **state) {
    (void)state;
    const double values[] = {0.1 + 0.2, 1.0 / 3, nextafter(1, 2), 4294967295.0, -1e-300, 1.28};
    cJSON *json = cJSON_CreateObject();
    cJSON_AddItemToObject(json, "v", cJSON_CreateDoubleArray(values, MC_COUNT(values)));
    mc_error error;
    const char *path = scratch_path("out.json");
    assert_ok(mc_json_write(path, json, &error), error);
    cJSON *back = mc_json_read(path, &error);
    assert_ok(back, error);
    for (size_t i = 0; i < MC_COUNT(values); i++) {
        assert_near(cJSON_GetNumberValue(cJSON_GetArrayItem(mc_json_get(back, "v"), (int)i)),
                    values[i], 0);
    }
    cJSON_Delete(back);
    cJSON_Delete(json);
    require(!mc_json_write(scratch_path("null.json"), NULL, &error));
    require(!mc_path_exists(scratch_path("null.json")));
}

static void a_newer_format_is_refused_by_name(void **state) {
    (void)state;
    mc_error error;
    cJSON *json = cJSON_CreateObject();
    require(mc_json_add_format(json, "mcrig-log", 2));
    assert_ok(mc_json_check_format(json, "mcrig-log", 2, &error), error);
    assert_ok(mc_json_check_format(json, "mcrig-log", 3, &error), error);
    require(!mc_json_check_format(json, "mcrig-log", 1, &error));
    assert_contains(error.message, "mcrig-log format version 2, written by mcrig " MC_VERSION);
    require(!mc_json_check_format(json, "mcrig-gamma", 2, &error));
    assert_contains(error.message, "expected \"format\": \"mcrig-gamma\"");
    cJSON_Delete(json);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faults_give_line_and_column),
        cmocka_unit_test(the_limits_are_exact),
        cmocka_unit_test(lookups_fall_back),
        cmocka_unit_test(written_numbers_keep_every_bit),
        cmocka_unit_test(a_newer_format_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
