// Paragraphs for a paper's methods, from the sidecars and the trials themselves.
#include <string.h>

#include "analysis/curves/adaptive_draws.h"
#include "analysis/report/curve_extras.h"
#include "analysis/report/summary.h"
#include "host/calibration/files.h"

static void show_rig(mc_page *page, const mc_group *group) {
    size_t logs = 0, shown = 0, calibrated = 0;
    const char *rates = "";
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const cJSON *session = entry->origin->source->session;
        const cJSON *sittings = mc_json_get(session, "sittings");
        logs += session != NULL;
        calibrated += mc_calibration_has(mc_json_get(session, "calibration"), MC_GAMMA_FILE);
        for (const cJSON *next = sittings ? sittings->child : NULL; next; next = next->next) {
            const cJSON *display = mc_json_get(next, "display");
            shown += cJSON_IsObject(display);
            if (strcmp(mc_json_text(display, "pacing", ""), "vsync") == 0) {
                const char *rate = mc_say(page, "%.2f", mc_json_number(display, "measured_hz", 0));
                rates = strstr(rates, rate) ? rates : mc_say_also(page, rates, " or ", rate);
            }
        }
    }
    if (logs == 0) {
        mc_html(page, "The input does not describe the stimuli or the display. ");
        return;
    }
    mc_html(page, "The rig was set to $ × $ pixels at $ Hz$, with $ pixels per degree. $ ",
            mc_say_fact(page, group, "width_px"), mc_say_fact(page, group, "height_px"),
            mc_say_fact(page, group, "refresh_hz"),
            *rates ? mc_say(page, " (measured: %s Hz)", rates) : "",
            mc_say_fact(page, group, "pixels_per_degree"),
            shown == 0           ? "Nothing was shown on a display."
            : calibrated == logs ? "Luminance was linearised from a gamma calibration."
            : calibrated > 0     ? "Only some of the runs had a gamma calibration."
                                 : "No measured gamma calibration was used.");
    if (shown > 0) {
        mc_show_fact(page, group, "gamma", "A power law with exponent $ was assumed. ");
    }
}

static size_t count_files(mc_page *page, const mc_group *group) {
    const mc_study *study = &page->fit->study;
    bool *seen = mc_arena_array(&page->arena, study->source_count, sizeof *seen);
    size_t files = 0;
    for (const mc_origin_list *entry = group->origins; seen && entry; entry = entry->next) {
        files += !seen[entry->origin->source - study->sources];
        seen[entry->origin->source - study->sources] = true;
    }
    return files;
}

void mc_show_session_sentences(mc_page *page, const mc_group *group) {
    if (group->simulated) {
        mc_html(page, "The answers came from a simulated observer, not from a person. ");
        if (!strstr(mc_say_fact(page, group, "simulated_observer"), "} or {")) {
            mc_show_fact(page, group, "simulated_observer", "Its parameters were <code>$</code>. ");
        }
    }
    mc_show_stimulus_methods(page, group);
    show_rig(page, group);
    mc_show_trial_methods(page, group);
    if (!page->fit->study.reading.x_column) {
        mc_show_design_methods(page, group);
    }
    mc_html(page, "The fit used $ from $.", mc_say_count(page, group->trials, "trial"),
            mc_say_count(page, count_files(page, group), "file"));
}

void mc_show_session_methods(mc_page *page, const mc_group *group) {
    mc_html(page, "<p>");
    mc_show_session_sentences(page, group);
    mc_html(page, "</p>\n");
}

static void show_curve_method(mc_page *page) {
    const mc_fit_settings *settings = &page->fit->settings;
    const mc_curve_form *form = &settings->form;
    const char *x = settings->reading.x_column;
    if (x) {
        mc_html(page, "A $ $ function F$ was fitted to “$” against “$” $, $. ",
                form->falling ? "falling" : "rising",
                (const char *[]){"cumulative normal", "logistic", "Weibull", "Gumbel"}[form->shape],
                form->falling ? ", which is 1 less the rising one," : "",
                settings->reading.response_column, x, mc_say_how_fitted(page),
                form->free_guess
                    ? mc_say(page,
                             "as P = γ + (1 − γ − lapse) F with the guess rate γ free from 0 to %g",
                             MC_MOST_FREE_GUESS)
                : form->has_guess
                    ? mc_say(page, "as P = γ + (1 − γ − lapse) F with guess rate γ = %s",
                             mc_say_exact(page, form->guess))
                    : "as P = lapse/2 + (1 − lapse) F");
        mc_html(page, "The midpoint is the stimulus at F = 0.5, and the JND half the distance "
                      "from F = 0.25 to 0.75. ");
    } else if (mc_count_asking(page->fit, MC_ASKS_SPEED)) {
        mc_html(page,
                "Speeds were taken as ṽ = ln(1 + v / 0.3 °/s). For each reference speed and "
                "pair of levels, P(comparison faster) = lapse/2 + (1 − lapse) "
                "Φ((ṽ<sub>c</sub> − ṽ<sub>r</sub> − μ) / λ) was fitted $. The bias is the "
                "comparison's speed at Φ = 0.5 less the reference's. The threshold is half the "
                "change in speed from Φ = 0.25 to 0.75, and the Weber fraction is that over the "
                "reference speed. ",
                mc_say_how_fitted(page));
    }
    mc_show_task_analysis(page);
    if (mc_count_asking(page->fit, MC_ASKS_PAIR) || mc_count_asking(page->fit, MC_ASKS_SINGLE) ||
        mc_count_asking(page->fit, MC_ASKS_DETECTION)) {
        mc_html(page,
                "These curves' midpoints were read at Φ = 0.5, and a JND is half the distance "
                "from Φ = 0.25 to 0.75. ");
    }
    mc_html(page,
            form->free_lapse ? "The lapse rate was free from 0 to $. "
                             : "The lapse rate was fixed at $. ",
            mc_say_exact(page, form->free_lapse ? mc_most_lapse(form) : form->lapse));
    mc_show_posterior_method(page);
    mc_show_threshold_method(page);
}

static bool was_fitted(const mc_fit *fit, const mc_observer_model *model) {
    bool fitted = false;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        fitted |=
            fit->study.groups[i].setup->level && mc_fit_of_model(&fit->groups[i].observers, model);
    }
    return fitted;
}

static void show_observer_method(mc_page *page) {
    mc_html(page,
            "Bayesian observers with μ = a<sub>r</sub>σ<sub>r</sub>² − "
            "a<sub>c</sub>σ<sub>c</sub>² and λ² = σ<sub>r</sub>² + σ<sub>c</sub>² were fitted "
            "to each observer and condition by joint likelihood over all trials, from several "
            "starts. ");
    const char *rivals = "";
    for (const mc_observer_model *const *next = mc_observer_models; *next; next++) {
        const mc_observer_model *model = *next;
        if (model->applies && !was_fitted(page->fit, model)) {
            continue;
        }
        if (model->methods) {
            mc_html(page, "$ ", model->methods);
        }
        if (model->slopes == MC_NO_SLOPES) {
            rivals = mc_say(page, "with %s%s%s", model->title, *rivals ? " and " : "", rivals);
        }
    }
    mc_html(page, "They were compared $ by AIC and by $-fold cross-validation. ", rivals,
            mc_say_exact(page, MC_FOLDS));
    mc_show_prior_methods(page);
}

static size_t count_adaptive_curves(const mc_fit *fit) {
    size_t count = 0;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        count += fit->groups[i].form.adaptive ? fit->groups[i].group->curve_count : 0;
    }
    return count;
}

static bool has_observers(const mc_fit *fit, bool adaptive) {
    bool any = false;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        any |= fit->groups[i].form.adaptive == adaptive && fit->groups[i].observers.model_count > 0;
    }
    return any;
}

static void show_adaptive_method(mc_page *page, bool of_curves) {
    const mc_fit_settings *settings = &page->fit->settings;
    mc_html(page,
            "Curves of adaptively placed trials $ $ (seed $) of $ posterior, which does not depend "
            "on how the stimuli were chosen. Its prior was flat in the curve's position, up to one "
            "tested range beyond each end of that range, and in the logarithm of its width, from $ "
            "to $ times the range$. ",
            of_curves ? "have central 95% intervals from" : "also gave",
            mc_say_count(page, settings->bootstrap, "draw"), mc_say_exact(page, settings->seed),
            of_curves ? "their" : "a binomial", mc_say_exact(page, MC_ADAPTIVE_LEAST_SIGMA),
            mc_say_exact(page, MC_ADAPTIVE_MOST_SIGMA),
            mc_curve_parameters(&settings->form) > 2 ? ", and in each free rate" : "");
    if (has_observers(page->fit, true)) {
        mc_html(page,
                "Their observer models have 95% percentile intervals from refits, in turn to the "
                "answers expected under a draw and to answers resampled from the model; a curve "
                "with under $ trials or one stimulus was always resampled. ",
                mc_say_exact(page, MC_ENOUGH_TRIALS));
    }
}

static void show_interval_method(mc_page *page) {
    const mc_fit_settings *settings = &page->fit->settings;
    const mc_study *study = &page->fit->study;
    if (settings->bootstrap == 0) {
        mc_html(page, "No bootstrap was run, so there are no bootstrap intervals.");
        return;
    }
    const char *samples =
        mc_say(page, "%s of a parametric bootstrap (seed %u) at the stimuli that were shown",
               mc_say_count(page, settings->bootstrap, "sample"), settings->seed);
    bool posteriors = study->curve_count && settings->form.method == MC_BY_POSTERIOR;
    size_t adaptive = posteriors ? 0 : count_adaptive_curves(page->fit);
    bool resampled = !posteriors && study->curve_count > adaptive;
    if (adaptive || has_observers(page->fit, true)) {
        show_adaptive_method(page, adaptive > 0);
    }
    const char *corrected = !resampled                        ? ""
                            : settings->form.thresholds.count ? "the curves' widths and slopes"
                                                              : "the curves' widths";
    if (study->scale_count) {
        corrected = mc_say_also(page, corrected, " and ",
                                study->curve_count ? "the scales' noise" : "the noise σ");
    }
    if (resampled || study->scale_count || has_observers(page->fit, false)) {
        mc_html(page, "$ are 95% percentile intervals from $$$. ",
                posteriors || adaptive ? "Other intervals" : "Intervals", samples,
                *corrected ? ", bias-corrected for " : "", corrected);
    }
    if (study->curve_count) {
        mc_html(page,
                "Goodness of fit (“Fit p”) is the share of $ whose deviance was at least the one "
                "observed$. ",
                !resampled ? samples : "those samples",
                posteriors ? ", for the binomial curve of maximum likelihood" : "");
    }
    if (settings->bootstrap < 200) {
        mc_html(page, "So few samples give rough intervals; use 1000 or more.");
    }
}

void mc_show_analysis_methods(mc_page *page) {
    mc_html(page,
            "<h2 id=\"methods\">Methods of analysis</h2>\n<p>Data were analysed with mcrig $. ",
            MC_VERSION);
    mc_show_selection_methods(page);
    show_curve_method(page);
    if (was_fitted(page->fit, &mc_free_curves_model)) {
        show_observer_method(page);
    }
    show_interval_method(page);
    mc_html(page, "</p>\n");
    mc_show_summary_methods(page);
}
