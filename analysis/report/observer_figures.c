// Likelihood widths and the prior's slopes. Estimates that are not determined are left out.
#include <math.h>

#include "analysis/report/internal.h"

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
                          "determined are left out; hollow ones have a lesser warning.",
                          slope ? "Prior slopes" : "Likelihood widths", model->model->name,
                          slope ? "All of them depend on the assumed slope. " : ""));
}

static void show_shared_slopes(mc_page *page, const mc_group *group, const mc_model_fit *model) {
    mc_axis y;
    if (!model->slopes || model->slopes->count < 2 ||
        !make_axis(model->rows, model->row_count, true, &y)) {
        return;
    }
    mc_figure *figure = mc_report_figure(group, 1);
    mc_panel *panel = mc_figure_add_panel(
        figure, NULL, mc_speed_axis(model->slopes->speeds, model->slopes->count), y);
    mc_plot_zero(panel);
    for (size_t i = 0; i < model->row_count; i += rows_at_speed(model, i)) {
        shown value = pick(&model->rows[i], true);
        mc_plot_estimate(panel, model->rows[i].reference_speed, value.estimate, value.warnings, 0,
                         NULL);
    }
    mc_html_figure(page, figure, group, mc_say(page, "%s-slopes", model->model->name),
                   mc_say(page,
                          "Prior slopes of the %s observer, with 95%% intervals. Estimates that "
                          "are not determined are left out; hollow ones have a lesser warning.",
                          model->model->name));
}

void mc_show_observer_figures(mc_page *page, const mc_group *group, const mc_model_fit *model) {
    show_by_level(page, group, model, false);
    if (model->model->slopes == MC_SLOPE_PER_LEVEL) {
        show_by_level(page, group, model, true);
    } else {
        show_shared_slopes(page, group, model);
    }
}
