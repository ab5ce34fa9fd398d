// The prior, its slopes' proportions, and the profile likelihood of their mean.
#include <assert.h>
#include <math.h>

#include "analysis/report/prior.h"
#include "analysis/report/summary.h"
#include "host/stimulus/log_speed.h"

enum { PRIOR_POINTS = MC_MAX_SPEEDS * MC_PRIOR_STEPS, PROFILE_STEPS = 6 };
// The profile's axis is atan(mean slope / this), so that it reaches infinity.
#define AXIS_SLOPE 8.0
#define DEEPEST_DROP 10.0

typedef struct {
    double speeds[PRIOR_POINTS], values[PRIOR_POINTS], low[PRIOR_POINTS], high[PRIOR_POINTS];
    size_t count;
} trace;

static mc_panel *add_density_panel(mc_figure *figure, const mc_slopes *slopes, mc_axis logarithms) {
    double margin = 0.3 + 0.05 * (logarithms.max - logarithms.min);
    mc_axis y = {"Relative density", true, exp(fmax(-200, logarithms.min - margin)),
                 .max = exp(fmin(200, logarithms.max + margin))};
    return mc_figure_add_panel(figure, "Prior", mc_speed_axis(slopes->speeds, slopes->count), y);
}

static void add_prior(mc_figure *figure, const mc_model_fit *model) {
    trace line = {.count = model->prior_count};
    mc_axis logarithms = {0};
    for (size_t i = 0; i < line.count; i++) {
        mc_estimate density = model->prior[i].log_density;
        line.speeds[i] = model->prior[i].speed_deg_s;
        line.values[i] = exp(density.value);
        line.low[i] = exp(density.low);
        line.high[i] = exp(density.high);
        mc_axis_cover(&logarithms, density, fabs(density.value) + 3);
    }
    mc_panel *panel = add_density_panel(figure, model->slopes, logarithms);
    mc_panel_add(panel, (mc_series){MC_BAND, line.count, line.speeds, .low = line.low,
                                    .high = line.high, .colour = MC_BLUE});
    mc_panel_add(panel, (mc_series){MC_LINE, line.count, line.speeds, line.values, .size = 2,
                                    .colour = MC_BLUE});
}

// The logarithm of the prior whose slopes are the relative ones.
static trace unit_prior(const mc_slopes *slopes) {
    trace line = {.speeds = {slopes->speeds[0]}, .count = 1};
    for (int to = 1; to < slopes->count; to++) {
        double start = mc_log_speed(slopes->speeds[to - 1]);
        double stride = (mc_log_speed(slopes->speeds[to]) - start) / MC_PRIOR_STEPS;
        double a = slopes->relative[to - 1].value, b = slopes->relative[to].value;
        for (int step = 1; step <= MC_PRIOR_STEPS; step++, line.count++) {
            line.speeds[line.count] = mc_speed_deg_s(start + step * stride);
            line.values[line.count] = line.values[line.count - 1] +
                                      stride * (a + (step - 0.5) / MC_PRIOR_STEPS * (b - a));
        }
    }
    return line;
}

static double density_at(double mean_slope, double unit) {
    return unit == 0 ? 1 : exp(fmax(-600, fmin(600, mean_slope * unit)));
}

// The priors whose mean slope is from `low` to `high`.
static void shade_means(mc_panel *panel, const trace *unit, double low, double high) {
    trace ends = *unit;
    for (size_t i = 0; i < ends.count; i++) {
        ends.low[i] = density_at(low, unit->values[i]);
        ends.high[i] = density_at(high, unit->values[i]);
    }
    mc_panel_add(panel, (mc_series){MC_BAND, ends.count, ends.speeds, .low = ends.low,
                                    .high = ends.high, .colour = MC_BLUE});
    for (int side = 0; side < 2; side++) {
        if (isfinite(side ? high : low)) {
            mc_panel_add(panel,
                         (mc_series){MC_DASHED, ends.count, ends.speeds,
                                     side ? ends.high : ends.low, .size = 2, .colour = MC_BLUE});
        }
    }
}

static void add_prior_limits(mc_figure *figure, const mc_slopes *slopes) {
    trace unit = unit_prior(slopes);
    double other = mc_prior_preference(slopes) ? NAN : slopes->opposite_limit;
    const double limits[] = {slopes->mean.low, slopes->mean.high, other};
    mc_axis logarithms = {0};
    for (size_t i = 0; i < unit.count * MC_COUNT(limits); i++) {
        double reach = 1.3 * limits[i / unit.count] * unit.values[i % unit.count];
        mc_axis_cover(&logarithms, (mc_estimate){reach, NAN, NAN}, 0);
    }
    mc_panel *panel = add_density_panel(figure, slopes, logarithms);
    shade_means(panel, &unit, slopes->mean.low, slopes->mean.high);
    if (!isnan(other)) {
        shade_means(panel, &unit, other, copysign(INFINITY, other));
    }
}

static void add_proportions(mc_figure *figure, const mc_slopes *slopes) {
    mc_axis y = {.label = "Slope / mean slope"};
    double values[MC_MAX_SPEEDS];
    for (int i = 0; i < slopes->count; i++) {
        values[i] = slopes->relative[i].value;
        mc_axis_cover(&y, slopes->relative[i], 4);
    }
    mc_axis_pad(&y);
    mc_panel *panel =
        mc_figure_add_panel(figure, "Proportions", mc_speed_axis(slopes->speeds, slopes->count), y);
    mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 2, .y = (double[]){0, 1}, .colour = MC_GREY});
    mc_panel_add(panel, (mc_series){MC_LINE, slopes->count, slopes->speeds, values, .size = 1,
                                    .colour = MC_BLUE});
    for (int i = 0; i < slopes->count; i++) {
        mc_plot_estimate(panel, slopes->speeds[i], slopes->relative[i], 0, 0, NULL);
    }
}

double mc_slope_place(double mean_slope) {
    return atan(mean_slope / AXIS_SLOPE);
}

mc_panel *mc_add_slope_panel(mc_figure *figure, const char *title, mc_axis y) {
    static const double means[] = {-INFINITY, -20, -8, -3, 0, 3, 8, 20, INFINITY};
    static const char *const labels[] = {"−∞", "−20", "−8", "−3", "0", "3", "8", "20", "∞"};
    double ticks[MC_COUNT(means)];
    for (size_t i = 0; i < MC_COUNT(means); i++) {
        ticks[i] = mc_slope_place(means[i]);
    }
    return mc_figure_add_panel(
        figure, title,
        (mc_axis){"Mean slope", false, -M_PI_2, M_PI_2, MC_COUNT(means), ticks, labels}, y);
}

// The root of the drop is nearly linear between the profile's points.
static void add_profile(mc_figure *figure, const mc_slopes *slopes) {
    double x[MC_PROFILE_POINTS * PROFILE_STEPS], y[MC_COUNT(x)];
    size_t count = 0;
    for (int to = 1; to < slopes->profile_count; to++) {
        for (int step = to > 1; step <= PROFILE_STEPS; step++, count++) {
            double share = (double)step / PROFILE_STEPS;
            x[count] = (1 - share) * mc_slope_place(slopes->profile_means[to - 1]) +
                       share * mc_slope_place(slopes->profile_means[to]);
            y[count] = -pow((1 - share) * sqrt(slopes->profile_drops[to - 1]) +
                                share * sqrt(slopes->profile_drops[to]),
                            2);
        }
    }
    mc_panel *panel =
        mc_add_slope_panel(figure, "Profile likelihood",
                           (mc_axis){"Log-likelihood less best", .min = -DEEPEST_DROP, .max = 0.5});
    mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 1, .y = (double[]){-MC_SIGNIFICANT_GAIN},
                                    .colour = MC_VERMILION});
    mc_panel_add(panel, (mc_series){MC_LINE, count, x, y, .size = 2, .colour = MC_BLUE});
}

void mc_show_prior_figure(mc_page *page, const mc_group *group, const mc_model_fit *model) {
    const mc_slopes *slopes = model->slopes;
    bool proportions = slopes->count > 1 && mc_slopes_have_sign(slopes);
    bool whole = slopes->count > 1 && mc_is_determined(slopes->warnings);
    mc_figure *figure = mc_report_figure(group, 1 + proportions + (whole || proportions));
    const char *prior = "";
    if (whole) {
        add_prior(figure, model);
        prior = page->fit->settings.bootstrap > 0
                    ? "Prior: the slopes integrated over log speed, with a pointwise 95% "
                      "band. "
                    : "Prior: the slopes integrated over log speed. ";
    } else if (proportions) {
        add_prior_limits(figure, slopes);
        prior = "Prior: dashed at the 95% limit of the mean slope, with the best-fitting "
                "proportions; the shaded priors fit about as well. ";
    }
    if (proportions) {
        add_proportions(figure, slopes);
    }
    add_profile(figure, slopes);
    bool speaks = model->model == mc_prior_model(page->fit->settings.model);
    mc_html_figure(
        page, figure, group, speaks ? "prior" : mc_say(page, "%s-prior", model->model->name),
        mc_say(page,
               "What the data determine of the prior, by the %s model. %s%s%sProfile likelihood: "
               "the best fit at each mean slope; those above the dotted line are within the 95%% "
               "interval.",
               model->model->name, prior,
               *prior ? "It is a density over log speed, set to 1 at the slowest speed. " : "",
               proportions ? "Proportions: each speed's slope over their mean, with 95% intervals. "
                           : ""));
}

// The prior if it is determined, and else the least steep one. False if neither is known.
static bool trace_for_all(const mc_model_fit *model, trace *line) {
    const mc_slopes *slopes = model->slopes;
    bool whole = mc_is_determined(slopes->warnings);
    if (slopes->count < 2 || (!whole && !mc_prior_preference(slopes))) {
        return false;
    }
    *line = unit_prior(slopes);
    assert(line->count == model->prior_count);
    double least = slopes->mean.high < 0 ? slopes->mean.high : slopes->mean.low;
    for (size_t i = 0; i < line->count; i++) {
        line->values[i] =
            whole ? exp(model->prior[i].log_density.value) : density_at(least, line->values[i]);
    }
    return true;
}

// A `place` of -1 leaves the observer unnamed, in the colour of the family.
static void add_one_of_all(mc_page *page, mc_panel *panel, size_t index, int place,
                           bool marks_simulated) {
    const mc_summary *summary = page->fit->summary;
    const mc_group *group = &page->fit->study.groups[index];
    const mc_model_fit *model = mc_prior_fit(page->fit, &page->fit->groups[index]);
    trace line;
    if (!model || !trace_for_all(model, &line)) {
        return;
    }
    const char *family = mc_say_title(
        page, mc_shared_part(&summary->facets, group, MC_OF_CONDITION, &page->arena).title);
    const char *who = place >= 0 ? group->observer : "";
    who = group->simulated && marks_simulated ? mc_say_also(page, who, " ", "(simulated)") : who;
    const char *label = *family ? mc_say_also(page, who, ", ", family) : who;
    unsigned colour = mc_plot_colour(place >= 0 ? (size_t)place : summary->families[index]);
    mc_panel_add(panel,
                 (mc_series){MC_LINE, .size = 2, .colour = colour, .label = *label ? label : NULL});
    mc_panel_add(panel, (mc_series){mc_is_determined(model->slopes->warnings) ? MC_LINE : MC_DASHED,
                                    line.count, line.speeds, line.values,
                                    .size = place >= 0 ? 2 : 1, .colour = colour});
}

void mc_show_priors_figure(mc_page *page, size_t count) {
    const mc_fit *fit = page->fit;
    bool simulated = true;
    double least = INFINITY, most = 0;
    size_t shown = 0;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_prior_fit(fit, &fit->groups[i]);
        trace line;
        if (model && trace_for_all(model, &line)) {
            simulated &= fit->study.groups[i].simulated;
            least = fmin(least, line.speeds[0]);
            most = fmax(most, line.speeds[line.count - 1]);
            shown++;
        }
    }
    if (shown < 2 || shown > MC_MOST_ROWS) {
        return;
    }
    mc_figure *figure =
        mc_report_figure(simulated ? &(mc_group){.title = "Simulated observers"} : NULL, 1);
    mc_panel *panel =
        mc_figure_add_panel(figure, NULL, mc_span_axis("Speed (°/s)", least, most),
                            (mc_axis){.label = "Relative prior density", .log = true});
    for (size_t i = 0; i < fit->study.group_count; i++) {
        add_one_of_all(page, panel, i, fit->study.group_count <= MC_MOST_NAMED ? (int)i : -1,
                       !simulated);
    }
    mc_html_figure(
        page, figure, NULL, "priors",
        mc_say(
            page,
            "Priors over log speed by the %s model, each set to 1 at its slowest speed. A dashed "
            "one is on a ridge, and is drawn at the least steepness that the data allow.%s",
            mc_prior_model(fit->settings.model)->name,
            shown < count ? mc_say(page, " Left out, with no known sign or shape: %zu of %zu.",
                                   count - shown, count)
                          : ""));
}
