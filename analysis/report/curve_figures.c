// Data and curves, and how their bias and threshold change with the level.
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "analysis/report/internal.h"

enum { LINE_POINTS = 61 };

typedef struct {
    double *values;
    size_t count;
} value_set;

// Of a pair's two levels, the one that takes fewer values is "held" and the other "varied".
typedef struct {
    const mc_group *group;
    bool reference_varies;
    value_set speeds, held, varied;
} arrangement;

static size_t place_in(value_set set, double value) {
    size_t place = 0;
    while (place < set.count && set.values[place] < value) {
        place++;
    }
    return place;
}

static value_set distinct(mc_page *page, const mc_group *group, int which) {
    value_set set = {mc_arena_array(&page->arena, group->curve_count, sizeof(double)), 0};
    if (!set.values) {
        return set;
    }
    for (size_t i = 0; i < group->curve_count; i++) {
        set.values[i] = mc_curve_place(&group->curves[i], which);
    }
    gsl_sort(set.values, 1, group->curve_count);
    for (size_t i = 0; i < group->curve_count; i++) {
        if (i == 0 || set.values[i] > set.values[set.count - 1]) {
            set.values[set.count++] = set.values[i];
        }
    }
    return set;
}

static arrangement arrange(mc_page *page, const mc_group *group) {
    value_set references = distinct(page, group, MC_AT_REFERENCE_LEVEL),
              comparisons = distinct(page, group, MC_AT_COMPARISON_LEVEL);
    bool reference_varies = references.count >= comparisons.count;
    return (arrangement){group, reference_varies, distinct(page, group, MC_AT_REFERENCE),
                         reference_varies ? comparisons : references,
                         reference_varies ? references : comparisons};
}

static double varied_level(const arrangement *plan, const mc_curve_data *curve) {
    return plan->reference_varies ? curve->reference_level : curve->comparison_level;
}

static bool belongs(const arrangement *plan, const mc_curve_data *curve, size_t speed,
                    size_t held) {
    double level = plan->reference_varies ? curve->comparison_level : curve->reference_level;
    return curve->reference_speed == plan->speeds.values[speed] &&
           place_in(plan->held, level) == held;
}

static const char *say_level(mc_page *page, const arrangement *plan, bool of_reference,
                             double level) {
    return mc_say(page, "%s %s", of_reference ? "reference" : "comparison",
                  mc_say_value(page, plan->group->setup->level, mc_say_exact(page, level)));
}

static double point_size(double trials) {
    return fmin(5, 1.2 + 0.35 * sqrt(trials));
}

// A logarithmic axis has no 0, so those trials stand a little to the left of the others.
static void plot_blank(mc_panel *panel, const mc_curve_form *form, const mc_curve_data *data,
                       size_t style) {
    const mc_cell *cells = data->cells;
    size_t count = data->cell_count;
    double x = count > 1 ? cells[1].x - fmax(0.1, (cells[count - 1].x - cells[1].x) / 5) : 0;
    mc_panel_add(panel, (mc_series){MC_POINTS, 1, (double[]){mc_curve_stimulus(form, data, x)},
                                    (double[]){cells->k / cells->n}, .size = point_size(cells->n),
                                    .colour = mc_plot_colour(style), .hollow = true});
}

void mc_plot_curve(mc_page *page, mc_panel *panel, const mc_curve_form *form,
                   const mc_curve_data *data, const mc_curve_fit *fit, size_t style,
                   const char *label) {
    size_t blanks = mc_blank_cells(data->cells, data->cell_count);
    if (blanks) {
        plot_blank(panel, form, data, style);
    }
    if (blanks == data->cell_count) {
        return;
    }
    double first = data->cells[blanks].x, last = data->cells[data->cell_count - 1].x;
    double x[LINE_POINTS], y[LINE_POINTS];
    for (int i = 0; i < LINE_POINTS; i++) {
        double at = first + (last - first) * i / (LINE_POINTS - 1);
        x[i] = mc_curve_stimulus(form, data, at);
        y[i] = fit->exists ? mc_curve_probability(form, &fit->curve, at) : NAN;
    }
    mc_panel_add(panel, (mc_series){fit->warnings ? MC_DASHED : MC_LINE, LINE_POINTS, x, y,
                                    .colour = mc_plot_colour(style)});
    double *bins = mc_arena_array(&page->arena, 3 * data->cell_count, sizeof *bins);
    if (!bins) {
        return;
    }
    double *shares = bins + data->cell_count, *sizes = shares + data->cell_count;
    size_t count = 0;
    for (size_t next = blanks; next < data->cell_count; count++) {
        mc_cell bin = mc_next_bin(data->cells, data->cell_count, data->trials, &next);
        bins[count] = mc_curve_stimulus(form, data, bin.x);
        shares[count] = bin.k / bin.n;
        sizes[count] = point_size(bin.n);
    }
    mc_panel_add(panel, (mc_series){MC_POINTS, count, bins, shares, .sizes = sizes,
                                    .colour = mc_plot_colour(style), .marker = style % MC_MARKERS,
                                    .label = label});
}

mc_axis mc_share_axis(const char *label) {
    static const double ticks[] = {0, 0.25, 0.5, 0.75, 1};
    return (mc_axis){label, .min = -0.04, .max = 1.04, .tick_count = 5, .ticks = ticks};
}

const char mc_curve_legend[] =
    "Points are the answers, larger for more trials; sparse neighbours are pooled for display. "
    "Lines are the fitted curves, dashed if flagged.";

static void add_curve_panel(mc_page *page, mc_figure *figure, const mc_group_fit *fit,
                            const arrangement *plan, size_t speed, size_t held) {
    const mc_group *group = fit->group;
    bool has_level = group->setup->level;
    mc_panel *panel = NULL;
    for (size_t i = 0; i < group->curve_count; i++) {
        const mc_curve_data *curve = &group->curves[i];
        if (!belongs(plan, curve, speed, held)) {
            continue;
        }
        if (!panel) {
            const char *title = mc_say(page, "%s °/s", mc_say_exact(page, curve->reference_speed));
            if (has_level) {
                title =
                    mc_say(page, "%s, %s", title,
                           say_level(page, plan, !plan->reference_varies, plan->held.values[held]));
            }
            panel = mc_figure_add_panel(figure, title, (mc_axis){.label = "Comparison speed (°/s)"},
                                        mc_share_axis("P(comparison faster)"));
            mc_panel_add(panel,
                         (mc_series){MC_HORIZONTAL, 1, .y = (double[]){0.5}, .colour = MC_GREY});
            mc_panel_add(panel,
                         (mc_series){MC_VERTICAL, 1, &curve->reference_speed, .colour = MC_GREY});
        }
        mc_plot_curve(page, panel, &fit->form, curve, &fit->curves[i],
                      place_in(plan->varied, varied_level(plan, curve)), NULL);
    }
    for (size_t i = 0; has_level && i < plan->varied.count; i++) {
        const char *label = say_level(page, plan, plan->reference_varies, plan->varied.values[i]);
        mc_panel_add(
            panel, (mc_series){MC_POINTS, .colour = mc_plot_colour(i), .marker = i % MC_MARKERS,
                               .label = i == 0 ? label
                                               : mc_say(page, "%s %s",
                                                        mc_say_exact(page, plan->varied.values[i]),
                                                        mc_quantity_of(group->setup->level).unit)});
    }
}

static bool is_too_many(mc_page *page, const arrangement *plan) {
    return plan->speeds.count * plan->held.count > (size_t)4 * MC_MOST_PANELS ||
           plan->varied.count > MC_MAX_LEVELS || page->arena.failed;
}

void mc_show_speed_curves(mc_page *page, const mc_group_fit *fit) {
    arrangement plan = arrange(page, fit->group);
    if (is_too_many(page, &plan)) {
        mc_html(page, "<p>There are too many speeds and levels to plot.</p>\n");
        return;
    }
    size_t panels = plan.speeds.count * plan.held.count;
    mc_figure *figure = mc_report_figure(fit->group, panels);
    for (size_t i = 0; i < panels; i++) {
        add_curve_panel(page, figure, fit, &plan, i % plan.speeds.count, i / plan.speeds.count);
    }
    const char *level = fit->group->setup->level;
    const char *colours = level ? mc_say(page, " Colours give the %s's %s.",
                                         plan.reference_varies ? "reference" : "comparison",
                                         mc_quantity_of(level).name)
                                : "";
    mc_html_figure(page, figure, fit->group, "curves",
                   mc_say(page, "Psychometric curves at each reference speed (upright line).%s %s",
                          colours, mc_curve_legend));
}

void mc_show_other_curves(mc_page *page) {
    const mc_study *study = &page->fit->study;
    mc_axis x = {.label = study->reading.x_column, .log = study->reading.log_x};
    mc_axis y = mc_share_axis(mc_say(page, "P(%s)", study->reading.response_column));
    for (size_t first = 0; first < study->group_count; first += MC_MOST_PANELS) {
        mc_figure *figure = mc_report_figure(NULL, study->group_count);
        for (size_t i = first; i < study->group_count && i < first + MC_MOST_PANELS; i++) {
            const mc_group_fit *fit = &page->fit->groups[i];
            mc_panel *panel = mc_figure_add_panel(figure, fit->group->title, x, y);
            mc_plot_curve(page, panel, &fit->form, fit->group->curves, fit->curves, 0, NULL);
            if (mc_is_determined(fit->curves->warnings)) {
                mc_panel_add(panel,
                             (mc_series){MC_VERTICAL, 1, &fit->curves->estimates[MC_MIDPOINT].value,
                                         .colour = MC_GREY});
            }
        }
        mc_html_figure(page, figure, NULL, "curves",
                       mc_say(page, "%s An upright line marks the midpoint.%s", mc_curve_legend,
                              study->reading.keeps_zero
                                  ? " A hollow point at the left holds any trials at the level 0."
                                  : ""));
    }
}

// What the chosen observer model predicts for a curve's bias or threshold, in °/s.
static double predicted(const mc_page *page, const mc_group_fit *fit, size_t curve, bool bias) {
    const mc_model_fit *chosen = mc_chosen_model(page->fit, fit);
    if (!chosen || !fit->curves[curve].exists) {
        return NAN;
    }
    const mc_curve_form *form = &fit->form;
    const mc_curve_data *data = &fit->group->curves[curve];
    const mc_curve *model = &chosen->curves[curve];
    double speeds[3];
    for (int i = 0; i < 3; i++) {
        speeds[i] = mc_curve_stimulus(form, data, mc_curve_point(form, model, 0.25 * (i + 1)));
    }
    return bias ? speeds[1] - data->reference_speed : (speeds[2] - speeds[0]) / 2;
}

static void add_level_series(mc_page *page, mc_panel *panel, const mc_group_fit *fit,
                             const arrangement *plan, size_t speed, size_t held, bool bias) {
    double x[MC_MAX_LEVELS], y[MC_MAX_LEVELS];
    size_t count = 0;
    const char *label = say_level(page, plan, !plan->reference_varies, plan->held.values[held]);
    for (size_t i = 0; i < fit->group->curve_count; i++) {
        const mc_curve_data *curve = &fit->group->curves[i];
        if (belongs(plan, curve, speed, held)) {
            x[count] = varied_level(plan, curve);
            y[count] = predicted(page, fit, i, bias);
            mc_estimate estimate = fit->curves[i].estimates[bias ? MC_MIDPOINT : MC_JND];
            double offset = bias ? curve->reference_speed : 0;
            estimate = (mc_estimate){estimate.value - offset, estimate.low - offset,
                                     estimate.high - offset};
            mc_plot_estimate(panel, x[count++], estimate, fit->curves[i].warnings, held, label);
        }
    }
    mc_panel_add(panel,
                 (mc_series){MC_LINE, count, x, y, .size = 1.2, .colour = mc_plot_colour(held)});
}

// Wild estimates from flagged curves do not set the range.
static mc_axis value_axis(const mc_group_fit *fit, double speed, bool bias) {
    mc_axis axis = {.label = bias ? "Bias (°/s)" : "Threshold (°/s)"};
    for (size_t i = 0; i < fit->group->curve_count; i++) {
        mc_estimate estimate = fit->curves[i].estimates[bias ? MC_MIDPOINT : MC_JND];
        double offset = bias ? speed : 0, reach = fabs(speed) + 0.3;
        estimate =
            (mc_estimate){estimate.value - offset, estimate.low - offset, estimate.high - offset};
        if (fit->group->curves[i].reference_speed == speed &&
            (!fit->curves[i].warnings || fabs(estimate.value) < reach)) {
            mc_axis_cover(&axis, estimate, reach / 2);
        }
    }
    mc_axis_pad(&axis);
    return axis;
}

void mc_show_bias_and_threshold(mc_page *page, const mc_group_fit *fit) {
    arrangement plan = arrange(page, fit->group);
    if (!fit->group->setup->level || is_too_many(page, &plan)) {
        return;
    }
    const char *side = plan.reference_varies ? "reference" : "comparison";
    for (int bias = 1; bias >= 0; bias--) {
        mc_figure *figure = mc_report_figure(fit->group, plan.speeds.count);
        for (size_t speed = 0; speed < plan.speeds.count; speed++) {
            double speed_deg_s = plan.speeds.values[speed];
            mc_panel *panel = mc_figure_add_panel(
                figure, mc_say(page, "%s °/s", mc_say_exact(page, speed_deg_s)),
                mc_level_axis(page, fit->group), value_axis(fit, speed_deg_s, bias));
            mc_plot_zero(bias ? panel : NULL);
            for (size_t held = 0; held < plan.held.count; held++) {
                add_level_series(page, panel, fit, &plan, speed, held, bias);
            }
        }
        const char *meaning =
            bias ? "Bias is the comparison speed that looks equal to the reference, less the "
                   "reference's speed: above 0, the reference looks faster."
                 : "Threshold is half the change in speed that takes the curve from 25% to 75%.";
        mc_html_figure(page, figure, fit->group, bias ? "bias" : "threshold",
                       mc_say(page,
                              "%s against the %s's %s. %s Points and 95%% intervals come from the "
                              "free curves, hollow if flagged; lines from the %s observer.",
                              bias ? "Bias" : "Threshold", side,
                              mc_quantity_of(fit->group->setup->level).name, meaning,
                              page->fit->settings.model->name));
    }
}
