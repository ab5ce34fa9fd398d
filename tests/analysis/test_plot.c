#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/plot/internal.h"
#include "tests/support/check.h"

static char *svg_of(mc_figure *figure) {
    char *text = NULL;
    size_t size = 0;
    mc_error error;
    FILE *stream = open_memstream(&text, &size);
    require(stream);
    assert_ok(mc_figure_write(figure, stream, &error), error);
    fclose(stream);
    mc_figure_destroy(figure);
    return text;
}

static void assert_labels(mc_axis axis, const char *expected) {
    mc_scale scale = mc_scale_make(&axis, 0, 0, 0, 300, 34);
    char labels[256] = "";
    for (int i = 0; i < scale.tick_count; i++) {
        size_t used = strlen(labels);
        snprintf(labels + used, sizeof labels - used, "%s%s", scale.tick_labels[i],
                 scale.tick_labels[i][0] ? " " : "");
    }
    assert_string_equal(labels, expected);
}

static void ticks_are_round_numbers(void **state) {
    (void)state;
    assert_labels((mc_axis){.min = -0.31, .max = 0.3}, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3 ");
    assert_labels((mc_axis){.log = true, .min = 0.4, .max = 20}, "0.5 1 2 5 10 20 ");
    assert_labels((mc_axis){.log = true, .min = 0.001, .max = 10}, "0.001 0.01 0.1 1 10 ");
    assert_labels((mc_axis){.log = true, .min = 1e-12, .max = 1e-9}, "10⁻¹² 10⁻¹¹ 10⁻¹⁰ 10⁻⁹ ");
}

static void lines_are_cut_at_the_axes_and_at_gaps(void **state) {
    (void)state;
    mc_scale x = {.max = 4, .to_px = 400}, y = {.max = 1, .from_px = 100};
    char text[512] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    require(stream);
    mc_series line = {.count = 5, .x = (double[]){0, 1, 2, 3, 4}, .y = (double[]){0, 2, NAN, 1, 0}};
    mc_draw_series(stream, &line, &x, &y);
    fclose(stream);
    assert_contains(text, "d=\"M0.0 100.0L50.0 0.0M300.0 0.0L400.0 100.0\"");
}

static void text_stays_text(void **state) {
    (void)state;
    char *svg = svg_of(mc_figure_create((mc_figure_layout){.title = "<b>&\"é\x01\xff\n"}));
    assert_contains(svg, ">&lt;b&gt;&amp;&quot;é\uFFFD\uFFFD </text>");
    free(svg);
}

static void odd_values_never_reach_the_file(void **state) {
    (void)state;
    const double values[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e308, -1e308, 1e-320};
    mc_figure *figure = mc_figure_create((mc_figure_layout){.columns = 4});
    for (size_t count = 0; count <= MC_COUNT(values); count++) {
        for (int log_axes = 0; log_axes < 2; log_axes++) {
            mc_axis axis = {.log = log_axes};
            mc_panel *panel = mc_figure_add_panel(figure, NULL, axis, axis);
            for (mc_series_kind kind = MC_LINE; kind <= MC_VERTICAL; kind++) {
                mc_panel_add(panel, (mc_series){kind, count, values, values, values, values,
                                                .label = "series"});
            }
        }
    }
    char *svg = svg_of(figure);
    require(!strstr(svg, "nan") && !strstr(svg, "inf"));
    free(svg);
}

static void a_heat_map_is_an_embedded_png_with_a_bar(void **state) {
    (void)state;
    mc_figure *figure = mc_figure_create((mc_figure_layout){0});
    mc_panel_set_heat_map(
        mc_figure_add_panel(figure, NULL, (mc_axis){0}, (mc_axis){0}),
        (mc_heat_map){.values = (float[]){10, 70, NAN}, .width = 3, .height = 1, .label = "gain"});
    char *svg = svg_of(figure);
    assert_contains(svg, "data:image/png;base64,iVBORw0KGgo");
    assert_contains(svg, ">70</text>");
    assert_contains(svg, ">gain</text>");
    free(svg);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round_numbers),
        cmocka_unit_test(lines_are_cut_at_the_axes_and_at_gaps),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(odd_values_never_reach_the_file),
        cmocka_unit_test(a_heat_map_is_an_embedded_png_with_a_bar),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
