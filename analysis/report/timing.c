// How well each log's display kept time.
#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"
#include "analysis/spectrum/shown.h"
#include "host/base/file.h"

enum { BINS = 41 };

static const char *say_display(mc_page *page, const cJSON *display) {
    if (!cJSON_IsObject(display)) {
        return "no display";
    }
    const char *pacing = mc_json_text(display, "pacing", "unknown means");
    double rate_hz = mc_json_number(display, "measured_hz", 0);
    if (!(rate_hz > 0)) {
        return mc_say(page, "no steady refresh, paced by %s", pacing);
    }
    return mc_say(page, "%.2f Hz, flip SD %s ms, paced by %s", rate_hz,
                  mc_say_number(page, mc_json_number(display, "flip_sd_ms", NAN)), pacing);
}

static const cJSON *first_sitting(const mc_source *source) {
    const cJSON *sittings = mc_json_get(source->session, "sittings");
    return sittings ? sittings->child : NULL;
}

static double worst_error_ms(const mc_timing *timing) {
    double worst = NAN;
    for (size_t i = 0; i < timing->timed_intervals; i++) {
        worst = fmax(worst, fabs(timing->duration_errors_ms[i]));
    }
    return worst;
}

static void show_row(mc_page *page, const mc_source *source) {
    const mc_timing *timing = &source->timing;
    const char *displays = "";
    for (const cJSON *sitting = first_sitting(source); sitting; sitting = sitting->next) {
        const char *display = say_display(page, mc_json_get(sitting, "display"));
        displays =
            strstr(displays, display) ? displays : mc_say_also(page, displays, "; ", display);
    }
    bool timed = timing->timed_intervals > 0 || timing->trials_with_drops > 0;
    mc_html(page,
            "<tr><td>$$</td><td>$</td><td>$</td><td>$</td><td>$</td><td>$</td><td>$</td><td>$</"
            "td></tr>\n",
            mc_path_name(source->path),
            cJSON_IsTrue(mc_json_get(source->session, "simulated")) ? " (simulated)" : "",
            *displays ? displays : "unknown", mc_say_exact(page, timing->trials),
            mc_say_exact(page, timed ? (double)timing->trials_with_drops : NAN),
            mc_say_exact(page, timed ? timing->dropped_frames : NAN),
            mc_say_number(page, worst_error_ms(timing)),
            mc_say_number(page, 100 * timing->most_clipped),
            mc_say_exact(page, timing->late_fixation_frames));
}

static void show_problems(mc_page *page, const mc_source *source) {
    for (const cJSON *sitting = first_sitting(source); sitting; sitting = sitting->next) {
        const cJSON *display = mc_json_get(sitting, "display");
        const cJSON *problems = mc_json_get(display, "problems");
        const char *words = cJSON_IsString(problems) ? problems->valuestring : "";
        for (const cJSON *item = problems ? problems->child : NULL; item; item = item->next) {
            words = mc_say_also(page, words, " ", mc_json_as_text(&page->arena, item));
        }
        if (*words) {
            mc_html(page,
                    "<p class=\"trouble\"><span class=\"flag\">display check failed</span> $ went "
                    "on from trial $ in spite of it (override: $). <small>$</small></p>\n",
                    mc_path_name(source->path),
                    mc_say_exact(page, mc_json_number(sitting, "first_trial", 1)),
                    mc_json_text(display, "override", "none"), words);
        }
    }
}

static void show_gamma_changes(mc_page *page, const mc_source *source) {
    const cJSON *changes = mc_json_get(source->session, "gamma_ramp_changes");
    const char *list = "";
    for (const cJSON *change = changes ? changes->child : NULL; change; change = change->next) {
        list = mc_say_also(page, list, ", ",
                           mc_say(page, "to %s after trial %s",
                                  mc_json_text(change, "gamma_ramp", "unknown"),
                                  mc_say_exact(page, mc_json_number(change, "after_trial", NAN))));
    }
    if (*list) {
        mc_html(page,
                "<p class=\"trouble\"><span class=\"flag\">gamma ramp changed</span> In $, the "
                "system's gamma ramp changed $. <small>Luminance and contrast changed with it, as "
                "under a "
                "night light. No trial is left out for this.</small></p>\n",
                mc_path_name(source->path), list);
    }
}

static const char *say_speed(mc_page *page, mc_worst_speed worst) {
    return isnan(worst.ratio) ? mc_say_number(page, NAN)
                              : mc_say(page, "%.2f (trial %s)", 100 * worst.ratio,
                                       mc_say_exact(page, worst.trial));
}

static void show_speeds(mc_page *page) {
    const mc_study *study = &page->fit->study;
    bool begun = false, by_clock = false;
    for (size_t i = 0; i < study->source_count; i++) {
        const mc_source *source = &study->sources[i];
        if (!source->is_log || isnan(source->timing.worst_speed.ratio)) {
            continue;
        }
        if (!begun) {
            mc_html_table(page,
                          "Log|Worst speed shown (% of planned)|Worst in trials with no dropped "
                          "frame",
                          1);
        }
        begun = true;
        by_clock |= mc_flips_timed_by_clock(source->session);
        mc_html(page, "<tr><td>$</td><td>$</td><td>$</td></tr>\n", mc_path_name(source->path),
                say_speed(page, source->timing.worst_speed),
                say_speed(page, source->timing.worst_speed_without_drops));
    }
    if (begun) {
        mc_html_table_end(page);
        mc_html(page,
                "<p><small>A late flip holds a frame, and so slows the motion. The fit uses the "
                "planned speeds; <code>mcrig spectrum LOG</code> gives each interval's real "
                "one.$</small></p>\n",
                by_clock ? " Some or all " MC_CLOCK_CAVEAT "." : "");
    }
}

static void show_histogram(mc_page *page) {
    const mc_study *study = &page->fit->study;
    double reach_ms = NAN, centres[BINS], counts[BINS] = {0}, most = 0;
    for (size_t i = 0; i < study->source_count; i++) {
        reach_ms = fmax(reach_ms, worst_error_ms(&study->sources[i].timing));
    }
    if (isnan(reach_ms)) {
        return;
    }
    int middle = BINS / 2;
    double width_ms = fmax(reach_ms, 0.1) / middle;
    for (size_t i = 0; i < study->source_count; i++) {
        const mc_timing *timing = &study->sources[i].timing;
        for (size_t j = 0; j < timing->timed_intervals; j++) {
            most = fmax(most, ++counts[middle + lround(timing->duration_errors_ms[j] / width_ms)]);
        }
    }
    for (int i = 0; i < BINS; i++) {
        centres[i] = (i - middle) * width_ms;
    }
    mc_figure *figure = mc_figure_create((mc_figure_layout){NULL, 1, 480, 170, false});
    mc_panel *panel =
        mc_figure_add_panel(figure, NULL, (mc_axis){.label = "Error in duration (ms)"},
                            (mc_axis){"Intervals", true, 0.5, .max = fmax(10, 1.5 * most)});
    mc_panel_add(panel, (mc_series){MC_BARS, BINS, centres, counts, .colour = MC_BLUE});
    mc_html_figure(page, figure, NULL, "timing",
                   "Errors in the duration of the stimulus intervals, from the times of the flips, "
                   "over all logs. Trials that the fit left out count here, unless interrupted.");
}

void mc_show_timing(mc_page *page) {
    const mc_study *study = &page->fit->study;
    mc_html(page, "<h2 id=\"timing\">Timing quality</h2>\n");
    size_t logs = 0;
    for (size_t i = 0; i < study->source_count; i++) {
        logs += study->sources[i].is_log;
    }
    if (logs == 0) {
        mc_html(page, "<p>The input has no mcrig logs, so nothing is known of its timing.</p>\n");
        return;
    }
    mc_html_fold(page, logs, "log");
    mc_html_table(page,
                  "Log|Display|Trials|With dropped frames|Frames dropped|Worst duration "
                  "error (ms)|Most pixels clipped (%)|Late frames in fixation",
                  2);
    for (size_t i = 0; i < study->source_count; i++) {
        if (study->sources[i].is_log) {
            show_row(page, &study->sources[i]);
        }
    }
    mc_html_table_end(page);
    mc_html(page, "</details>\n");
    for (size_t i = 0; i < study->source_count; i++) {
        show_problems(page, &study->sources[i]);
        show_gamma_changes(page, &study->sources[i]);
    }
    show_speeds(page);
    show_histogram(page);
}
