#include "analysis/fixations/page.h"

#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"

enum { MOST_DOTS = 1500, CURVE_POINTS = 101, COLOUR_REACH_BITS = 4, RED = 0xFF2A1A };

static const char *const kind_titles[] = {"Held out", "Fitted", "Map alone"};

static const char *say_model(mc_page *page, const mc_explanation *result) {
    const mc_point_set *set = result->set;
    const mc_point_model *model = &result->settings.model;
    static const char *const uses[] = {[MC_NO_MAP] = "",
                                       [MC_ONE_SLOPE] = " + β × ",
                                       [MC_FREE_SLOPES] = " + βᵢ × ",
                                       [MC_POOLED_SLOPES] = " + (μ + bᵢ) × ",
                                       [MC_MAP_CURVE] = " + a smooth curve of "};
    const char *text =
        mc_say(page, "an intercept for each %s%s%s",
               set->of_frames    ? "frame"
               : set->by_viewing ? "viewing"
                                 : "image",
               model->categories ? " + (μ + γ of the category + bᵢ) × " : uses[model->map],
               model->map == MC_NO_MAP ? "" : set->layer_names[0]);
    for (int i = 1; i < result->fitter.design.curve; i++) {
        text = mc_say(page, "%s + a slope × %s", text, mc_shared_name(&result->fitter.design, i));
    }
    return mc_say(page, "%s%s", text, model->bias ? " + a smooth function of place" : "");
}

static void show_introduction(mc_page *page, const mc_explanation *result) {
    const mc_point_set *set = result->set;
    mc_html_head(page, "Where people looked");
    mc_html(page, "<p>The model <b>$</b> was fitted to $ from $. Its log intensity is $.</p>\n",
            result->settings.model.name, mc_say_count(page, result->fitted, "fixation"),
            set->source, say_model(page, result));
    const struct {
        size_t count;
        const char *why;
    } others[] = {{set->unselected, set->of_frames ? "left out as below" : "not chosen by --where"},
                  {set->lost, "without a place"},
                  {set->outside, "off the screen"},
                  {set->starts, "first in their viewing"},
                  {set->point_count - result->fitted - result->held_out,
                   "on an image with an infinite slope"},
                  {result->held_out, "held out for testing"}};
    const char *list = "";
    for (size_t i = 0; i < MC_COUNT(others); i++) {
        if (others[i].count) {
            list = mc_say_also(page, list, ", ",
                               mc_say(page, "%zu %s", others[i].count, others[i].why));
        }
    }
    if (*list) {
        mc_html(page, "<p>Not fitted: $.</p>\n", list);
    }
    for (const char *note = set->notes; note && *note; note += strcspn(note, "\n") + 1) {
        mc_html(page, "<p class=\"trouble\">$</p>\n",
                mc_say(page, "%.*s", (int)strcspn(note, "\n"), note));
    }
}

static void show_rows(mc_page *page, const char *headings, const mc_coefficient *rows, size_t count,
                      bool by_image) {
    mc_html_table(page, headings, 1);
    for (const mc_coefficient *row = rows; row < rows + count && row < rows + MC_MOST_ROWS; row++) {
        mc_html(page, "<tr><td>$</td>", by_image ? row->image : row->term);
        mc_html_estimate_cell(page, row->estimate);
        mc_html(page, "<td>$</td><td><span class=\"$\">$</span></td></tr>\n",
                mc_say_number(page, row->se), strcmp(row->status, "ok") ? "flag" : "ok",
                row->status);
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, count, "rows", "coefficients.csv");
}

static void show_slopes(mc_page *page, const mc_coefficient *rows, size_t count) {
    mc_figure *figure = mc_figure_create((mc_figure_layout){.panel_width_px = 760});
    mc_panel *panel = mc_figure_add_panel(
        figure, NULL, (mc_axis){.label = "Image, in the order of the table", .max = count + 1.0},
        (mc_axis){.label = "Slope on the map"});
    mc_plot_zero(panel);
    for (size_t i = 0; i < count; i++) {
        mc_plot_estimate(panel, i + 1.0, rows[i].estimate, 0, 0, NULL);
    }
    mc_html_figure(page, figure, NULL, "slopes",
                   "Each image's slope, with its 95% interval. Where the map rises from 0 to 1, "
                   "fixations are exp(slope) times as dense.");
    mc_html(page, "<details><summary>The slope of each image</summary>\n");
    show_rows(page, "Image|Slope [95% interval]|Standard error|Status", rows, count, true);
    mc_html(page, "</details>\n");
}

static void show_curve(mc_page *page, const mc_explanation *result) {
    double x[CURVE_POINTS], y[CURVE_POINTS], low[CURVE_POINTS], high[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++) {
        double weights[MC_MAX_SHARED], place = i / (CURVE_POINTS - 1.0), se = 0;
        mc_curve_weights(&result->fitter.design, place, weights);
        x[i] = mc_map_value(result->set, place);
        y[i] = mc_smooth_at(result->fit, weights, &se);
        low[i] = mc_normal_estimate(y[i], se).low;
        high[i] = mc_normal_estimate(y[i], se).high;
    }
    mc_figure *figure = mc_report_figure(NULL, 1);
    mc_panel *panel =
        mc_figure_add_panel(figure, NULL, (mc_axis){.label = result->set->layer_names[0]},
                            (mc_axis){.label = "Effect on log intensity"});
    mc_plot_zero(panel);
    mc_panel_add(
        panel, (mc_series){MC_BAND, CURVE_POINTS, x, .low = low, .high = high, .colour = MC_BLUE});
    mc_panel_add(panel, (mc_series){MC_LINE, CURVE_POINTS, x, y, .colour = MC_BLUE});
    mc_html_figure(page, figure, NULL, "curve",
                   "The fitted curve, with its 95% band. Its mean over the cells is 0.");
}

// Panels have the screen's shape, within reason.
static mc_figure *screen_figure(const mc_point_set *set, int columns, int width_px) {
    double shape = fmax(0.3, fmin(1.5, (double)set->height_px / set->width_px));
    return mc_figure_create((mc_figure_layout){.columns = columns,
                                               .panel_width_px = width_px,
                                               .panel_height_px = (int)(shape * width_px)});
}

// Panels have y upwards, so it is plotted negated, under labels that count from the top.
static mc_panel *add_screen(mc_page *page, const mc_explanation *result, mc_figure *figure,
                            const char *title, mc_heat_map map) {
    double width = result->set->width_px, height = result->set->height_px;
    const char *labels[] = {"0", mc_say_exact(page, height / 2), mc_say_exact(page, height)};
    mc_panel *panel = mc_figure_add_panel(figure, title,
                                          (mc_axis){.label = map.label ? "x (px)" : NULL,
                                                    .tick_count = 3,
                                                    .ticks = (double[]){0, width / 2, width}},
                                          (mc_axis){.label = map.label ? "y (px)" : NULL,
                                                    .tick_count = 3,
                                                    .ticks = (double[]){0, -height / 2, -height},
                                                    .tick_labels = labels});
    map.width = result->simulation.cells.columns;
    map.height = result->simulation.cells.rows;
    map.right = width;
    map.bottom = -height;
    mc_panel_set_heat_map(panel, map);
    return panel;
}

static void show_bias(mc_page *page, const mc_explanation *result) {
    mc_cells cells = result->simulation.cells;
    size_t count = mc_cell_count(cells);
    float *values = mc_arena_array(&page->arena, 2 * count, sizeof *values);
    for (size_t i = 0; values && i < count; i++) {
        double weights[MC_MAX_SHARED], se = 0;
        size_t row = i / cells.columns;
        mc_bias_weights(&result->fitter.design, (i % cells.columns + 0.5) / cells.columns,
                        (row + 0.5) / cells.rows, weights);
        values[i] = (float)mc_smooth_at(result->fit, weights, &se);
        values[count + i] = (float)se;
    }
    mc_figure *figure = screen_figure(result->set, 2, 340);
    add_screen(page, result, figure, "Smooth function of place",
               (mc_heat_map){values, .map = MC_MAP_DIVERGING, .label = "Effect on log intensity"});
    add_screen(page, result, figure, "Its standard error",
               (mc_heat_map){values ? values + count : NULL, .label = "Standard error"});
    mc_html_figure(page, figure, NULL, "bias",
                   "What place adds to the log intensity of every image. Its mean is 0.");
}

static void show_estimates(mc_page *page, const mc_explanation *result) {
    const mc_coefficients *list = &result->coefficients;
    mc_html(page, "<h2>Estimates</h2>\n");
    size_t shown =
        result->set->pattern_count == 1 ? list->count : list->shared + (list->slopes == 1);
    if (shown) {
        show_rows(page, "Term|Estimate [95% interval]|Standard error|Status", list->rows, shown,
                  false);
    }
    if (result->settings.model.categories) {
        mc_html(page,
                "<p>The term map is the mean slope in category $, and each map:category is the "
                "difference from that.</p>\n",
                result->set->categories[0]);
    }
    if (list->slopes > 1) {
        show_slopes(page, list->rows + list->shared, list->slopes);
    }
    if (result->settings.model.map == MC_MAP_CURVE) {
        show_curve(page, result);
    }
    if (result->settings.model.bias) {
        show_bias(page, result);
    }
}

static void show_scores(mc_page *page, const mc_explanation *result) {
    static const int columns[] = {MC_SCORE_BITS,         MC_SCORE_BITS_WITHOUT_MAP,
                                  MC_SCORE_AUC,          MC_SCORE_BEST_AUC,
                                  MC_SCORE_SHUFFLED_AUC, MC_SCORE_AREAS + MC_AREA_20};
    mc_html(page, "<h2>Prediction</h2>\n");
    mc_html_table(page,
                  "Scores|Fixations|Bits a fixation|Bits without the map|AUC|Best AUC|Shuffled "
                  "AUC|In the top 20%",
                  1);
    mc_figure *figure = mc_report_figure(NULL, 1);
    mc_panel *panel = mc_figure_add_panel(
        figure, NULL, (mc_axis){.label = "Share of the area, best places first", .max = 1},
        (mc_axis){.label = "Share of the fixations", .max = 1});
    mc_panel_add(panel, (mc_series){MC_DASHED, 2, (double[]){0, 1}, (double[]){0, 1},
                                    .colour = MC_GREY, .label = "Chance"});
    for (int kind = 0; kind < MC_SCORE_KINDS; kind++) {
        const mc_point_scores *total = &result->totals[kind];
        if (total->count == 0) {
            continue;
        }
        mc_html(page, "<tr><td>$</td><td>$</td>", kind_titles[kind],
                mc_say_exact(page, total->count));
        for (size_t i = 0; i < MC_COUNT(columns); i++) {
            mc_html(page, "<td>$</td>", mc_say_number(page, mc_score(total, columns[i])));
        }
        mc_html(page, "</tr>\n");
        double x[MC_AREA_STEPS + 1], y[MC_AREA_STEPS + 1];
        for (int i = 0; i <= MC_AREA_STEPS; i++) {
            x[i] = (double)i / MC_AREA_STEPS;
            y[i] = mc_score(total, MC_SCORE_AREAS + i);
        }
        mc_panel_add(panel,
                     (mc_series){MC_LINE, MC_AREA_STEPS + 1, x, y, .colour = mc_plot_colour(kind),
                                 .label = kind_titles[kind]});
    }
    mc_html_table_end(page);
    mc_html(page, "<p>Bits are the gain over a uniform intensity. Compare models by the held-out "
                  "row: the fitted one flatters a model with more parameters. The best AUC is what "
                  "the model would reach if it were true.</p>\n");
    mc_html_figure(page, figure, NULL, "area-counts",
                   "Area counts. The area under each is its AUC.");
}

// In doublings of a uniform intensity with the same total. `mass` may be NULL.
static mc_heat_map intensity_map(mc_page *page, const mc_explanation *result, const double *values,
                                 const double *mass, double points, const char *label) {
    size_t count = mc_cell_count(result->simulation.cells);
    double uniform = points / result->set->width_px / result->set->height_px;
    float *bits = mc_arena_array(&page->arena, count, sizeof *bits);
    for (size_t i = 0; bits && i < count; i++) {
        bits[i] = (float)log2(fmax(1e-9, values[i] / (mass ? mass[i] : 1) / uniform));
    }
    return (mc_heat_map){bits, .min = -COLOUR_REACH_BITS, .max = COLOUR_REACH_BITS, .label = label};
}

static void add_dots(mc_page *page, const mc_explanation *result, mc_panel *panel,
                     const mc_point *points, const mc_viewed_image *image) {
    size_t step = (image->count + MOST_DOTS - 1) / MOST_DOTS, count = 0;
    double *x = mc_arena_array(&page->arena, 2, MOST_DOTS * sizeof *x);
    for (size_t i = image->first; x && i < image->first + image->count; i += step) {
        if (result->fit->used[i]) {
            x[count] = points[i].x_px;
            x[MOST_DOTS + count++] = -points[i].y_px;
        }
    }
    mc_panel_add(panel, (mc_series){MC_POINTS, count, x, x ? x + MOST_DOTS : NULL,
                                    .size = count > 300 ? 1
                                            : count > 1 ? 1.5
                                                        : 3,
                                    .colour = RED});
}

static void show_images(mc_page *page, const mc_explanation *result) {
    const mc_point_simulation *made = &result->simulation;
    const mc_point_set *set = result->set;
    bool few = made->shown_count <= 3;
    mc_figure *figure = screen_figure(set, few ? 2 : 4, few ? 420 : 190);
    for (int i = 0; i < made->shown_count; i++) {
        const mc_viewed_image *image = &set->images[made->shown[i]];
        double points = 0;
        for (size_t p = 0; p < image->pattern_count; p++) {
            points += result->fit->counts[image->first_pattern + p];
        }
        mc_heat_map map = intensity_map(page, result, made->own[i], NULL, points, NULL);
        const char *name = mc_say(page, "%s%s", image->name, *image->name ? ": " : "");
        add_dots(page, result, add_screen(page, result, figure, mc_say(page, "%sreal", name), map),
                 set->points, image);
        add_dots(page, result,
                 add_screen(page, result, figure, mc_say(page, "%ssimulated", name), map),
                 made->points, image);
    }
    mc_html_figure(
        page, figure, NULL, "intensity",
        mc_say(page,
               "The fitted intensity, in the colours of the figure above, under the real "
               "fixations and as many simulated ones. At most %d images and %d points "
               "of each are drawn.",
               MC_SHOWN_IMAGES, MOST_DOTS));
}

static void show_intensity(mc_page *page, const mc_explanation *result) {
    const mc_point_simulation *made = &result->simulation;
    const char *const titles[] = {"Real fixations", "Simulated fixations", "Fitted intensity"};
    const double *values[] = {made->observed, made->drawn, made->fitted};
    mc_html(page, "<h2>Real and simulated fixations</h2>\n");
    mc_figure *figure = screen_figure(result->set, 3, 220);
    for (int i = 0; i < 3; i++) {
        add_screen(page, result, figure, titles[i],
                   intensity_map(page, result, values[i], i < 2 ? made->kernel_mass : NULL,
                                 result->fitted, "log₂ of the ratio to uniform"));
    }
    mc_html_figure(page, figure, NULL, "all-images",
                   mc_say(page,
                          "All images together. Points are smoothed by a Gaussian of SD %g px, "
                          "corrected at the edges. If the first two panels differ, the model lacks "
                          "an effect of place.",
                          made->bandwidth_px));
    show_images(page, result);
}

static void show_smoothing(mc_page *page, const mc_explanation *result) {
    const mc_point_model *model = &result->fitter.design.model;
    static const char *const ways[] = {[MC_SMOOTH_AS_GIVEN] = "as given",
                                       [MC_SMOOTH_BY_REML] = "chosen by REML",
                                       [MC_SMOOTH_BY_FOLDS] = "chosen by cross-validation"};
    const char *way = ways[result->settings.smoothing];
    if (model->bias) {
        mc_html(page,
                " The function of place is a cubic spline on $ intervals, with a penalty of $ on "
                "second differences, $.",
                mc_say(page, "%d × %d", model->bias_intervals.columns, model->bias_intervals.rows),
                mc_say_number(page, result->fit->penalties[MC_BIAS_PENALTY]), way);
    }
    if (model->map == MC_MAP_CURVE) {
        mc_html(page,
                " The curve is a cubic spline on $ intervals, with a penalty of $ on second "
                "differences, $.",
                mc_say_exact(page, model->curve_intervals),
                mc_say_number(page, result->fit->penalties[MC_CURVE_PENALTY]),
                model->bias ? ways[MC_SMOOTH_BY_REML] : way);
    }
    if (model->map == MC_POOLED_SLOPES) {
        mc_html(page, " The images' slopes are normal, with an SD (map_sd) chosen by REML.");
    }
}

static void show_methods(mc_page *page, const mc_explanation *result) {
    const mc_point_set *set = result->set;
    const mc_explain_settings *settings = &result->settings;
    mc_html(
        page,
        "<h2>Methods</h2>\n<p>Fixations were modelled as an inhomogeneous Poisson process "
        "(Barthelmé, Trukenbrod, Engbert and Wichmann, 2013, <i>Journal of Vision</i> 13(12):1) "
        "on a screen of $ px, which for the first image has $ cells.",
        mc_say(page, "%d × %d", set->width_px, set->height_px),
        mc_say(page, "%d × %d", set->images->cells.columns, set->images->cells.rows));
    if (settings->blur_px > 0) {
        mc_html(page, " Maps and covariates were blurred by a Gaussian of SD $ px.",
                mc_say_exact(page, settings->blur_px));
    }
    if (set->layer_names[0] && !(set->map_zero == 0 && set->map_one == 1)) {
        mc_html(page, " Maps were scaled so that $ became 0 and 1.",
                set->map_zero == set->map_one
                    ? "each one's least and greatest values"
                    : mc_say(page, "%g and %g", set->map_zero, set->map_one));
    }
    if (set->of_frames) {
        mc_html(page,
                " Each image is the frame that explains one fixation, named trial/interval/frame. "
                "Contrast is the local SD of luminance, and luminance the cell's mean, both as "
                "shares of the background's.");
    }
    if (settings->model.centre || settings->model.start) {
        mc_html(page, " Distances are in screen widths.");
    }
    show_smoothing(page, result);
    mc_html(page, " The log-likelihood is $, with $ effective degrees of freedom.",
            mc_say(page, "%.2f", result->fit->log_likelihood),
            mc_say(page, "%.1f", result->freedom));
    if (result->held_out) {
        mc_html(page, " Held-out scores are of the fixations that --hold-out names.");
    } else if (result->totals[MC_OF_HELD_OUT].count > 0) {
        mc_html(
            page,
            " Held-out scores come from $ folds of whole $s, with the penalties of the full fit.",
            mc_say_exact(page, result->split.count), result->split.unit);
    }
    mc_html(page,
            " The seed was $, and the program mcrig " MC_VERSION ".</p>\n<p class=\"note\">The "
            "intervals take fixations as independent, which they are not quite. For a claim about "
            "images in general, use the mean slope of the model pooled.</p>\n",
            mc_say_exact(page, settings->seed));
}

bool mc_write_fixation_page(const mc_explanation *result, const char *folder, FILE *stream,
                            mc_error *error) {
    mc_page page = {.folder = folder, .stream = stream, .error = error};
    show_introduction(&page, result);
    show_estimates(&page, result);
    show_scores(&page, result);
    show_intensity(&page, result);
    show_methods(&page, result);
    mc_html(&page, "</body></html>\n");
    bool ok = !page.failed && (!page.arena.failed || mc_fail_memory(error));
    mc_arena_free(&page.arena);
    return ok;
}
