// The statement about a prior. It gives a single value only where the data single one out.
#include <math.h>

#include "analysis/report/prior.h"

static const char *say_slope(mc_page *page, double slope) {
    double size = fabs(slope);
    return mc_say(page, "%s%.*f", slope < 0 ? "−" : "",
                  size >= 99.95  ? 0
                  : size >= 0.95 ? 1
                                 : 2,
                  size);
}

static const char *say_beyond(mc_page *page, double limit) {
    return mc_say(page, "%s %s", limit < 0 ? "below" : "above", say_slope(page, limit));
}

static double nearer_limit(const mc_slopes *slopes) {
    return slopes->mean.high < 0 ? slopes->mean.high : slopes->mean.low;
}

static const char *say_mean(mc_page *page, const mc_slopes *slopes) {
    mc_estimate mean = slopes->mean;
    if (isinf(mean.low) && isinf(mean.high)) {
        return "the data put no limit on the mean slope";
    }
    if (isinf(mean.low) || isinf(mean.high)) {
        return mc_say(page, "the mean slope is %s", say_beyond(page, nearer_limit(slopes)));
    }
    const char *low = say_slope(page, mean.low), *high = say_slope(page, mean.high);
    return mc_is_determined(slopes->warnings)
               ? mc_say(page, "the mean slope is %s [%s, %s]", say_slope(page, mean.value), low,
                        high)
               : mc_say(page, "the mean slope is between %s and %s", low, high);
}

static const char *say_shape(mc_page *page, const mc_slopes *slopes) {
    if (slopes->count == 1) {
        return mc_say(page, "measured at %s °/s only", mc_say_exact(page, slopes->speeds[0]));
    }
    int steepest = 0;
    const char *reversed = "";
    for (int i = 0; i < slopes->count; i++) {
        steepest = slopes->relative[i].value > slopes->relative[steepest].value ? i : steepest;
        if (slopes->relative[i].high < 0) {
            reversed = mc_say_also(page, reversed, " and ", mc_say_exact(page, slopes->speeds[i]));
        }
    }
    const char *shape =
        slopes->relative[steepest].low > 1
            ? mc_say(page, "steepest near %s °/s", mc_say_exact(page, slopes->speeds[steepest]))
            : "not clearly steeper at any one speed";
    return *reversed ? mc_say(page, "%s; of the other sign at %s °/s", shape, reversed) : shape;
}

static const char *say_speeds(double slope) {
    return slope < 0 ? "slow" : "fast";
}

const char *mc_say_prior(mc_page *page, const mc_group *group, const mc_slopes *slopes) {
    if (!mc_slopes_are_sound(slopes)) {
        return mc_say(page, "has a prior that these data do not determine (%s)",
                      mc_warning_name(slopes->warnings & ~MC_HARMLESS_TO_SLOPES));
    }
    if (!mc_slopes_have_sign(slopes)) {
        bool spans_zero = slopes->mean.low <= 0 && slopes->mean.high >= 0;
        return mc_say(page, "shows no clear preference for slow or fast speeds; %s",
                      spans_zero ? say_mean(page, slopes)
                                 : mc_say(page, "a mean slope of 0 is not ruled out (p = %.3f)",
                                          slopes->zero_p));
    }
    const char *level = mc_quantity_of(group->setup->level).name, *shape = say_shape(page, slopes);
    double near = nearer_limit(slopes), other = slopes->opposite_limit;
    if (mc_prior_preference(slopes) == 0) {
        return mc_say(page,
                      "has a prior of either sign: for %s speeds (mean slope %s) if the widths "
                      "fall as %s rises, and for %s speeds (%s) if they grow; %s",
                      say_speeds(other), say_beyond(page, other), level, say_speeds(near),
                      say_beyond(page, near), shape);
    }
    return mc_say(page, "prefers %s speeds; %s; %s%s", say_speeds(near), say_mean(page, slopes),
                  shape,
                  isnan(other) ? "" : mc_say(page, " (given widths that fall as %s rises)", level));
}

static void show_ridge(mc_page *page, const mc_slopes *slopes) {
    mc_html(page, "<p>The likelihood has a ridge. A bias is a slope times a difference of squared "
                  "widths, so steeper slopes with more alike widths fit about as well, and no one "
                  "set of slopes is shown.");
    if (!isnan(slopes->opposite_limit)) {
        mc_html(page,
                " The ridge runs on through equal widths. In the best fit they $ with the level; "
                "if they $ slightly instead, a mean slope $ is not ruled out.",
                slopes->widths_fall ? "fall" : "grow", slopes->widths_fall ? "grow" : "fall",
                say_beyond(page, slopes->opposite_limit));
    }
    mc_html(page, "</p>\n");
}

// A model with fewer widths may have no ridge, at some cost in fit.
static void show_rivals(mc_page *page, const mc_group_fit *fit, const mc_model_fit *model) {
    for (size_t i = 0; i < fit->observers.model_count; i++) {
        const mc_model_fit *other = &fit->observers.models[i];
        if (other->slopes && mc_is_determined(other->slopes->warnings)) {
            mc_html(page, "<p>The $ model has no ridge, and an AIC that is $ $. By it, $ $.</p>\n",
                    other->model->name, mc_say(page, "%.1f", fabs(other->aic - model->aic)),
                    other->aic > model->aic ? "higher (worse)" : "lower (better)",
                    fit->group->observer, mc_say_prior(page, fit->group, other->slopes));
        }
    }
}

void mc_show_prior(mc_page *page, const mc_group_fit *fit, const mc_model_fit *model) {
    const mc_slopes *slopes = model->slopes;
    mc_html(page,
            "<p class=\"note\"><b>$$ $.</b> <small>From the $ model; limits are 95% limits of the "
            "profile likelihood.$</small></p>\n",
            fit->group->observer, fit->group->simulated ? " (simulated)" : "",
            mc_say_prior(page, fit->group, slopes), model->model->name,
            slopes->warnings & MC_POOR_FIT ? " The model fits poorly, so they may be too narrow."
                                           : "");
    if (!mc_slopes_are_sound(slopes)) {
        return;
    }
    if (!mc_slopes_have_sign(slopes) && (slopes->mean.high < 0 || slopes->mean.low > 0)) {
        mc_html(page,
                "<p>By the profile alone, $. But its limits exclude 0 too readily, because "
                "free widths can fit the noise in the biases; the test allows for that.</p>\n",
                say_mean(page, slopes));
    }
    if (slopes->warnings & MC_RIDGE) {
        show_ridge(page, slopes);
        show_rivals(page, fit, model);
    }
    mc_show_prior_figure(page, fit->group, model);
}

static void show_tally(mc_page *page, const size_t kinds[3], size_t conditional) {
    mc_html(page,
            "<p class=\"note\"><b>Of $ fitted priors, slow speeds are preferred in $ and fast ones "
            "in $; in $ the sign is open.</b>$</p>\n",
            mc_say_exact(page, kinds[0] + kinds[1] + kinds[2]), mc_say_exact(page, kinds[0]),
            mc_say_exact(page, kinds[2]), mc_say_exact(page, kinds[1]),
            conditional
                ? mc_say(page,
                         " In %zu, the preference rests on widths that fall as the level rises.",
                         conditional)
                : "");
}

void mc_show_all_priors(mc_page *page) {
    enum { MOST_UNFOLDED = 8 };
    const mc_fit *fit = page->fit;
    size_t kinds[3] = {0}, count = 0, conditional = 0;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *prior = mc_prior_fit(fit, &fit->groups[i]);
        if (prior) {
            int preference = mc_prior_preference(prior->slopes);
            kinds[1 + preference]++;
            conditional += preference && !isnan(prior->slopes->opposite_limit);
            count++;
        }
    }
    if (count < 2) {
        return;
    }
    mc_html(page, "<h2>Priors</h2>\n");
    if (count > MOST_UNFOLDED) {
        show_tally(page, kinds, conditional);
    }
    mc_html(page,
            count > MOST_UNFOLDED ? "<details><summary>Each statement</summary><ul>\n" : "<ul>\n");
    for (size_t i = 0, shown = 0; i < fit->study.group_count && shown < MC_MOST_ROWS; i++) {
        const mc_group *group = fit->groups[i].group;
        const mc_model_fit *prior = mc_prior_fit(fit, &fit->groups[i]);
        if (prior) {
            mc_html(page, "<li><b>$</b> $.</li>\n", group->title,
                    mc_say_prior(page, group, prior->slopes));
            shown++;
        }
    }
    mc_html(page, count > MOST_UNFOLDED ? "</ul></details>\n" : "</ul>\n");
    mc_show_remainder(page, MC_MOST_ROWS, count, "priors", "slopes.csv");
    mc_show_priors_figure(page, count);
    mc_show_mean_slopes_figure(page);
}
