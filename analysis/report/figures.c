// What the report's figures have in common.
#include <math.h>

#include "analysis/report/internal.h"

mc_figure *mc_report_figure(const mc_group *group, size_t panels) {
    bool large = panels <= 2 || panels == 4;
    return mc_figure_create((mc_figure_layout){.title = group ? group->title : NULL,
                                               .columns = large ? 2 : 3,
                                               .panel_width_px = large ? 380 : 240,
                                               .panel_height_px = large ? 230 : 160});
}

void mc_plot_estimate(mc_panel *panel, double x, mc_estimate estimate, unsigned warnings,
                      size_t style, const char *label) {
    mc_series point = {.kind = MC_POINTS,
                       .colour = mc_plot_colour(style),
                       .marker = style % MC_MARKERS,
                       .size = 3.5,
                       .label = label};
    // The legend takes its key from this empty series, which is never hollow.
    mc_panel_add(panel, point);
    mc_panel_add(panel, (mc_series){MC_ERROR_BARS, 1, &x, .low = &estimate.low,
                                    .high = &estimate.high, .colour = point.colour});
    point.count = 1;
    point.x = &x;
    point.y = &estimate.value;
    point.hollow = warnings != 0;
    mc_panel_add(panel, point);
}

void mc_plot_zero(mc_panel *panel) {
    mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 1, .y = (double[]){0}, .colour = MC_GREY});
}

void mc_axis_cover(mc_axis *axis, mc_estimate estimate, double most_reach) {
    if (isfinite(estimate.value)) {
        double low = isnan(estimate.low) ? estimate.value : estimate.low;
        double high = isnan(estimate.high) ? estimate.value : estimate.high;
        axis->min = fmin(axis->min, fmax(low, estimate.value - most_reach));
        axis->max = fmax(axis->max, fmin(high, estimate.value + most_reach));
    }
}

void mc_axis_pad(mc_axis *axis) {
    double margin = axis->min < axis->max ? 0.06 * (axis->max - axis->min) : 0;
    axis->min -= axis->min == 0 ? 0 : margin;
    axis->max += margin;
}

mc_axis mc_span_axis(const char *label, double least, double most) {
    bool wide = least > 0 && most > 5 * least;
    double margin = 0.08 * (most - least), factor = pow(most / least, 0.08);
    return (mc_axis){.label = label,
                     .log = wide,
                     .min = wide ? least / factor : least - margin,
                     .max = wide ? most * factor : most + margin};
}

mc_axis mc_speed_axis(const double *speeds, size_t count) {
    mc_axis axis = mc_span_axis("Speed (°/s)", speeds[0], speeds[count - 1]);
    axis.ticks = speeds;
    axis.tick_count = (int)count;
    return axis;
}

mc_axis mc_level_axis(mc_page *page, const mc_group *group) {
    double least = INFINITY, most = -INFINITY;
    for (const mc_curve_data *curve = group->curves; curve < group->curves + group->curve_count;
         curve++) {
        least = fmin(least, fmin(curve->reference_level, curve->comparison_level));
        most = fmax(most, fmax(curve->reference_level, curve->comparison_level));
    }
    return mc_span_axis(mc_say_axis(page, group->setup->level), least, most);
}
