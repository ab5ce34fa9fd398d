#include <stdlib.h>
#include <string.h>

#include "host/base/text.h"
#include "tests/support/check.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_decodes(const char *bytes, size_t size, const char *expected) {
    mc_error error;
    char *text = mc_text_decode(bytes, size, "t", &error);
    assert_ok(text, error);
    assert_string_equal(text, expected);
    free(text);
}

static void each_encoding_becomes_utf8(void **state) {
    (void)state;
    const char *expected = "x\n\xC3\xA9\xE2\x82\xAC";
    assert_decodes(BYTES("x\n\xC3\xA9\xE2\x82\xAC"), expected);
    assert_decodes(BYTES("\xEF\xBB\xBFx\n\xC3\xA9\xE2\x82\xAC"), expected);
    assert_decodes(BYTES("x\n\xE9\x80"), expected);
    assert_decodes(BYTES("\xFF\xFEx\0\n\0\xE9\0\xAC\x20"), expected);
    assert_decodes(BYTES("\xFE\xFF\0x\0\n\0\xE9\x20\xAC"), expected);
    assert_decodes(BYTES("x\0\n\0\xE9\0\xAC\x20"), expected);
    assert_decodes(BYTES("\0x\0\n\0\xE9\x20\xAC"), expected);
    assert_decodes(BYTES("\x93\xC9\x94"), "\xE2\x80\x9C\xC3\x89\xE2\x80\x9D");
    assert_decodes(BYTES(""), "");
}

static void the_text_that_grows_most_fits(void **state) {
    (void)state;
    assert_decodes(BYTES("\x80\x80"), "\xE2\x82\xAC\xE2\x82\xAC");
    assert_decodes(BYTES("\xFF\xFE\x2D\x4E\x2D\x4E"), "\xE4\xB8\xAD\xE4\xB8\xAD");
    assert_decodes(BYTES("\xFF\xFE\x3D\xD8\x00\xDE"), "\xF0\x9F\x98\x80");
}

static void line_endings_are_unified(void **state) {
    (void)state;
    assert_decodes(BYTES("a\r\nb\rc\r\r\nd\n\re\r"), "a\nb\nc\nd\n\ne\n");
}

static void what_is_not_text_is_refused_with_its_line(void **state) {
    (void)state;
    mc_error error;
    assert_null(mc_text_decode(BYTES("one\r\ntwo\0three"), "t", &error));
    assert_contains(error.message, "t, line 2: this is not UTF-8, UTF-16 or Windows-1252 text");
    assert_null(mc_text_decode(BYTES("\xEF\xBB\xBFx\n\n\xE9x"), "t", &error));
    assert_contains(error.message, "line 3: this is not UTF-8 text");
    assert_null(mc_text_decode(BYTES("Zo\xC3\xAB\nZo\xEB\nZo\xC3\xAB"), "t", &error));
    assert_contains(error.message, "line 2: this is not UTF-8 text");
    assert_null(mc_text_decode(BYTES("\xFF\xFEx\0y"), "t", &error));
    assert_int_equal(error.status, MC_BAD_INPUT);
}

static void appending_cuts_what_does_not_fit(void **state) {
    (void)state;
    char buffer[6] = "ab";
    mc_text_append(buffer, sizeof buffer, "%d", 12345);
    mc_text_append(buffer, sizeof buffer, "more");
    assert_string_equal(buffer, "ab123");
}

static void the_nearest_name_allows_for_typos_and_dropped_units(void **state) {
    (void)state;
    static const char *const pairs[][2] = {{"lifetime", "lifetime_s"},
                                           {"contrast", "rms_contrast"},
                                           {"SF_CDP", "sf_cpd"},
                                           {"sf_sd", "sf_sd_cpd"},
                                           {"sped", "speed_deg_s"}};
    for (size_t i = 0; i < MC_COUNT(pairs); i++) {
        mc_nearest nearest = {.unknown = pairs[i][0]};
        for (size_t known = 0; known < MC_COUNT(pairs); known++) {
            mc_nearest_offer(&nearest, pairs[known][1]);
        }
        assert_string_equal(nearest.best, pairs[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_encoding_becomes_utf8),
        cmocka_unit_test(the_text_that_grows_most_fits),
        cmocka_unit_test(line_endings_are_unified),
        cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
        cmocka_unit_test(appending_cuts_what_does_not_fit),
        cmocka_unit_test(the_nearest_name_allows_for_typos_and_dropped_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
