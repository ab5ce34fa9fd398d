// The table of curves, and the sentences about those that are flagged.
#include <math.h>

#include "analysis/report/curve_extras.h"

static const char *say_curve(mc_page *page, const mc_group *group, const mc_curve_data *curve) {
    if (isnan(curve->reference_speed)) {
        return group->title;
    }
    const char *speed = mc_say(page, "%s °/s", mc_say_exact(page, curve->reference_speed));
    return group->setup->level ? mc_say(page, "%s, %s against %s", speed,
                                        mc_say_exact(page, curve->reference_level),
                                        mc_say_exact(page, curve->comparison_level))
                               : speed;
}

void mc_show_curve_warnings(mc_page *page, const mc_group_fit *fits, size_t count) {
    for (unsigned warning = 1; warning < MC_WARNING_END; warning <<= 1) {
        const char *places = "";
        size_t found = 0;
        for (const mc_group_fit *fit = fits; fit < fits + count; fit++) {
            for (size_t i = 0; i < fit->group->curve_count; i++) {
                if (fit->curves[i].warnings & warning) {
                    places = mc_say_also(page, places, "; ",
                                         say_curve(page, fit->group, &fit->group->curves[i]));
                    found++;
                }
            }
        }
        if (found > 0) {
            mc_html_warning(page, warning,
                            mc_say(page, "%s: %s.", mc_say_count(page, found, "curve"), places));
        }
    }
}

static void show_row(mc_page *page, const mc_group *group, const mc_curve_data *data,
                     const mc_curve_fit *fit) {
    if (isnan(data->reference_speed)) {
        mc_html(page, "<tr><td>$</td>", group->title);
    } else {
        mc_html(page, "<tr><td>$</td>", mc_say_exact(page, data->reference_speed));
    }
    if (group->setup->level) {
        mc_html(page, "<td>$</td><td>$</td>", mc_say_exact(page, data->reference_level),
                mc_say_exact(page, data->comparison_level));
    }
    mc_html(page, "<td>$</td>", mc_say_exact(page, data->trials));
    static const mc_curve_estimate shown[] = {MC_MU, MC_SIGMA, MC_MIDPOINT, MC_JND};
    for (size_t i = 0; i < MC_COUNT(shown); i++) {
        mc_html_estimate_cell(page, fit->estimates[shown[i]]);
    }
    if (!page->fit->study.reading.x_column) {
        mc_html_estimate_cell(page, mc_weber_fraction(group, data, fit));
    }
    if (page->fit->settings.form.free_guess) {
        mc_html_estimate_cell(page, fit->estimates[MC_GUESS]);
    }
    if (page->fit->settings.form.free_lapse) {
        mc_html_estimate_cell(page, fit->estimates[MC_LAPSE]);
    }
    mc_html_p_cell(page, fit->deviance_p);
    mc_html_status_cell(page, fit->warnings);
    mc_html(page, "</tr>\n");
}

void mc_show_curve_table(mc_page *page, const mc_group_fit *fits, size_t count) {
    bool speeds = !page->fit->study.reading.x_column;
    const char *headings =
        mc_say(page, "%s|%s|Trials|%s|%s|%s|Fit p|Status", speeds ? "Speed (°/s)" : "Data",
               fits->group->setup->level ? "Reference level|Comparison level" : "",
               speeds ? "μ (log speed)|λ (log speed)|PSE (°/s)|Threshold (°/s)|Weber fraction"
                      : "μ|σ|Midpoint|JND",
               page->fit->settings.form.free_guess ? "Guess" : "",
               page->fit->settings.form.free_lapse ? "Lapse" : "");
    mc_html_table(page, headings, !speeds);
    for (const mc_group_fit *fit = fits; fit < fits + count; fit++) {
        for (size_t i = 0; i < fit->group->curve_count; i++) {
            show_row(page, fit->group, &fit->group->curves[i], &fit->curves[i]);
        }
    }
    mc_html_table_end(page);
}
