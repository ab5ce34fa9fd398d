// The sections on the observer models.
#include <math.h>

#include "analysis/report/prior.h"

static void show_assumption(mc_page *page, const mc_group *group, const mc_model_fit *model) {
    const char *slopes = "";
    for (const mc_observer_row *row = model->rows; row < model->rows + model->row_count; row++) {
        if (row->level == row->assumed_level) {
            const char *level =
                mc_say_value(page, group->setup->level, mc_say_exact(page, row->level));
            bool known = !isnan(page->fit->settings.reference_slope) ||
                         mc_is_determined(row->slope_warnings);
            slopes = mc_say_also(
                page, slopes, "; ",
                mc_say(page, "%s for %s at %s °/s",
                       known ? mc_say(page, "a = %s", mc_say_number(page, row->slope.value))
                             : "no usable value",
                       level, mc_say_exact(page, row->reference_speed)));
        }
    }
    if (!*slopes) {
        return;
    }
    mc_html(page,
            "<p class=\"note\"><b>One slope at each speed is assumed, and all the others depend on "
            "it,</b> because the data fix only differences of aσ² between levels. $: $. The "
            "intervals do not include doubt about this assumption; the widths do not depend on "
            "it.</p>\n",
            isnan(page->fit->settings.reference_slope)
                ? "No --reference-slope was given, so it is the one that minimises the sum of "
                  "squared slopes. That is a convention, and their signs do not show whether slow "
                  "speeds are preferred. Assumed"
                : "As given by --reference-slope",
            slopes);
}

// One cause brings many warnings with it, so only the first gets a sentence.
static unsigned first_of(unsigned warnings) {
    return warnings & (0U - warnings);
}

static void show_warnings(mc_page *page, const mc_model_fit *model) {
    for (unsigned warning = 1; warning < MC_WARNING_END; warning <<= 1) {
        const char *places = "";
        size_t found = 0;
        double speed = NAN;
        for (const mc_observer_row *row = model->rows; row < model->rows + model->row_count;
             row++) {
            if (first_of(row->sigma_warnings) != warning &&
                first_of(row->slope_warnings) != warning) {
                continue;
            }
            found++;
            const char *level = isnan(row->level) ? "" : mc_say_exact(page, row->level);
            places = row->reference_speed == speed
                         ? mc_say_also(page, places, ", ", level)
                         : mc_say_also(page, places, "; ",
                                       mc_say(page, "%s °/s%s%s",
                                              mc_say_exact(page, row->reference_speed),
                                              *level ? " at " : "", level));
            speed = row->reference_speed;
        }
        if (found > 0) {
            mc_html_warning(page, warning,
                            found == model->row_count ? "At every speed and level."
                                                      : mc_say(page, "%s.", places));
        }
    }
}

static void show_open_intervals(mc_page *page, const mc_model_fit *model) {
    size_t count = 0;
    for (const mc_observer_row *row = model->rows; row < model->rows + model->row_count; row++) {
        count += mc_is_determined(row->slope_warnings) &&
                 (isinf(row->slope.low) || isinf(row->slope.high));
    }
    if (count > 0) {
        mc_html(page,
                "<p class=\"trouble\">For $, the interval has no end on at least one side: the "
                "width may be near zero, and a slope is divided by its square. More trials would "
                "narrow it.</p>\n",
                mc_say_count(page, count, "slope"));
    }
}

static void show_table(mc_page *page, const mc_model_fit *model, bool closed_form) {
    bool lapse = page->fit->settings.form.free_lapse;
    mc_html(page, "<details$><summary>Table of widths and slopes</summary>",
            model->row_count <= 10 ? " open" : "");
    mc_html_table(page,
                  mc_say(page, "Speed (°/s)|Level|Width σ|Prior slope a|%s|%s|Status",
                         lapse ? "Lapse" : "", closed_form ? "Closed-form σ|Closed-form a" : ""),
                  0);
    for (const mc_observer_row *row = model->rows; row < model->rows + model->row_count; row++) {
        mc_html(page, "<tr><td>$</td><td>$$</td>", mc_say_exact(page, row->reference_speed),
                row->level == row->assumed_level ? "(a assumed) " : "",
                mc_say_exact(page, row->level));
        mc_html_if_determined(page, row->sigma, row->sigma_warnings);
        mc_html_if_determined(page, row->slope, row->slope_warnings);
        if (lapse) {
            mc_html_estimate_cell(page, row->lapse);
        }
        if (closed_form) {
            mc_html(page, "<td>$</td><td>$</td>",
                    row->closed_form_variance < 0
                        ? "σ² < 0"
                        : mc_say_number(page, sqrt(row->closed_form_variance)),
                    mc_say_number(page, row->closed_form_slope));
        }
        mc_html_status_cell(page, row->sigma_warnings | row->slope_warnings);
        mc_html(page, "</tr>\n");
    }
    mc_html_table_end(page);
    mc_html(page, "</details>\n");
}

static void show_law(mc_page *page, const mc_model_fit *fit) {
    mc_estimate law = fit->law_parameter;
    if (fit->model->law_parameter && mc_is_determined(fit->prior_warnings)) {
        mc_html(page, " Here $ = $$.", fit->model->law_parameter, mc_say_number(page, law.value),
                law.low < law.high ? mc_say(page, " [%s, %s]", mc_say_number(page, law.low),
                                            mc_say_number(page, law.high))
                                   : "");
    }
}

static void show_section(mc_page *page, const mc_group_fit *owner, const mc_model_fit *fit) {
    const mc_observer_model *model = fit->model;
    const mc_group *group = owner->group;
    mc_html(page, "<details$><summary><h3>$</h3></summary>\n<p>$",
            model == page->fit->settings.model ? " open" : "", model->title,
            model->summary ? model->summary : "");
    if (model->slopes == MC_SLOPE_PER_SPEED) {
        show_law(page, fit);
        mc_html(page, " $</p>\n",
                fit->prior_count ? "" : "The prior's shape needs slopes at two or more speeds.");
        if (fit->slopes && fit != mc_prior_fit(page->fit, owner)) {
            mc_show_prior(page, owner, fit);
        }
    } else {
        mc_html(page, "</p>\n");
        show_assumption(page, group, fit);
    }
    show_warnings(page, fit);
    show_open_intervals(page, fit);
    mc_show_observer_figures(page, group, fit);
    show_table(page, fit, model->slopes == MC_SLOPE_PER_LEVEL);
    mc_html(page, "</details>\n");
}

void mc_show_observers(mc_page *page, const mc_group_fit *fit) {
    if (!fit->group->setup->level) {
        mc_html(page, "<p>The observer models explain a bias by a difference in level, and these "
                      "trials have no levels. Their widths in observer.csv assume no bias.</p>\n");
        return;
    }
    const mc_model_fit *chosen = mc_chosen_model(page->fit, fit);
    if (chosen) {
        show_section(page, fit, chosen);
    }
    for (size_t i = 0; i < fit->observers.model_count; i++) {
        const mc_model_fit *other = &fit->observers.models[i];
        if (other != chosen && other->model->slopes != MC_NO_SLOPES) {
            show_section(page, fit, other);
        }
    }
}
