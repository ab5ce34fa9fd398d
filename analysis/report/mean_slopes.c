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

static void add_range(mc_panel *panel, double y, double from, double to, bool doubtful,
                      unsigned colour) {
    const double ends[] = {mc_slope_place(from), mc_slope_place(to)}, heights[] = {y, y};
    mc_panel_add(panel, (mc_series){doubtful ? MC_DASHED : MC_LINE, 2, ends, heights,
                                    .size = doubtful ? 1 : 2.5, .colour = colour});
}

// Of an endless ridge's two parts, the one whose widths grow with the level is dashed.
static void add_row(mc_panel *panel, const mc_slopes *slopes, double y, unsigned colour) {
    double other = slopes->opposite_limit, x = mc_slope_place(slopes->mean.value);
    add_range(panel, y, slopes->mean.low, slopes->mean.high, !isnan(other) && !slopes->widths_fall,
              colour);
    if (!isnan(other)) {
        add_range(panel, y, other, copysign(INFINITY, other), slopes->widths_fall, colour);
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
        const mc_slopes *slopes = sound_slopes(fit, groups[i]);
        add_row(panel, slopes, heights[i],
                mc_slopes_have_sign(slopes) ? mc_plot_colour(fit->summary->families[groups[i]])
                                            : MC_GREY);
    }
    mc_html_figure(
        page, figure, NULL, "mean-slopes",
        mc_say(
            page,
            "Each prior's mean slope by the %s model; below 0, slow speeds are preferred. Lines "
            "hold the slopes within the 95%% limits of the profile likelihood, with a point at "
            "the best fit unless that is on a ridge. Where a line is in two parts, the dashed one "
            "needs widths that grow with the level, and the solid part widths that fall. Grey: a "
            "test does not rule out 0.%s",
            mc_prior_model(fit->settings.model)->name,
            all > count ? " Only the first are shown; slopes.csv has all." : ""));
}
