#include "analysis/report/curve_extras.h"

#include <math.h>
#include <string.h>

#include "analysis/curves/posterior.h"
#include "analysis/report/cells.h"

static bool compares_speeds(const mc_question *question) {
    return question->kind == MC_ASKS_SPEED ||
           (question->kind == MC_ASKS_PAIR && !question->roving &&
            strcmp(question->judge, "speed_deg_s") == 0);
}

mc_estimate mc_weber_fraction(const mc_group *group, const mc_curve_data *data,
                              const mc_curve_fit *fit) {
    bool defined = compares_speeds(&group->setup->question) && data->reference_speed != 0;
    double speed = defined ? fabs(data->reference_speed) : NAN;
    mc_estimate jnd = fit->estimates[MC_JND];
    return (mc_estimate){jnd.value / speed, jnd.low / speed, jnd.high / speed};
}

// Where the priors of a curve end: the midpoint's in the stimulus's units, and sigma's.
typedef struct {
    double midpoint[2], sigma[2];
} prior_ends;

static prior_ends prior_ends_of(const mc_group_fit *owner, size_t curve) {
    const mc_curve_data *data = &owner->group->curves[curve];
    if (!owner->curves[curve].exists) {
        return (prior_ends){{NAN, NAN}, {NAN, NAN}};
    }
    mc_beta_binomial model = mc_beta_binomial_model(&owner->form, data, false);
    return (prior_ends){{mc_curve_stimulus(&owner->form, data, model.lower[MC_POSTERIOR_MIDPOINT]),
                         mc_curve_stimulus(&owner->form, data, model.upper[MC_POSTERIOR_MIDPOINT])},
                        {model.lower[MC_POSTERIOR_WIDTH] / model.width_z,
                         model.upper[MC_POSTERIOR_WIDTH] / model.width_z}};
}

mc_extra_columns mc_choose_extra_columns(const mc_fit *fit) {
    mc_extra_columns columns = {.guess = fit->settings.form.free_guess,
                                .posterior = fit->settings.form.method == MC_BY_POSTERIOR};
    for (size_t i = 0; i < fit->study.group_count; i++) {
        columns.weber |= compares_speeds(&fit->study.groups[i].setup->question);
    }
    snprintf(columns.names, sizeof columns.names, "%s%s%s",
             columns.weber ? MC_INTERVAL("weber_fraction") : "",
             columns.guess ? ",guess_low,guess_high" : "",
             columns.posterior ? MC_INTERVAL("overdispersion") ",prior_midpoint_min,prior_midpoint_"
                                                               "max,prior_sigma_min,prior_sigma_max"
                               : "");
    return columns;
}

void mc_write_extra_cells(FILE *stream, const mc_extra_columns *columns, const mc_group_fit *fit,
                          size_t curve) {
    const mc_curve_fit *one = &fit->curves[curve];
    if (columns->weber) {
        mc_cell_estimate(stream, mc_weber_fraction(fit->group, &fit->group->curves[curve], one), 0);
    }
    if (columns->guess) {
        mc_cell_limits(stream, one->estimates[MC_GUESS]);
    }
    if (columns->posterior) {
        prior_ends ends = prior_ends_of(fit, curve);
        mc_cell_estimate(stream, one->estimates[MC_OVERDISPERSION], 0);
        for (int i = 0; i < 4; i++) {
            mc_cell_number(stream, (i < 2 ? ends.midpoint : ends.sigma)[i % 2]);
        }
    }
}

const char *mc_say_whole_curve(mc_page *page, const mc_group *group, const mc_curve_data *data) {
    const char *name = group->title;
    if (!isnan(data->reference_speed)) {
        name = mc_say(page, "%s; %s", name,
                      mc_say_value(page, group->setup->question.judge,
                                   mc_say_exact(page, data->reference_speed)));
    }
    const char *levels = "";
    for (int i = 0; group->setup->level && i < 2; i++) {
        double level = i ? data->comparison_level : data->reference_level;
        levels = isnan(level) ? levels
                              : mc_say_also(page, levels, " against ", mc_say_exact(page, level));
    }
    return *levels ? mc_say(page, "%s; %s", name, mc_say_value(page, group->setup->level, levels))
                   : name;
}

static bool has_posteriors(const mc_fit *fit) {
    return fit->settings.form.method == MC_BY_POSTERIOR && fit->study.curve_count > 0;
}

static void show_posterior(mc_page *page, const mc_group_fit *owner, size_t curve) {
    prior_ends ends = prior_ends_of(owner, curve);
    mc_html(page, "<tr><td>$</td>",
            mc_say_whole_curve(page, owner->group, &owner->group->curves[curve]));
    mc_html_estimate_cell(page, owner->curves[curve].estimates[MC_OVERDISPERSION]);
    mc_html(page,
            owner->curves[curve].exists ? "<td>$ to $</td><td>$ to $</td></tr>\n"
                                        : "<td>–</td><td>–</td></tr>\n",
            mc_say_number(page, ends.midpoint[0]), mc_say_number(page, ends.midpoint[1]),
            mc_say_number(page, ends.sigma[0]), mc_say_number(page, ends.sigma[1]));
}

void mc_show_posteriors(mc_page *page) {
    const mc_fit *fit = page->fit;
    if (!has_posteriors(fit)) {
        return;
    }
    mc_html(page,
            "<h2 id=\"posteriors\">Overdispersion and the curves' priors</h2>\n<p>The "
            "overdispersion η is 0 for a steady observer. Otherwise the true proportion at each "
            "stimulus scatters about the curve, with a standard deviation of η √(P (1 − P)). The "
            "priors are 0 outside these ranges; the <a href=\"#methods\">methods</a> give their "
            "shapes.</p>\n");
    mc_html_table(page, "Curve|Overdispersion η|Prior of the midpoint|Prior of the curve's σ", 1);
    size_t rows = 0;
    for (const mc_group_fit *owner = fit->groups; owner < fit->groups + fit->study.group_count;
         owner++) {
        for (size_t i = 0; i < owner->group->curve_count && rows < MC_MOST_ROWS; i++, rows++) {
            show_posterior(page, owner, i);
        }
    }
    mc_html_table_end(page);
    mc_show_remainder(page, rows, fit->study.curve_count, "curves", "curves.csv");
}

const char *mc_say_how_fitted(const mc_page *page) {
    return has_posteriors(page->fit) ? "by Bayesian inference" : "by maximum likelihood";
}

void mc_show_posterior_method(mc_page *page) {
    const mc_fit_settings *settings = &page->fit->settings;
    const mc_curve_form *form = &settings->form;
    if (!has_posteriors(page->fit)) {
        return;
    }
    mc_html(
        page,
        "The curves had a beta-binomial likelihood with overdispersion η, in which the trials "
        "at one stimulus were one block, and the default priors of Schütt, Harmeling, Macke "
        "and Wichmann (2016, <i>Vision Research</i> 122, 105–123). On the axis of the fit, the "
        "midpoint's prior was flat over the tested range, and fell as a cosine to 0 at half "
        "that range beyond either end. That of the width, from 5% to 95% of the curve's rise, "
        "rose from 0 at the least distance between two stimuli, was flat from twice that to the "
        "tested range, and fell to 0 at three times the range. The prior of η$ was "
        "Beta(1, 10). The curves' estimates are the mode of the joint posterior. ",
        form->free_lapse || form->free_guess
            ? ", and of each free asymptote's distance from 0 or 1,"
            : "");
    if (settings->bootstrap > 0) {
        mc_html(page,
                "Their intervals are central 95% credible intervals from $ of adaptive importance "
                "sampling (seed $), extended to the mode where that lay outside. ",
                mc_say_count(page, mc_posterior_draws(settings->bootstrap), "draw"),
                mc_say_exact(page, settings->seed));
    }
}
