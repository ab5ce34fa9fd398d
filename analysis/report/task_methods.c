// The methods' sentences on what a trial was, and how its stimuli were chosen.
#include <string.h>

#include "analysis/report/curve_extras.h"

// Runs that differ in a key share a group only under --pool.
static bool begin(mc_page *page, const mc_group *group, const char *key) {
    mc_extent extent = mc_extent_of(group, key);
    if (extent == MC_IN_SOME) {
        mc_html(page, "In some runs only: ");
    }
    return extent != MC_IN_NONE;
}

// Intervals last whole frames, so what was shown can differ from what was asked.
static const char *say_duration(mc_page *page, const mc_group *group) {
    const char *shown = "";
    const mc_timing *last = NULL;
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const mc_timing *timing = &entry->origin->source->timing;
        if (timing != last && timing->interval_frames > 0) {
            const char *text = mc_say(page, "%.0f ms (%s)", 1000 * timing->interval_s,
                                      mc_say_count(page, timing->interval_frames, "frame"));
            shown = strstr(shown, text) ? shown : mc_say_also(page, shown, " or ", text);
        }
        last = timing;
    }
    return shown;
}

static const char *say_question(mc_page *page, const mc_question *question) {
    const char *name = mc_quantity_of(question->judge).name;
    if (strcmp(question->type, "single") == 0) {
        return question->answers[0] ? mc_say(page, " and the observer answered “%s” or “%s”",
                                             question->answers[0], question->answers[1])
                                    : " and the observer gave one of two answers";
    }
    if (strcmp(question->type, "triad") == 0) {
        return " and the observer chose whether the middle one was more like the first or the last";
    }
    return mc_say(page, " one with the reference and one with the comparison, and the observer %s",
                  question->kind == MC_ASKS_DETECTION ? "chose the one with the signal"
                  : strcmp(question->judge, "speed_deg_s") == 0
                      ? "chose the faster"
                      : mc_say(page, "chose the one with the higher %s", name));
}

static void show_intervals(mc_page *page, const mc_group *group) {
    const mc_question *question = &group->setup->question;
    bool single = strcmp(question->type, "single") == 0;
    bool together = mc_extent_of(group, "simultaneous") == MC_IN_ALL;
    const char *count = strcmp(question->type, "triad") == 0 ? "three" : "two";
    const char *layout = single     ? "had one interval of"
                         : together ? mc_say(page, "showed %s patches together for", count)
                                    : mc_say(page, "had %s intervals of", count);
    const char *shown = say_duration(page, group), *asked = mc_say_fact(page, group, "interval_s");
    if (*shown) {
        mc_html(page, "Each trial $ $,$. ", layout, shown, say_question(page, question));
    } else if (*asked) {
        mc_html(page, "Each trial $ nominally $ s. ", layout, asked);
    }
    if (!together && begin(page, group, "simultaneous")) {
        mc_html(page, "The stimuli were shown together. ");
    }
    mc_show_fact(page, group, "fixation_s", "Fixation was set to $ s. ");
    if (begin(page, group, "fixation_jitter_s")) {
        mc_show_fact(page, group, "fixation_jitter_s",
                     "A uniformly random wait of up to $ s was added to it. ");
    }
    if (!single && !together) {
        mc_show_fact(page, group, "gap_s", "The gap between intervals was set to $ s. ");
    }
}

static void show_places(mc_page *page, const mc_group *group) {
    const char *places = "";
    for (int i = 1; i <= MC_MAX_INTERVALS; i++) {
        const char *place = mc_say_fact(page, group, mc_say(page, "positions_deg.%d", i));
        places = *place ? mc_say_also(page, places, " and ", mc_say(page, "(%s)°", place)) : places;
    }
    if (begin(page, group, "positions_deg")) {
        mc_html(page, "From first to last, the stimuli were centred at $ from fixation. ", places);
    }
    const char *order = mc_say_fact(page, group, "order");
    if (strcmp(group->setup->question.type, "triad") == 0) {
        if (begin(page, group, "order")) {
            mc_html(page, "Half of the triads were in rising order, and half in falling order. ");
        } else {
            mc_html(page, "Triads were in rising order. ");
        }
    } else if (strcmp(order, "reference_first") == 0 && begin(page, group, "order")) {
        mc_html(page, "The reference was always the first. ");
    }
}

// "spatial frequency 2 c/°, speed 8 °/s", from the keys that start with `prefix`.
static const char *say_changes(mc_page *page, const mc_group *group, const mc_parameters *keys,
                               const char *prefix) {
    const char *list = "";
    for (const mc_parameter *item = keys->items; item < keys->items + keys->count; item++) {
        if (strncmp(item->key, prefix, strlen(prefix)) == 0) {
            list = mc_say_also(page, list, ", ",
                               mc_say_value(page, item->key + strlen(prefix),
                                            mc_say_fact(page, group, item->key)));
        }
    }
    return list;
}

static void show_roles(mc_page *page, const mc_group *group, const mc_parameters *keys) {
    static const char *const roles[] = {"reference", "comparison"};
    for (size_t i = 0; i < MC_COUNT(roles); i++) {
        if (begin(page, group, roles[i])) {
            mc_html(page, "The $ differed in having $. ", roles[i],
                    say_changes(page, group, keys, mc_say(page, "%s.", roles[i])));
        }
    }
    if (begin(page, group, "adaptor")) {
        const char *changes = say_changes(page, group, keys, "adaptor.stimulus.");
        const char *top_up = mc_say_fact(page, group, "adaptor.top_up_s");
        mc_html(
            page,
            "An adaptor$$ followed fixation, for $ s at the start and after each break$$. It "
            "ended $ s before the test. ",
            *changes ? ", which differed from the stimulus in having " : "",
            *changes ? mc_say(page, "%s,", changes) : "",
            mc_say_fact(page, group, "adaptor.first_s"),
            mc_extent_of(group, "condition_order") != MC_IN_NONE ? " or change of blocked condition"
                                                                 : "",
            strcmp(top_up, "0") == 0 ? "" : mc_say(page, ", and for %s s in other trials", top_up),
            mc_say_fact(page, group, "gap_s"));
    }
}

static void show_factors(mc_page *page, const mc_group *group, const mc_parameters *keys) {
    const char *crossed = "";
    for (const mc_parameter *item = keys->items; item < keys->items + keys->count; item++) {
        if (item->kind == MC_PARAMETER_CROSSED) {
            crossed = mc_say_also(page, crossed, " and ", mc_say_key(page, item->key));
        }
        if (!mc_key_is_within(item->key, "random") || !begin(page, group, item->key)) {
            continue;
        }
        bool uniform = mc_has_ending(item->key, ".uniform");
        const char *key = item->key + strlen("random.");
        key = mc_say(page, "%.*s", (int)(strlen(key) - (uniform ? strlen(".uniform") : 0)), key);
        const char *unit = mc_quantity_of(key).unit;
        mc_html(page, "The $ was drawn at random for each trial, $ $$$$. ", mc_say_key(page, key),
                uniform ? "uniformly from" : "from", uniform ? "[" : "{",
                mc_say_fact(page, group, item->key), uniform ? "]" : "}",
                *unit ? mc_say(page, " %s", unit) : "");
    }
    if (*crossed) {
        mc_html(page, "The design crossed values of $, each combination being a condition. ",
                crossed);
    }
    if (begin(page, group, "condition_order")) {
        mc_html(
            page,
            "Conditions were run one after another, in an order from a balanced Latin square. ");
    }
    if (begin(page, group, "seeds")) {
        mc_show_fact(page, group, "seeds", "The noise was frozen, with the seeds $. ");
    }
    if (begin(page, group, "feedback")) {
        mc_html(page, "Feedback followed every answer. ");
    }
}

void mc_show_trial_methods(mc_page *page, const mc_group *group) {
    mc_parameters keys = mc_distinct_keys(page, group);
    show_intervals(page, group);
    show_places(page, group);
    show_roles(page, group, &keys);
    show_factors(page, group, &keys);
}

bool mc_levels_have_roles(const mc_question *question) {
    return question->kind != MC_ASKS_SINGLE && question->kind != MC_ASKS_TRIAD &&
           question->kind != MC_ASKS_DETECTION;
}

static void show_levels(mc_page *page, const mc_group *group) {
    const mc_question *question = &group->setup->question;
    const char *level = group->setup->level;
    if (question->kind == MC_ASKS_SPEED) {
        mc_html(page, "The reference moved at $ °/s. ",
                mc_say_distinct(page, group, MC_AT_REFERENCE));
    } else if (question->kind == MC_ASKS_DETECTION) {
        mc_html(page, "The reference had $, and the comparison held the signal. ",
                mc_say_value(page, question->judge, "0"));
    } else if (question->kind == MC_ASKS_PAIR && !question->roving) {
        mc_html(page, "The reference had $. ",
                mc_say_value(page, question->judge, mc_say_distinct(page, group, MC_AT_REFERENCE)));
    }
    if (!level) {
        return;
    }
    const char *own =
        mc_say_value(page, level, mc_say_distinct(page, group, MC_AT_REFERENCE_LEVEL));
    if (!mc_levels_have_roles(question)) {
        mc_html(page, "The stimuli had $. ", own);
    } else if (question->roving_level) {
        mc_html(page, "The reference had $, and only the comparison's was random. ", own);
    } else {
        mc_html(page, "The reference had $, and the comparison $. ", own,
                mc_say_value(page, level, mc_say_distinct(page, group, MC_AT_COMPARISON_LEVEL)));
    }
}

static void show_constant_stimuli(mc_page *page, const mc_group *group, const char *subject) {
    static const struct {
        const char *key, *verb;
        bool has_unit;
    } lists[] = {{"speed_offsets_deg_s", "differed from the reference's by", true},
                 {"offsets", "differed from the reference's by", true},
                 {"speed_ratios", "was the reference's times", false},
                 {"ratios", "was the reference's times", false},
                 {"values", "took the values", true}};
    const mc_question *question = &group->setup->question;
    const char *unit = mc_quantity_of(question->judge).unit;
    for (size_t i = 0; i < MC_COUNT(lists); i++) {
        const char *values = mc_say_fact(page, group, lists[i].key);
        if (*values) {
            mc_html(page, "$ $ $$$ (method of constant stimuli). ", subject, lists[i].verb, values,
                    lists[i].has_unit && *unit && strcmp(unit, "°") != 0 ? " " : "",
                    lists[i].has_unit ? unit : "");
        }
    }
    mc_show_fact(page, group, "repeats",
                 question->kind == MC_ASKS_SINGLE  ? "A block had $ of each stimulus. "
                 : question->kind == MC_ASKS_TRIAD ? "A block had $ of each choice of three. "
                                                   : "A block had $ of each pair. ");
}

static void show_tracks(mc_page *page, const mc_group *group, const char *design) {
    const char *down = mc_say_fact(page, group, "staircase_down");
    const char *target = mc_say_fact(page, group, "quest_target");
    if (strcmp(design, "staircase") == 0 && *down) {
        mc_html(page,
                "Each curve had two, which began at the ends of the range and stepped towards the "
                "middle after $ like answers in a row, and back after any other. The step began at "
                "$ and halved at each reversal, down to $, $. ",
                down, mc_say_fact(page, group, "staircase_step"),
                mc_say_fact(page, group, "staircase_min_step"),
                group->setup->question.scale == MC_SCALE_LINEAR ? "as shares of the range"
                                                                : "in natural log units");
    } else if (strcmp(design, "quest") == 0 && *target) {
        mc_html(page, "In the manner of QUEST+, each trial went where it should most reduce $. ",
                strcmp(target, "bias") == 0 ? "the posterior variance of the midpoint"
                : strcmp(target, "curve") == 0
                    ? "the entropy of the posterior over midpoint and width"
                    : "the midpoint's variance or the posterior's entropy");
    }
}

void mc_show_design_methods(mc_page *page, const mc_group *group) {
    const mc_question *question = &group->setup->question;
    const char *design = mc_say_fact(page, group, "design");
    bool alone = question->kind == MC_ASKS_SINGLE || question->kind == MC_ASKS_TRIAD;
    const char *subject = mc_say(page, "The %s%s", alone ? "" : "comparison's ",
                                 mc_quantity_of(question->judge).name);
    show_levels(page, group);
    if (strcmp(design, "constant") == 0) {
        show_constant_stimuli(page, group, subject);
    } else if (*design) {
        mc_html(page, "$ was chosen by $. ", subject,
                strcmp(design, "staircase") == 0 ? "interleaved up-down staircases"
                : strcmp(design, "quest") == 0   ? "a Bayesian adaptive method"
                                                 : mc_say(page, "the design %s", design));
        show_tracks(page, group, design);
        mc_html(page,
                "On adaptive trials, a curve's estimated width tends to be too small, the more "
                "so on short tracks; its interval allows for that. ");
    }
    mc_show_fact(page, group, "blocks", "Blocks planned for each run: $. ");
}

const char *mc_say_scale(mc_page *page, const mc_question *question) {
    const char *name = mc_quantity_of(question->judge).name;
    return mc_say(page,
                  question->scale == MC_SCALE_LINEAR ? "x = %s"
                  : question->scale == MC_SCALE_LOG  ? "x = ln(%s)"
                                                     : "x = ln(1 + %s / 0.3 °/s)",
                  name);
}

static const char *say_analysis(mc_page *page, const mc_question *question) {
    if (question->kind == MC_ASKS_TRIAD) {
        return "Triads of values i < j < k were fitted by maximum-likelihood difference scaling, "
               "as P(j more like i) = lapse/2 + (1 − lapse) Φ((ψ(k) − 2ψ(j) + ψ(i)) / σ), with ψ "
               "at 0 for the lowest value and 1 for the highest.";
    }
    return mc_say(
        page, "With %s, %s was fitted %s.", mc_say_scale(page, question),
        question->kind == MC_ASKS_DETECTION ? "P(correct) = 1/2 + (1 − lapse) Φ((x − μ) / σ) / 2"
        : question->kind == MC_ASKS_SINGLE
            ? mc_say(page, "P(“%s”) = lapse/2 + (1 − lapse) Φ((x − μ) / σ)", question->answers[1])
            : "and d the comparison's x less the reference's, P(comparison chosen) = lapse/2 + "
              "(1 − lapse) Φ((d − μ) / σ)",
        mc_say_how_fitted(page));
}

void mc_show_task_analysis(mc_page *page) {
    const mc_study *study = &page->fit->study;
    mc_labels said = {.most = MC_MOST_LABELS};
    const mc_setup *last = NULL;
    for (size_t i = 0; i < study->group_count; i++) {
        const mc_setup *setup = study->groups[i].setup;
        bool is_task = mc_has_task_curves(&setup->question) || study->groups[i].scale_count;
        if (is_task && setup != last) {
            mc_label_place(&said, say_analysis(page, &setup->question));
        }
        last = setup;
    }
    for (int i = 0; i < said.count; i++) {
        mc_html(page, "$ ", said.texts[i]);
    }
    if (said.count) {
        mc_html(page, "Each level and condition was fitted apart. ");
    }
}
