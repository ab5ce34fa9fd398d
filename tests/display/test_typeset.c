#include <fontconfig/fontconfig.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/text.h"
#include "host/display/typeset.h"
#include "tests/support/check.h"

enum { WIDTH = 1920, HEIGHT = 1080, EM_PX = 30 };

static mc_error error;

// Where the ink is. `marks` and `bands` count the runs of columns and of rows that have some.
typedef struct {
    int width, height, marks, bands;
    int top_band_left, top_band_right; // the margins beside the first band
    double amount, centre;             // the centre of mass, from 0 at the left to 1
} ink;

static ink measure(const mc_text_picture *picture) {
    ink found = {picture->width_px, picture->height_px, .top_band_left = WIDTH,
                 .top_band_right = WIDTH};
    require(found.width <= WIDTH);
    bool columns[WIDTH + 1] = {false};
    bool in_band = false;
    for (int y = 0; y < found.height; y++) {
        bool inked = false;
        for (int x = 0; x < found.width; x++) {
            double alpha = picture->rgba[4 * (y * found.width + x) + 3] / 255.0;
            found.amount += alpha;
            found.centre += alpha * (x + 0.5) / found.width;
            if (alpha > 0.25) {
                found.bands += !inked && !in_band;
                inked = columns[x] = true;
            }
            if (alpha > 0.25 && found.bands == 1) {
                found.top_band_left = (int)fmin(found.top_band_left, x);
                found.top_band_right = (int)fmin(found.top_band_right, found.width - 1 - x);
            }
        }
        in_band = inked;
    }
    for (int x = 0; x < found.width; x++) {
        found.marks += columns[x] && !columns[x + 1];
    }
    found.centre /= found.amount;
    return found;
}

static ink ink_of(const char *text) {
    mc_font *font = mc_font_open(WIDTH, HEIGHT, &error);
    mc_text_picture picture;
    assert_ok(font && mc_typeset(font, text, &picture, &error), error);
    ink found = measure(&picture);
    free(picture.rgba);
    mc_font_close(font);
    return found;
}

static const char *repeated(const char *part, int times) {
    static char text[4096];
    text[0] = '\0';
    for (int i = 0; i < times; i++) {
        mc_text_append(text, sizeof text, "%s", part);
    }
    return text;
}

static void arabic_is_joined_and_runs_from_the_right(void **state) {
    (void)state;
    assert_int_equal(ink_of("سسسس").marks, 1);
    // The heavy block comes last, so it is at the left.
    assert_true(ink_of("ا ا ا ا ا \u2588").centre < 0.4);
    assert_true(ink_of("l l l l l \u2588").centre > 0.6);
    ink short_line_first = ink_of("ا\nسسسسسسسس");
    assert_true(short_line_first.top_band_right < EM_PX / 4 &&
                short_line_first.top_band_left > EM_PX);
    assert_true(ink_of("ا\nH").width < 2 * EM_PX);
}

static void chinese_comes_from_another_font_and_wraps_without_spaces(void **state) {
    (void)state;
    assert_ok(mc_text_check("请注视屏幕中央的圆点", WIDTH, HEIGHT, &error), error);
    // The numerals have as many strokes as they say, where a box would have one band.
    assert_int_equal(ink_of("二").bands, 2);
    assert_int_equal(ink_of("三").bands, 3);
    // 57 of these, one em each, fill nine tenths of the width.
    assert_int_equal(ink_of(repeated("一", 57)).bands, 1);
    assert_int_equal(ink_of(repeated("一", 58)).bands, 2);
}

static void nothing_is_lost_to_wrapping_or_shrinking(void **state) {
    (void)state;
    ink word = ink_of(repeated("H", 200));
    assert_true(word.amount > 0.98 * 200 * ink_of("H").amount && word.bands == 3);
    ink lines = ink_of(repeated("H\n", 50));
    assert_int_equal(lines.bands, 50);
    assert_true(lines.height <= HEIGHT && lines.height > 0.85 * HEIGHT);
}

static void text_is_never_markup(void **state) {
    (void)state;
    assert_int_equal(ink_of("< b > l").marks, 4);
    assert_true(ink_of("<b>l</b>").width > 4 * EM_PX);
    assert_true(ink_of("&amp;").width > 2 * EM_PX);
    assert_ok(mc_text_check("1 < 2 & %s\t<span\r\n\u200F", WIDTH, HEIGHT, &error), error);
    assert_true(ink_of("").amount == 0);
    assert_true(ink_of("cut in a character \xC3").amount > 0);
}

static void assert_refused(const char *text, int width_px, int height_px, const char *reason) {
    assert_false(mc_text_check(text, width_px, height_px, &error));
    assert_int_equal(error.status, MC_BAD_INPUT);
    assert_contains(error.message, reason);
}

static void what_cannot_be_read_is_refused(void **state) {
    (void)state;
    // DejaVu's lines are 1.164 em apart: 17.5 px at half size, and 10.5 px at 9 px.
    assert_ok(mc_text_check(repeated("H\n", 55), WIDTH, HEIGHT, &error), error);
    assert_refused(repeated("H\n", 62), WIDTH, HEIGHT, "takes 63 lines");
    assert_ok(mc_text_check(repeated("H\n", 40), 640, 480, &error), error);
    assert_refused(repeated("H\n", 46), 640, 480, "too long for a screen of 640x480");
    assert_ok(mc_text_check(repeated("H\n", 18), 64, 64, &error), error);
    assert_refused("bell \a", WIDTH, HEIGHT, "U+0007");
    assert_refused("caf\xE9", WIDTH, HEIGHT, "UTF-8");
}

static const char *file_of(const char *font_name) {
    static char path[1024];
    FcPattern *wanted = FcNameParse((const FcChar8 *)font_name);
    FcConfigSubstitute(NULL, wanted, FcMatchPattern);
    FcDefaultSubstitute(wanted);
    FcPattern *found = FcFontMatch(NULL, wanted, &(FcResult){FcResultMatch});
    FcChar8 *file = NULL;
    require(found && FcPatternGetString(found, FC_FILE, 0, &file) == FcResultMatch);
    snprintf(path, sizeof path, "%s", (const char *)file);
    FcPatternDestroy(found);
    FcPatternDestroy(wanted);
    return path;
}

static void mcrig_font_names_the_very_file(void **state) {
    (void)state;
    ink usual = ink_of("iiiiiiiiii");
    setenv("MCRIG_FONT", file_of("DejaVu Sans:bold"), 1);
    assert_true(ink_of("iiiiiiiiii").amount > 1.5 * usual.amount);
    setenv("MCRIG_FONT", file_of("DejaVu Sans Mono"), 1);
    assert_near(ink_of("iiiiiiiiiii").width - ink_of("i").width, 10 * 0.602 * EM_PX, 2);
    assert_int_equal(ink_of("三").bands, 3);
    const char *bad[] = {scratch_text("no.ttf", "not a font"), scratch_path("absent"),
                         scratch_path(".")};
    for (size_t i = 0; i < MC_COUNT(bad); i++) {
        setenv("MCRIG_FONT", bad[i], 1);
        assert_false(mc_text_check("a", WIDTH, HEIGHT, &error));
        assert_contains(error.message, bad[i]);
    }
    unsetenv("MCRIG_FONT");
}

// Last, since it leaves the process with one font.
static void a_missing_font_is_named_with_its_package(void **state) {
    (void)state;
    const char *only = file_of("DejaVu Sans");
    FcConfig *bare = FcConfigCreate();
    require(FcConfigSetCurrent(bare));
    FcConfigDestroy(bare);
    assert_false(mc_text_check("a", WIDTH, HEIGHT, &error));
    assert_contains(error.message, "install fonts-dejavu-core");
    setenv("MCRIG_FONT", only, 1);
    assert_refused("Press 请", WIDTH, HEIGHT, "\"请\" (U+8BF7); install fonts-noto-cjk");
    assert_refused("Press क", WIDTH, HEIGHT, "\"क\" (U+0915); install fonts-noto-core");
}

int main(void) {
    unsetenv("MCRIG_FONT");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arabic_is_joined_and_runs_from_the_right),
        cmocka_unit_test(chinese_comes_from_another_font_and_wraps_without_spaces),
        cmocka_unit_test(nothing_is_lost_to_wrapping_or_shrinking),
        cmocka_unit_test(text_is_never_markup),
        cmocka_unit_test(what_cannot_be_read_is_refused),
        cmocka_unit_test(mcrig_font_names_the_very_file),
        cmocka_unit_test(a_missing_font_is_named_with_its_package)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
