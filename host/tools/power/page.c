#include "host/tools/power/page.h"

#include <stdlib.h>

#include "experiments/protocol/task.h"
#include "host/tools/check/check.h"

static void show_findings(mc_page *page, const mc_power *power) {
    const char *sentences[MC_POWER_SENTENCES];
    mc_html(page, "<p class=\"note\"><b>These results come from a simulated observer.</b> They "
                  "hold for a person only as far as that person is like it.</p>\n<ul>\n");
    for (int i = 0, count = mc_power_say(page, power, sentences); i < count; i++) {
        mc_html(page, "<li>$</li>\n", sentences[i]);
    }
    mc_html(page, "</ul>\n<p>Errors, bounds and coverage are medians over levels and conditions; "
                  "<a href=\"#parameters\">the table</a> has each.</p>\n");
    unsigned common = 0;
    for (size_t i = 0; i < power->planned->row_count; i++) {
        const mc_power_row *row = &power->planned->rows[i];
        common |= row->flagged >= MC_NOTABLY_FLAGGED ? row->warning : 0;
    }
    for (; common; common &= common - 1) {
        mc_html_trouble(page, common,
                        power->kind == MC_ASKS_TRIAD ? mc_scaling_sentence(common & -common)
                                                     : mc_warning_sentence(common),
                        "");
    }
}

static void show_lengths(mc_page *page, const mc_power *power) {
    const mc_power_key *families[MC_MOST_FAMILIES];
    int count = mc_power_families(power, families), shown = 0;
    bool tests = !isnan(power->planned->detected);
    const char *headings = "Repeats × blocks|Trials|Minutes";
    for (; shown < count && !*families[shown]->model; shown++) {
        headings =
            mc_say(page, "%s|Typical error of %s", headings, mc_say_family(page, families[shown]));
    }
    mc_html_table(page, mc_say(page, "%s|%s|Sessions", headings, tests ? "Bias detected" : ""), 1);
    for (const mc_power_length *length = power->lengths;
         length < power->lengths + power->length_count; length++) {
        mc_html(page, "<tr><td>$$</td><td>$</td><td>$</td>", mc_say_exact(page, length->repeats),
                length == power->planned ? " (as planned)" : "", mc_say_exact(page, length->trials),
                mc_say(page, "%.1f", length->minutes));
        for (int i = 0; i < shown; i++) {
            mc_html(page, "<td>$</td>",
                    mc_say_number(page, MC_FAMILY_MEDIAN(page, length, families[i], error_68)));
        }
        if (tests) {
            mc_html(page, "<td>$</td>", mc_say_share(page, length->detected));
        }
        mc_html(page, "<td>$</td></tr>\n", mc_say_exact(page, length->sessions));
    }
    mc_html_table_end(page);
}

static const char *say_place(mc_page *page, const mc_power *power, const mc_power_key *key) {
    const char *judge = power->settings.config->protocol.judge, *place = key->stimulus;
    const struct {
        const char *role, *key;
        double value;
    } parts[] = {{"", judge, key->reference},
                 {"", key->level_name, isnan(key->level) ? key->reference_level : key->level},
                 {"against ", key->level_name, key->comparison_level},
                 {"at ", judge, key->value}};
    for (size_t i = 0; i < MC_COUNT(parts); i++) {
        const char *value = mc_say_exact(page, parts[i].value);
        if (!isnan(parts[i].value)) {
            place = mc_say_also(page, place, *parts[i].role && i == 2 ? " " : ", ",
                                mc_say(page, "%s%s", parts[i].role,
                                       i == 2 ? value : mc_say_value(page, parts[i].key, value)));
        }
    }
    return *place ? place : "all trials";
}

static void show_row(mc_page *page, const mc_power *power, const mc_power_row *row) {
    mc_html(page, "<tr><td>$</td>", say_place(page, power, &row->key));
    const double numbers[] = {row->truth, row->bias, row->rms_error, row->error_68,
                              row->cramer_rao};
    for (size_t i = 0; i < MC_COUNT(numbers); i++) {
        mc_html(page, "<td>$</td>", mc_say_number(page, numbers[i]));
    }
    mc_html(page, "<td>$</td><td>$</td><td>$", mc_say_share(page, row->coverage),
            mc_say_share(page, row->detected), mc_say_share(page, row->flagged));
    if (row->flagged >= MC_NOTABLY_FLAGGED) {
        mc_html(page, " <span class=\"flag\">$</span>", mc_warning_name(row->warning));
    }
    mc_html(page, "</td></tr>\n");
}

static void show_parameters(mc_page *page, const mc_power *power) {
    const mc_power_key *families[MC_MOST_FAMILIES];
    for (int i = 0, count = mc_power_families(power, families); i < count; i++) {
        mc_html(page, "<h3>$</h3>\n", mc_say_family(page, families[i]));
        mc_html_table(
            page, "Where|Truth|Bias|RMS error|Typical error|Bound|Coverage|Detected|Flagged", 1);
        size_t rows = 0;
        for (size_t j = 0; j < power->planned->row_count; j++) {
            const mc_power_row *row = &power->planned->rows[j];
            if (mc_in_family(&row->key, families[i]) && rows++ < MC_MOST_PANELS) {
                show_row(page, power, row);
            }
        }
        mc_html_table_end(page);
        mc_show_remainder(page, MC_MOST_PANELS, rows, "rows", "power.csv");
    }
}

static void show_methods(mc_page *page, const mc_power *power) {
    const mc_fit_settings *fit = &power->settings.fit;
    cJSON *observer = mc_simulated_to_json(power->settings.observer);
    page->arena.failed |= !observer;
    mc_html(page,
            "<p>mcrig $ simulated $ (seed $) of the task “$”, with the code that plans a real "
            "session, and fitted each as it fits a log, by $ with a lapse rate $. The simulated "
            "observer was <code>$</code>. It answered every trial, and no frame was dropped. ",
            MC_VERSION, mc_say_count(page, power->planned->sessions, "session"),
            mc_say_exact(page, fit->seed), power->settings.config->protocol.type->type,
            fit->form.method == MC_BY_POSTERIOR ? "a beta-binomial posterior"
                                                : "maximum likelihood",
            fit->form.free_lapse ? "that was free"
                                 : mc_say(page, "of %s", mc_say_exact(page, fit->form.lapse)),
            observer ? mc_json_as_text(&page->arena, observer) : "");
    cJSON_Delete(observer);
    mc_html(page, "Bias and RMS error are over the sessions that gave an estimate, flagged or "
                  "not. ");
    if (fit->bootstrap > 0) {
        mc_html(page, "Coverage is the share of them whose 95% interval, from $, held the truth. ",
                mc_say_count(page, fit->bootstrap, "sample"));
    }
    if (power->kind != MC_ASKS_TRIAD) {
        mc_html(page, "The bound is Cramér and Rao's, from the mean Fisher information of the "
                      "stimuli shown, with the lapse rate known. ");
    }
    if (!isnan(power->planned->detected)) {
        mc_html(page,
                "A bias counted as detected if a score test of μ against its unbiased value "
                "gave p &lt; 0.05: for one curve, or for the sum of all the curves' scores. ");
    }
    if (power->kind == MC_ASKS_SPEED && fit->bootstrap > 0) {
        mc_html(page,
                "For a mean slope, it counted if the fit stated the observer's preference for "
                "slow or fast speeds. ");
    }
    mc_html(page, "Minutes allow $ s for each answer, and include practice but no rests.</p>\n",
            mc_say_exact(page, MC_TYPICAL_RESPONSE_S));
}

bool mc_power_write_page(const mc_power *power, const char *folder, FILE *stream, mc_error *error) {
    mc_page page = {.folder = folder, .stream = stream, .error = error};
    mc_html_head(&page,
                 mc_say(&page, "Power of “%s” (simulated)", power->settings.config->protocol.task));
    show_findings(&page, power);
    mc_html(&page, "<h2>How many trials</h2>\n");
    show_lengths(&page, power);
    mc_power_show_figures(&page, power);
    mc_html(&page, "<h2 id=\"parameters\">Each parameter, at the planned length</h2>\n");
    show_parameters(&page, power);
    mc_html(&page, "<h2>Methods</h2>\n");
    show_methods(&page, power);
    mc_html(&page, "</body></html>\n");
    bool ok = !page.failed && (!page.arena.failed || mc_fail_memory(error));
    mc_arena_free(&page.arena);
    return ok;
}
