// Paragraphs for a paper's methods, from the sidecars and the trials themselves.
#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"
#include "host/base/number.h"
#include "host/calibration/files.h"

// Stored values such as a computed pixels_per_degree have more digits than prose needs.
static const char *rounded(mc_page *page, const char *text) {
    double value;
    return mc_number_parse(text, &value) ? mc_say(page, "%.6g", value) : text;
}

// The values that a key takes in a group, as "a or b"; "" if none.
static const char *values_of(mc_page *page, const mc_group *group, const char *key) {
    const char *list = "";
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const char *value = mc_parameters_get(&entry->origin->parameters, key);
        for (const mc_origin_list *seen = group->origins; value && seen != entry;
             seen = seen->next) {
            const char *earlier = mc_parameters_get(&seen->origin->parameters, key);
            value = earlier && strcmp(earlier, value) == 0 ? NULL : value;
        }
        list = value ? mc_say_also(page, list, " or ", rounded(page, value)) : list;
    }
    return list;
}

// Writes the markup, whose one $ is the key's value, if the group has that key.
static void show_fact(mc_page *page, const mc_group *group, const char *key, const char *markup) {
    const char *values = values_of(page, group, key);
    if (*values) {
        mc_html(page, markup, values);
    }
}

static const char *say_type(mc_page *page, const char *type) {
    static const char *const names[][2] = {{"motion_cloud", "Motion Clouds"},
                                           {"mixture", "sums of Motion Clouds"},
                                           {"shot_noise", "shot noise"},
                                           {"dead_leaves", "dead leaves"}};
    for (size_t i = 0; i < MC_COUNT(names); i++) {
        if (strcmp(type, names[i][0]) == 0) {
            return names[i][1];
        }
    }
    return mc_say(page, "of the type %s", type);
}

static void show_stimulus(mc_page *page, const mc_group *group) {
    const char *type = values_of(page, group, "type"), *separator = ", with ";
    if (!*type) {
        return;
    }
    mc_html(page, "The stimuli were $", say_type(page, type));
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const mc_parameters *parameters = &entry->origin->parameters;
        for (const mc_parameter *parameter = parameters->items;
             parameter < parameters->items + parameters->count; parameter++) {
            bool fresh =
                parameter->kind == MC_PARAMETER_STIMULUS && strcmp(parameter->key, "type") != 0;
            for (const mc_origin_list *seen = group->origins; fresh && seen != entry;
                 seen = seen->next) {
                fresh = !mc_parameters_get(&seen->origin->parameters, parameter->key);
            }
            if (fresh) {
                mc_html(page, "$$", separator,
                        mc_say_value(page, parameter->key, values_of(page, group, parameter->key)));
                separator = ", ";
            }
        }
    }
    mc_html(page, ". ");
}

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
            values_of(page, group, "width_px"), values_of(page, group, "height_px"),
            values_of(page, group, "refresh_hz"),
            *rates ? mc_say(page, " (measured: %s Hz)", rates) : "",
            values_of(page, group, "pixels_per_degree"),
            shown == 0           ? "Nothing was shown on a display."
            : calibrated == logs ? "Luminance was linearised from a gamma calibration."
            : calibrated > 0     ? "Only some of the runs had a gamma calibration."
                                 : "No measured gamma calibration was used.");
    if (shown > 0) {
        show_fact(page, group, "gamma", "A power law with exponent $ was assumed. ");
    }
}

static const char *say_distinct(mc_page *page, const mc_group *group, int which) {
    const char *list = "";
    for (double last = -INFINITY, next = INFINITY; strlen(list) < 500; last = next) {
        next = INFINITY;
        for (size_t i = 0; i < group->curve_count; i++) {
            double value = mc_curve_key(&group->curves[i], which);
            next = value > last ? fmin(next, value) : next;
        }
        if (isinf(next)) {
            const char *comma = strrchr(list, ',');
            return comma ? mc_say(page, "%.*s or%s", (int)(comma - list), list, comma + 1) : list;
        }
        list = mc_say_also(page, list, ", ", mc_say_exact(page, next));
    }
    return mc_say(page, "%s, …", list);
}

// Intervals last whole frames, so what was shown can differ from what was asked.
static void show_interval(mc_page *page, const mc_group *group) {
    const char *shown = "";
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const mc_timing *timing = &entry->origin->source->timing;
        if (timing->interval_frames > 0) {
            const char *text = mc_say(page, "%.0f ms (%s)", 1000 * timing->interval_s,
                                      mc_say_count(page, timing->interval_frames, "frame"));
            shown = strstr(shown, text) ? shown : mc_say_also(page, shown, " or ", text);
        }
    }
    if (*shown) {
        mc_html(page,
                "Each trial had two intervals of $, one with the reference and one with the "
                "comparison, and the observer chose the faster. ",
                shown);
    } else {
        show_fact(page, group, "interval_s", "Each trial had two intervals of nominally $ s. ");
    }
    show_fact(page, group, "fixation_s", "Fixation was set to $ s. ");
    show_fact(page, group, "gap_s", "The gap between intervals was set to $ s. ");
}

static void show_design(mc_page *page, const mc_group *group) {
    const char *level = group->setup->level, *design = values_of(page, group, "design");
    mc_html(page, "The reference moved at $ °/s. ", say_distinct(page, group, MC_BY_SPEED));
    if (level) {
        mc_html(page, "The reference had $, and the comparison $. ",
                mc_say_value(page, level, say_distinct(page, group, MC_BY_REFERENCE_LEVEL)),
                mc_say_value(page, level, say_distinct(page, group, MC_BY_COMPARISON_LEVEL)));
    }
    if (strcmp(design, "constant") == 0) {
        show_fact(page, group, "speed_offsets_deg_s",
                  "The comparison's speed differed from the reference's by $ °/s (method of "
                  "constant stimuli). ");
        show_fact(page, group, "repeats", "A block had $ of each pair. ");
    } else if (*design) {
        mc_html(page, "The comparison's speed was chosen by $. ",
                strcmp(design, "staircase") == 0 ? "interleaved up-down staircases"
                : strcmp(design, "quest") == 0   ? "a Bayesian adaptive method"
                                                 : mc_say(page, "the design %s", design));
        mc_html(page, "On adaptive trials, maximum likelihood tends to underestimate a curve's "
                      "width, and the intervals can be too narrow, the more so on short tracks. ");
    }
    show_fact(page, group, "blocks", "Blocks planned for each run: $. ");
}

void mc_show_session_methods(mc_page *page, const mc_group *group) {
    mc_html(page, "<p>");
    if (group->simulated) {
        mc_html(page, "The answers came from a simulated observer, not from a person. ");
        show_fact(page, group, "simulated_observer", "Its parameters were <code>$</code>. ");
    }
    show_stimulus(page, group);
    show_rig(page, group);
    show_interval(page, group);
    if (!page->fit->study.reading.x_column) {
        show_design(page, group);
    }
    size_t files = 0;
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        files += !entry->next || entry->next->origin->source != entry->origin->source;
    }
    mc_html(page, "The fit used $ from $.</p>\n", mc_say_count(page, group->trials, "trial"),
            mc_say_count(page, files, "file"));
}

static void show_curve_method(mc_page *page) {
    const mc_fit_settings *settings = &page->fit->settings;
    const mc_curve_form *form = &settings->form;
    const char *x = settings->reading.x_column;
    if (x) {
        mc_html(page, "A $ $ function F$ was fitted to “$” against “$” by maximum likelihood, $. ",
                form->falling ? "falling" : "rising",
                (const char *[]){"cumulative normal", "logistic", "Weibull", "Gumbel"}[form->shape],
                form->falling ? ", which is 1 less the rising one," : "",
                settings->reading.response_column, x,
                form->has_guess
                    ? mc_say(page, "as P = γ + (1 − γ − lapse) F with guess rate γ = %s",
                             mc_say_exact(page, form->guess))
                    : "as P = lapse/2 + (1 − lapse) F");
    } else {
        mc_html(page, "Speeds were taken as ṽ = ln(1 + v / 0.3 °/s). For each reference speed and "
                      "pair of levels, P(comparison faster) = lapse/2 + (1 − lapse) "
                      "Φ((ṽ<sub>c</sub> − ṽ<sub>r</sub> − μ) / λ) was fitted by maximum "
                      "likelihood. ");
    }
    mc_html(page,
            form->free_lapse ? "The lapse rate was free from 0 to $. "
                             : "The lapse rate was fixed at $. ",
            mc_say_exact(page, form->free_lapse ? MC_MOST_FREE_LAPSE : form->lapse));
}

static bool was_fitted(const mc_fit *fit, const mc_observer_model *model) {
    bool fitted = false;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        fitted |= mc_fit_of_model(&fit->groups[i].observers, model) != NULL;
    }
    return fitted;
}

static void show_observer_method(mc_page *page) {
    mc_html(page,
            "Bayesian observers with μ = a<sub>r</sub>σ<sub>r</sub>² − "
            "a<sub>c</sub>σ<sub>c</sub>² and λ² = σ<sub>r</sub>² + σ<sub>c</sub>² were fitted "
            "by joint likelihood over all trials, from several starts. ");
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
    mc_html(page,
            "They were compared $ by AIC and by $-fold cross-validation. Trials with dropped "
            "frames were $. ",
            rivals, mc_say_exact(page, MC_FOLDS),
            page->fit->settings.reading.include_dropped ? "kept" : "left out");
}

void mc_show_analysis_methods(mc_page *page) {
    const mc_fit_settings *settings = &page->fit->settings;
    mc_html(page,
            "<h2 id=\"methods\">Methods of analysis</h2>\n<p>Data were analysed with mcrig $. ",
            MC_VERSION);
    show_curve_method(page);
    if (!settings->reading.x_column) {
        show_observer_method(page);
    }
    if (settings->bootstrap > 0) {
        mc_html(
            page,
            "Intervals are 95% percentile intervals from $ of a parametric bootstrap (seed $) at "
            "the stimuli that were shown, bias-corrected for the curves' widths. Goodness of fit "
            "(“Fit p”) is the share of those samples whose deviance was at least the one "
            "observed.$",
            mc_say_count(page, settings->bootstrap, "sample"), mc_say_exact(page, settings->seed),
            settings->bootstrap < 200 ? " So few samples give rough intervals; use 1000 or more."
                                      : "");
    } else {
        mc_html(page, "No bootstrap was run, so there are no intervals.");
    }
    mc_html(page, "</p>\n");
}
