// Likelihood widths, the prior's slopes, and the prior. Estimates that are not determined are
// left out.
#include <math.h>

#include "analysis/report/internal.h"

enum { PRIOR_POINTS = MC_MAX_SPEEDS * MC_PRIOR_STEPS };

static size_t rows_at_speed(const mc_model_fit *model, size_t first) {
    size_t end = first;
    while (end < model->row_count &&
           model->rows[end].reference_speed == model->rows[first].reference_speed) {
        end++;
    }
    return end - first;
}

static size_t count_speeds(const mc_model_fit *model) {
    size_t count = 0;
    for (size_t first = 0; first < model->row_count; first += rows_at_speed(model, first)) {
        count++;
    }
    return count;
}

typedef struct {
    mc_estimate estimate;
    unsigned warnings;
    double closed_form;
} shown;

static shown pick(const mc_observer_row *row, bool slope) {
    shown value = {slope ? row->slope : row->sigma,
                   slope ? row->slope_warnings : row->sigma_warnings,
                   slope ? row->closed_form_slope : sqrt(row->closed_form_variance)};
    return mc_is_determined(value.warnings) ? value : (shown){{NAN, NAN, NAN}, value.warnings, NAN};
}

// False if there is nothing to show.
static bool make_axis(const mc_observer_row *rows, size_t count, bool slope, mc_axis *axis) {
    *axis = (mc_axis){.label = slope ? "Prior slope a (per log speed)" : "Width σ (log speed)"};
    double largest = -1;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(pick(&rows[i], slope).estimate.value));
    }
    for (size_t i = 0; i < count; i++) {
        shown value = pick(&rows[i], slope);
        double reach = slope ? 2 * largest + 2 : largest;
        mc_axis_cover(axis, value.estimate, reach);
        if (fabs(value.closed_form - value.estimate.value) < reach) {
            mc_axis_cover(axis, (mc_estimate){value.closed_form, NAN, NAN}, 0);
        }
    }
    mc_axis_pad(axis);
    return largest >= 0;
}

static void add_level_panel(mc_page *page, mc_figure *figure, const mc_group *group,
                            const mc_observer_row *rows, size_t count, bool slope) {
    mc_axis x = mc_level_axis(page, group), y;
    if (!make_axis(rows, count, slope, &y)) {
        return;
    }
    mc_panel *panel = mc_figure_add_panel(
        figure, mc_say(page, "%s °/s", mc_say_exact(page, rows->reference_speed)), x, y);
    mc_plot_zero(slope ? panel : NULL);
    for (const mc_observer_row *row = rows; row < rows + count; row++) {
        shown value = pick(row, slope);
        mc_plot_estimate(panel, row->level, value.estimate, value.warnings, 0,
                         isnan(row->closed_form_variance) ? NULL : "joint likelihood");
        // A little to the right, so that neither hides the other.
        double beside =
            x.log ? row->level * pow(x.max / x.min, 0.03) : row->level + 0.03 * (x.max - x.min);
        if (isfinite(value.closed_form)) {
            mc_panel_add(panel, (mc_series){MC_POINTS, 1, &beside, &value.closed_form,
                                            .colour = MC_VERMILION, .marker = MC_DIAMOND,
                                            .size = 2.5, .label = "closed form"});
        }
    }
}

static void show_by_level(mc_page *page, const mc_group *group, const mc_model_fit *model,
                          bool slope) {
    mc_axis any;
    if (!make_axis(model->rows, model->row_count, slope, &any)) {
        return;
    }
    mc_figure *figure = mc_report_figure(group, count_speeds(model));
    for (size_t first = 0, count = 0; first < model->row_count; first += count) {
        count = rows_at_speed(model, first);
        add_level_panel(page, figure, group, model->rows + first, count, slope);
    }
    mc_html_figure(page, figure, group,
                   mc_say(page, "%s-%s", model->model->name, slope ? "slopes" : "widths"),
                   mc_say(page,
                          "%s of the %s observer, with 95%% intervals. %sEstimates that are not "
                          "determined are left out.",
                          slope ? "Prior slopes" : "Likelihood widths", model->model->name,
                          slope ? "All of them depend on the assumed slope. " : ""));
}

static mc_axis speed_axis(const mc_model_fit *model) {
    double least = model->rows[0].reference_speed;
    double most = model->rows[model->row_count - 1].reference_speed;
    return (mc_axis){.label = "Speed (°/s)", .log = least > 0 && most > 5 * least};
}

static void add_prior_panel(mc_figure *figure, const mc_model_fit *model) {
    double x[PRIOR_POINTS], y[PRIOR_POINTS], low[PRIOR_POINTS], high[PRIOR_POINTS];
    size_t count = model->prior_count;
    mc_axis decades = {0};
    for (size_t i = 0; i < count; i++) {
        mc_estimate density = model->prior[i].log_density;
        x[i] = model->prior[i].speed_deg_s;
        y[i] = exp(density.value);
        low[i] = exp(density.low);
        high[i] = exp(density.high);
        mc_axis_cover(&decades, density, fabs(density.value) + 3);
    }
    mc_axis axis = {"Relative density over log speed", true, exp(decades.min - 0.3),
                    .max = exp(decades.max + 0.3)};
    mc_panel *panel = mc_figure_add_panel(figure, "Prior", speed_axis(model), axis);
    mc_panel_add(panel,
                 (mc_series){MC_BAND, count, x, .low = low, .high = high, .colour = MC_BLUE});
    mc_panel_add(panel, (mc_series){MC_LINE, count, x, y, .size = 2, .colour = MC_BLUE});
}

// The shared slopes with the prior, or else the widths of an experiment that has no levels.
static void show_by_speed(mc_page *page, const mc_group *group, const mc_model_fit *model,
                          bool slope) {
    mc_axis y;
    if (count_speeds(model) < 2 || !make_axis(model->rows, model->row_count, slope, &y)) {
        return;
    }
    mc_figure *figure = mc_report_figure(group, 2);
    mc_panel *panel = mc_figure_add_panel(figure, slope ? "Slopes" : NULL, speed_axis(model), y);
    mc_plot_zero(slope ? panel : NULL);
    for (size_t i = 0; i < model->row_count; i += rows_at_speed(model, i)) {
        shown value = pick(&model->rows[i], slope);
        mc_plot_estimate(panel, model->rows[i].reference_speed, value.estimate, value.warnings, 0,
                         NULL);
    }
    bool prior = slope && model->prior_count > 0 && mc_is_determined(model->prior_warnings);
    if (prior) {
        add_prior_panel(figure, model);
    }
    mc_html_figure(
        page, figure, group, slope ? "prior" : mc_say(page, "%s-widths", model->model->name),
        !slope  ? "Likelihood width against reference speed, with 95% intervals."
        : prior ? "The shared slopes with 95% intervals, and the prior that follows by integrating "
                  "them over log speed, with its pointwise 95% band. The prior is set to 1 at the "
                  "slowest speed, and is unknown beyond the tested range."
                : "The shared slopes that are determined, with 95% intervals.");
}

void mc_show_observer_figures(mc_page *page, const mc_group *group, const mc_model_fit *model) {
    if (!group->setup->level) {
        show_by_speed(page, group, model, false);
        return;
    }
    show_by_level(page, group, model, false);
    (model->model->slopes == MC_SLOPE_PER_LEVEL ? show_by_level : show_by_speed)(page, group, model,
                                                                                 true);
}
