// The report from top to bottom.
#include <string.h>

#include "analysis/report/curve_extras.h"
#include "analysis/report/prior.h"
#include "analysis/report/summary.h"

// Crossed keys can make thousands of groups, and only the first get a section.
enum { MOST_CROSSED_SECTIONS = 24 };
// With more observers than this, their own sections start folded.
enum { MOST_UNFOLDED = 3 };

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>$</title>\n<style>\n"
    "body{font:16px/1.5 system-ui,'Liberation Sans',sans-serif;color:#1c1c1c;background:#fff;"
    "max-width:62rem;margin:2rem auto 4rem;padding:0 1rem;overflow-wrap:break-word}\n"
    "h1{font-size:1.8rem;margin-bottom:.2rem}\n"
    "h2{font-size:1.35rem;margin-top:3rem;padding-bottom:.2rem;border-bottom:2px solid #0072b2}\n"
    "h3{font-size:1.1rem;margin:2rem 0 .4rem}\n"
    "summary h2,summary "
    "h3{display:inline;border:0;font-size:1.1rem}summary:has(h2,h3){margin:1.2rem 0 .4rem}\n"
    "a,summary{color:#005a8d}summary{cursor:pointer}small,figcaption{color:#555}\n"
    "figure{margin:1.4rem 0;break-inside:avoid}figcaption{font-size:.88rem}\n"
    "svg{display:block;max-width:100%;height:auto;margin:0 auto .3rem}\n"
    ".scroll{overflow-x:auto}\n"
    "table{border-collapse:collapse;width:100%;margin:.6rem 0;font-size:.85rem;"
    "font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.25rem .45rem;text-align:right}td small,.whole{white-space:nowrap}\n"
    "th{border-bottom:1px solid #333;vertical-align:bottom}tr:nth-child(even){background:#f5f7f9}\n"
    ".text1 tr>:first-child,.text2 tr>:nth-child(-n+2){text-align:left;overflow-wrap:anywhere}\n"
    ".text2 tr>td:nth-child(-n+2){min-width:4.5em}\n"
    ".text2 tr>th:nth-child(-n+2){overflow-wrap:normal}\n"
    ".flag,.ok{font:.78rem ui-monospace,monospace;padding:.05rem .35rem;border-radius:.25rem}\n"
    ".flag{background:#fde3cf;color:#7a3300}.ok{color:#00664a}\n"
    ".note{background:#eef6fb;border-left:4px solid #0072b2;padding:.5rem .8rem}\n"
    ".trouble{border-left:4px solid #e69f00;padding-left:.8rem;margin:.5rem 0;font-size:.92rem}\n"
    ".trouble small{display:block}\n"
    "</style></head><body>\n<h1>$</h1>\n";

void mc_html_head(mc_page *page, const char *title) {
    mc_html(page, head, title, title);
}

static const char *say_title(mc_page *page) {
    const mc_study *study = &page->fit->study;
    const mc_question *question = &study->groups->setup->question;
    if (question->kind == MC_ASKS_ANYTHING) {
        return "Psychometric curves";
    }
    for (size_t i = 1; i < study->group_count; i++) {
        const mc_question *other = &study->groups[i].setup->question;
        if (other->kind != question->kind || strcmp(other->judge, question->judge) != 0) {
            return "Results of several tasks";
        }
    }
    static const char *const tasks[] = {[MC_ASKS_PAIR] = "Discrimination",
                                        [MC_ASKS_DETECTION] = "Detection as a function",
                                        [MC_ASKS_SINGLE] = "Judgements",
                                        [MC_ASKS_TRIAD] = "Perceptual scale"};
    return question->kind == MC_ASKS_SPEED ? "Speed discrimination"
                                           : mc_say(page, "%s of %s", tasks[question->kind],
                                                    mc_quantity_of(question->judge).name);
}

static const char *say_results(mc_page *page) {
    const mc_study *study = &page->fit->study;
    const char *curves = study->curve_count ? mc_say_count(page, study->curve_count, "curve") : "";
    return study->scale_count
               ? mc_say_also(page, curves, " and ", mc_say_count(page, study->scale_count, "scale"))
               : curves;
}

static void show_introduction(mc_page *page) {
    const mc_study *study = &page->fit->study;
    double trials = 0, left_out = 0;
    size_t simulated = 0;
    for (size_t i = 0; i < study->group_count; i++) {
        trials += study->groups[i].trials;
        simulated += study->groups[i].simulated;
    }
    for (mc_reason reason = 0; reason < MC_REASONS; reason++) {
        left_out += mc_study_left_out(study, reason);
    }
    const char *title = mc_say(page, "%s%s", say_title(page),
                               simulated == study->group_count ? " (simulated)" : "");
    mc_html_head(page, title);
    mc_html(
        page,
        "<p>$ in $, from $; <a href=\"#rows\">$ left out</a>. Brackets hold 95% intervals. See "
        "also the <a href=\"#timing\">timing</a> and the <a href=\"#methods\">methods</a>.</p>\n",
        mc_say_count(page, trials, "trial"), say_results(page),
        mc_say_count(page, study->source_count, "file"), mc_say_count(page, left_out, "row"));
    if (simulated > 0) {
        mc_html(page, "<p class=\"note\"><b>Results marked “simulated” come from a simulated "
                      "observer, not from a person.</b></p>\n");
    }
    for (const mc_note *note = study->notes; note; note = note->next) {
        mc_html(page, "<p class=\"trouble\">$</p>\n", note->text);
    }
}

static void show_model_cell(mc_page *page, const mc_model_fit *model) {
    if (!model) {
        mc_html(page, "<td>not fitted</td>");
        return;
    }
    size_t flagged = mc_flagged_rows(model);
    if (flagged == 0 || flagged == model->row_count) {
        mc_html_status_cell(page, model->warnings);
    } else {
        mc_html(page, "<td><span class=\"flag\">$</span></td>",
                mc_say(page, "%zu of %zu flagged", flagged, model->row_count));
    }
}

// The group's place among those that crossed keys made, which `crossed` counts; else 0.
static size_t crossed_place(const mc_group *group, size_t *crossed) {
    const mc_parameters *keys = &group->setup->parameters;
    return keys->count && keys->items[keys->count - 1].kind == MC_PARAMETER_CROSSED ? ++*crossed
                                                                                    : 0;
}

static void show_overview(mc_page *page) {
    const mc_observer_model *shown[MC_MAX_MODELS];
    size_t count = 0;
    const char *headings = "Observer|Trials|Curves|Flagged curves";
    for (const mc_observer_model *const *model = mc_observer_models; *model; model++) {
        if ((*model)->slopes != MC_NO_SLOPES) {
            shown[count++] = *model;
            headings = mc_say(page, "%s|%s", headings, (*model)->title);
        }
    }
    mc_html_table(page, mc_say(page, "%s|Lowest AIC", headings), 1);
    size_t crossed = 0;
    for (size_t i = 0; i < page->fit->study.group_count; i++) {
        const mc_group_fit *fit = &page->fit->groups[i];
        if (fit->group->setup->question.kind != MC_ASKS_SPEED) {
            continue;
        }
        size_t place = crossed_place(fit->group, &crossed);
        if (place > MC_MOST_ROWS) {
            continue;
        }
        if (place > MOST_CROSSED_SECTIONS) {
            mc_html(page, "<tr><td>$</td>", fit->group->title);
        } else {
            mc_html(page, "<tr><td><a href=\"#group$\">$</a></td>", mc_say_exact(page, i + 1),
                    fit->group->title);
        }
        mc_html(page, "<td>$</td><td>$</td><td>$</td>", mc_say_exact(page, fit->group->trials),
                mc_say_exact(page, fit->group->curve_count),
                mc_say_exact(page, mc_flagged_curves(fit)));
        if (fit->observers.fitted && fit->group->setup->level) {
            for (size_t j = 0; j < count; j++) {
                show_model_cell(page, mc_fit_of_model(&fit->observers, shown[j]));
            }
            mc_html(page, "<td>$</td></tr>\n", mc_best_model(&fit->observers)->model->name);
        } else {
            mc_html(page, "<td colspan=\"$\">$</td></tr>\n", mc_say_exact(page, count + 1),
                    fit->group->setup->level ? "not fitted" : "no levels to compare");
        }
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, crossed, "crossed conditions", "curves.csv");
}

static void show_group(mc_page *page, size_t index) {
    const mc_group_fit *fit = &page->fit->groups[index];
    mc_html_section(page, mc_say(page, "group%zu", index + 1), fit->group->title);
    const mc_model_fit *prior = mc_prior_fit(page->fit, fit);
    if (prior) {
        mc_html(page, "<h3>Prior</h3>\n");
        mc_show_prior(page, fit, prior);
    }
    mc_html(page, "<h3>Curves</h3>\n");
    mc_show_curve_warnings(page, fit, 1);
    mc_show_speed_curves(page, fit);
    mc_html_fold(page, fit->group->curve_count, "curve");
    mc_show_curve_table(page, fit, 1);
    mc_html(page, "</details>\n");
    mc_show_bias_and_threshold(page, fit);
    if (fit->observers.fitted) {
        mc_show_observers(page, fit);
        mc_show_comparison(page, fit);
    }
    mc_html(page, "<h3>Methods</h3>\n");
    mc_show_session_methods(page, fit->group);
    mc_html_section_end(page);
}

static void show_speed_groups(mc_page *page) {
    const mc_study *study = &page->fit->study;
    size_t crossed = 0;
    show_overview(page);
    for (size_t i = 0; i < study->group_count && !page->arena.failed; i++) {
        if (study->groups[i].setup->question.kind == MC_ASKS_SPEED &&
            crossed_place(&study->groups[i], &crossed) <= MOST_CROSSED_SECTIONS) {
            mc_arena_free(&page->arena);
            show_group(page, i);
        }
        mc_progress(study->reporter, "Writing the report", i + 1, study->group_count);
    }
    mc_show_remainder(page, MOST_CROSSED_SECTIONS, crossed, "crossed conditions", "curves.csv");
}

static void show_rows(mc_page *page) {
    const mc_study *study = &page->fit->study;
    mc_html(page, "<h2 id=\"rows\">How each file was read</h2>\n");
    mc_html_fold(page, study->source_count, "file");
    mc_html_table(page, "File|Left out|Used", 2);
    for (const mc_source *source = study->sources; source < study->sources + study->source_count;
         source++) {
        const char *reasons = "";
        for (mc_reason reason = 0; reason < MC_REASONS; reason++) {
            if (source->left_out[reason] > 0) {
                reasons =
                    mc_say_also(page, reasons, "; ",
                                mc_say(page, "%s: %zu", mc_reason_text(reason, &study->reading),
                                       source->left_out[reason]));
            }
        }
        mc_html(page,
                "<tr><td>$<div><small "
                "style=\"white-space:normal\">$</small></div></td><td>$</td><td>$</td></tr>\n",
                source->path, source->how, *reasons ? reasons : "none",
                mc_say_exact(page, source->used));
    }
    mc_html_table_end(page);
    mc_html(page, "</details>\n");
}

bool mc_write_page(const mc_fit *fit, const char *folder, FILE *stream, mc_error *error) {
    mc_page page = {.fit = fit, .folder = folder, .stream = stream, .error = error};
    size_t groups = fit->study.group_count;
    page.folds = fit->summary->people[groups - 1] >= MOST_UNFOLDED;
    show_introduction(&page);
    mc_show_compared_sections(&page);
    mc_show_all_priors(&page);
    mc_show_group_sections(&page);
    if (fit->study.reading.x_column) {
        mc_html(&page, "<h2>Curves</h2>\n");
        mc_show_curve_warnings(&page, fit->groups, groups);
        mc_show_other_curves(&page);
        mc_show_curve_table(&page, fit->groups, groups);
    } else {
        if (page.figures || page.folds || fit->summary->mean_count) {
            mc_html(&page, "<h2>Each observer</h2>\n");
        }
        if (mc_count_asking(fit, MC_ASKS_SPEED)) {
            show_speed_groups(&page);
        }
        mc_show_task_sections(&page);
    }
    mc_show_thresholds(&page);
    mc_show_posteriors(&page);
    show_rows(&page);
    mc_show_timing(&page);
    mc_show_joint_methods(&page);
    mc_show_analysis_methods(&page);
    mc_html(&page, "</body></html>\n");
    bool ok = !page.failed && (!page.arena.failed || mc_fail_memory(error));
    mc_arena_free(&page.arena);
    return ok;
}
