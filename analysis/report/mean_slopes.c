// Every prior's range of mean slopes in one figure. It needs neither a second speed nor a closed
// ridge, so it can show nearly everyone.
#include <math.h>

#include "analysis/report/prior.h"
#include "analysis/report/summary.h"

enum { MOST_PRIORS = 48, ROW_PX = 17, WIDTH_PX = 440 };

static const mc_slopes *sound_slopes(const mc_fit *fit, size_t group) {
    const mc_model_fit *model = mc_prior_fit(fit, &fit->groups[group]);
    return model && mc_slopes_are_sound(model->slopes) ? model->slopes : NULL;
}

static const char *say_row(mc_page *page, const mc_group *group) {
    const char *family = mc_say_title(
        page,
        mc_shared_part(&page->fit->summary->facets, group, MC_OF_CONDITION, &page->arena).title);
    return mc_say(page, "%s%s%s%s", group->observer, group->simulated ? " (simulated)" : "",
                  *family ? ", " : "", family);
}

static void add_range(mc_panel *panel, mc_series line, double y, double from, double to) {
    const double ends[] = {mc_slope_place(from), mc_slope_place(to)}, heights[] = {y, y};
    line.count = 2;
    line.x = ends;
    line.y = heights;
    mc_panel_add(panel, line);
}

static void add_row(mc_panel *panel, const mc_slopes *slopes, double y, unsigned colour) {
    add_range(panel, (mc_series){MC_LINE, .size = 2.5, .colour = colour}, y, slopes->mean.low,
              slopes->mean.high);
    double other = slopes->opposite_limit, x = mc_slope_place(slopes->mean.value);
    if (!isnan(other)) {
        add_range(panel, (mc_series){MC_DASHED, .size = 1, .colour = colour}, y, other,
                  copysign(INFINITY, other));
    }
    if (mc_is_determined(slopes->warnings)) {
        mc_panel_add(panel, (mc_series){MC_POINTS, 1, &x, &y, .size = 4, .colour = colour});
    }
}

void mc_show_mean_slopes_figure(mc_page *page) {
    const mc_fit *fit = page->fit;
    size_t groups[MOST_PRIORS];
    double heights[MOST_PRIORS];
    const char *labels[MOST_PRIORS];
    int count = 0, all = 0;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        if (sound_slopes(fit, i) && all++ < MOST_PRIORS) {
            groups[count] = i;
            heights[count] = -count;
            labels[count++] = say_row(page, &fit->study.groups[i]);
        }
    }
    if (count < 2) {
        return;
    }
    mc_figure *figure = mc_figure_create(
        (mc_figure_layout){.panel_width_px = WIDTH_PX, .panel_height_px = ROW_PX * (count + 1)});
    mc_panel *panel =
        mc_add_slope_panel(figure, NULL, (mc_axis){.min = -count, 1, count, heights, labels});
    mc_panel_add(panel, (mc_series){MC_VERTICAL, 1, (double[]){0}, .colour = MC_GREY});
    for (int i = 0; i < count; i++) {
        add_row(panel, sound_slopes(fit, groups[i]), heights[i],
                mc_plot_colour(fit->summary->families[groups[i]]));
    }
    mc_html_figure(
        page, figure, NULL, "mean-slopes",
        mc_say(page,
               "Each prior's mean slope by the %s model; below 0, slow speeds are preferred. Solid "
               "lines are 95%% intervals from the profile likelihood, with a point at the best fit "
               "unless that is on a ridge. Dashed ones fit too, if the widths change with the "
               "level the other way.%s",
               mc_prior_model(fit->settings.model)->name,
               all > count ? " Only the first are shown; slopes.csv has all." : ""));
}
