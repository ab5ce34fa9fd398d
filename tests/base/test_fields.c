#include <string.h>

#include "host/base/fields.h"
#include "tests/support/check.h"

typedef struct {
    double size_deg, size_cm, lifetime_s;
    int repeats, shape;
    bool feedback;
    char label[MC_FIELD_TEXT_MAX];
    mc_number_list levels;
} settings;

// The settings lie at an offset, as they do in a config.
typedef struct {
    double before;
    settings inner;
} holder;

static const char *const shapes[] = {"disc", "square", NULL};
static const mc_field fields[] = {
    {MC_FIELD(settings, size_deg, MC_FIELD_NUMBER), .max = 90, .above_min = true, .fallback = 5,
     .alternative = "size_cm"},
    {MC_FIELD(settings, size_cm, MC_FIELD_NUMBER), .max = 90, .fallback = NAN,
     .alternative = "size_deg"},
    {MC_FIELD(settings, lifetime_s, MC_FIELD_NUMBER), .max = 10, .fallback = 1,
     .infinity_word = "forever"},
    {MC_FIELD(settings, repeats, MC_FIELD_INTEGER), .min = 1, .max = 9, .required = true},
    {MC_FIELD(settings, shape, MC_FIELD_CHOICE), .choices = shapes},
    {MC_FIELD(settings, feedback, MC_FIELD_BOOL), .fallback = 1},
    {MC_FIELD(settings, label, MC_FIELD_TEXT)},
    {MC_FIELD(settings, levels, MC_FIELD_LIST), .min = -1, .max = 1},
    {0}};
static const mc_field_group groups[] = {{fields, offsetof(holder, inner)}, {0}};

static bool load(const char *text, bool override, holder *target, mc_error *error) {
    cJSON *json = mc_json_parse(text, "c.json", error);
    assert_ok(json, *error);
    bool ok = (override ? mc_fields_override : mc_fields_read)(json, "task", groups, target, error);
    cJSON_Delete(json);
    return ok;
}

static void assert_resolves(const char *text, const char *expected) {
    mc_error error;
    holder target = {0};
    assert_ok(load(text, false, &target, &error), error);
    cJSON *json = cJSON_CreateObject();
    require(mc_fields_write(json, groups, &target));
    char printed[512];
    require(cJSON_PrintPreallocated(json, printed, sizeof printed, false));
    cJSON_Delete(json);
    assert_string_equal(printed, expected);
}

static void the_resolved_form_has_defaults_and_reads_back(void **state) {
    (void)state;
    assert_resolves("{\"repeats\": 2, \"levels\": 0.5}",
                    "{\"size_deg\":5,\"lifetime_s\":1,\"repeats\":2,\"shape\":\"disc\","
                    "\"feedback\":true,\"levels\":[0.5]}");
    const char *full = "{\"size_cm\":0,\"lifetime_s\":\"forever\",\"repeats\":9,\"shape\":"
                       "\"square\",\"feedback\":false,\"label\":\"x\",\"levels\":[-1,1]}";
    assert_resolves(full, full);
}

static void wrong_values_say_what_is_allowed(void **state) {
    (void)state;
    static const char *const pairs[][2] = {
        {"{}", "task.repeats is missing; it must be a whole number from 1 to 9"},
        {"{\"repeats\": 1.5}", "task.repeats is 1.5"},
        {"{\"repeats\": 1e30}", "task.repeats is 1e+30"},
        {"{\"size_deg\": 0}", "a number above 0 and at most 90"},
        {"{\"size_deg\": \"5\"}", "task.size_deg is \"5\""},
        {"{\"size_deg\": null}", "task.size_deg is null"},
        {"{\"size_deg\": 1, \"size_cm\": 1}", "has both size_deg and size_cm"},
        {"{\"lifetime_s\": \"long\"}", "or \"forever\""},
        {"{\"lifetime\": 1}", "did you mean \"lifetime_s\"?"},
        {"{\"shape\": 1}", "one of \"disc\", \"square\""},
        {"{\"feedback\": 1}", "true or false"},
        {"{\"label\": 1}", "text in quotes"},
        {"{\"levels\": []}", "a list of 1 to 128"},
        {"{\"levels\": [0, 2]}", "each from -1 to 1"},
    };
    for (size_t i = 0; i < MC_COUNT(pairs); i++) {
        mc_error error;
        holder target = {0};
        require(!load(pairs[i][0], false, &target, &error));
        assert_contains(error.message, pairs[i][1]);
        assert_int_equal(error.status, MC_BAD_INPUT);
    }
}

static void changes_touch_only_their_key_and_its_alternative(void **state) {
    (void)state;
    mc_error error;
    holder target = {0};
    assert_ok(load("{\"repeats\": 3, \"lifetime_s\": 2}", false, &target, &error), error);
    assert_ok(load("{\"size_cm\": 4}", true, &target, &error), error);
    require(isnan(target.inner.size_deg) && target.inner.size_cm == 4);
    require(target.inner.repeats == 3 && target.inner.lifetime_s == 2 && target.before == 0);

    assert_ok(mc_fields_set_number(groups, &target, "task", "size_deg", 7, &error), error);
    require(!mc_fields_set_number(groups, &target, "task", "size_deg", NAN, &error));
    require(!mc_fields_set_number(groups, &target, "task", "size_deg", INFINITY, &error));
    assert_near(mc_fields_number(groups, &target, "size_deg"), 7, 0);
    require(isnan(mc_fields_number(groups, &target, "size_cm")));
    require(!mc_fields_set_number(groups, &target, "task", "shape", 1, &error));
    assert_contains(error.message, "unknown numeric key \"shape\"");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_resolved_form_has_defaults_and_reads_back),
        cmocka_unit_test(wrong_values_say_what_is_allowed),
        cmocka_unit_test(changes_touch_only_their_key_and_its_alternative),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
