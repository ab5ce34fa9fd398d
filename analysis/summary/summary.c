#include "analysis/summary/summary.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "analysis/statistics/warnings.h"

static bool is_threshold(mc_measure measure) {
    return measure >= MC_MEASURE_THRESHOLD && measure < MC_CURVE_MEASURES;
}

// With a roving reference, only a linear scale has a bias and a JND in the key's units.
bool mc_has_measure(const mc_fit *fit, const mc_group *group, mc_measure measure) {
    const mc_question *question = &group->setup->question;
    if (measure == MC_MEASURE_POSITION || measure == MC_MEASURE_SPREAD) {
        return !question->roving || question->scale == MC_SCALE_LINEAR;
    }
    return !is_threshold(measure) || !isnan(mc_measure_proportion(fit, measure));
}

double mc_measure_proportion(const mc_fit *fit, mc_measure measure) {
    const mc_thresholds *thresholds = &fit->settings.form.thresholds;
    int which = (int)measure - MC_MEASURE_THRESHOLD;
    return which >= 0 && which < thresholds->count ? thresholds->proportions[which] : NAN;
}

const char *mc_measure_table(mc_measure measure) {
    return is_threshold(measure)                  ? "thresholds"
           : measure < MC_CURVE_MEASURES          ? "curves"
           : measure == MC_MEASURE_RELATIVE_SLOPE ? "slopes"
           : measure == MC_MEASURE_PSI            ? "scale"
                                                  : "observer";
}

const char *mc_measure_column(const mc_group *group, mc_measure measure) {
    static const char *const names[MC_MEASURES] = {
        "mu",          "sigma",          "midpoint", "jnd", [MC_MEASURE_WIDTH] = "sigma",
        "prior_slope", "relative_slope", "psi"};
    const mc_question *question = &group->setup->question;
    bool speed = question->kind == MC_ASKS_SPEED;
    if (measure == MC_MEASURE_POSITION && (speed || question->roving)) {
        return speed ? "bias_deg_s" : "bias";
    }
    return is_threshold(measure)                   ? "threshold"
           : measure == MC_MEASURE_SPREAD && speed ? "threshold_deg_s"
                                                   : names[measure];
}

// A threshold beyond the range is as well known as the JND of its curve. To leave those out would
// drop the shallow curves, and with them the very effect that is looked for.
static mc_reading measure_threshold(const mc_group_fit *fit, size_t curve, int which) {
    mc_reading own = mc_read_threshold(fit, curve, which);
    if (own.warnings & ~fit->curves[curve].warnings & MC_OUTSIDE_RANGE) {
        own.warnings = (own.warnings & ~MC_OUTSIDE_RANGE) | MC_EXTRAPOLATED;
    }
    return own;
}

mc_reading mc_measure_curve(const mc_group_fit *fit, size_t curve, mc_measure measure) {
    static const mc_curve_estimate sources[] = {MC_MU, MC_SIGMA, MC_MIDPOINT, MC_JND};
    if (is_threshold(measure)) {
        return measure_threshold(fit, curve, (int)measure - MC_MEASURE_THRESHOLD);
    }
    assert(measure < MC_COUNT(sources));
    mc_estimate own = fit->curves[curve].estimates[sources[measure]];
    bool bias = measure == MC_MEASURE_POSITION && fit->group->setup->question.kind == MC_ASKS_SPEED;
    double offset = bias ? fit->group->curves[curve].reference_speed : 0;
    return (mc_reading){{own.value - offset, own.low - offset, own.high - offset},
                        fit->curves[curve].warnings};
}

bool mc_is_usable(mc_estimate estimate, unsigned warnings) {
    return isfinite(estimate.value) && mc_is_determined(warnings);
}

unsigned mc_caveats(mc_measure measure, unsigned warnings) {
    bool is_width = measure == MC_MEASURE_SIGMA || measure == MC_MEASURE_SPREAD;
    return warnings & (is_width ? MC_WIDTH_FROM_PRIOR : MC_EXTRAPOLATED);
}

// Groups are in order of observer.
static size_t *number_people(mc_study *study) {
    size_t *people = mc_arena_array(&study->arena, study->group_count, sizeof *people);
    for (size_t i = 1; people && i < study->group_count; i++) {
        const mc_group *group = &study->groups[i];
        people[i] = people[i - 1] + (strcmp(group[-1].observer, group->observer) != 0 ||
                                     group[-1].simulated != group->simulated);
    }
    return people;
}

// Where some observers have two conditions the tests are paired, and leave out those with one.
static void note_unpaired(mc_study *study, const mc_summary *summary) {
    const mc_conditions *conditions = &summary->conditions;
    size_t *counts = mc_arena_array(&study->arena, study->group_count, sizeof *counts), all = 0;
    for (size_t i = 0; counts && summary->people && i < conditions->set_count; i++) {
        const mc_curve_set *set = &conditions->sets[i];
        size_t alone = 0;
        for (size_t j = 0; j < set->count; j++) {
            counts[summary->people[set->curves[j].group]]++;
        }
        for (size_t j = 0; j < set->count; j++) {
            size_t *own = &counts[summary->people[set->curves[j].group]];
            alone += *own == 1;
            *own = 0;
        }
        all += alone < set->count ? alone : 0;
    }
    if (all > 0) {
        mc_add_note(study,
                    "The paired tests leave out %zu of %zu curves, whose observer has no "
                    "counterpart at another value of %s.",
                    all, study->curve_count, conditions->column);
    }
}

bool mc_plan_summary(mc_fit *fit, mc_error *error) {
    mc_study *study = &fit->study;
    mc_summary *summary = fit->summary = mc_arena_array(&study->arena, 1, sizeof *summary);
    if (!summary) {
        return mc_fail_memory(error);
    }
    summary->facets = mc_find_facets(study, &study->arena);
    if (fit->settings.compare &&
        !mc_find_conditions(fit->settings.compare, fit->settings.baseline, study, &summary->facets,
                            &summary->conditions, error)) {
        return false;
    }
    summary->people = number_people(study);
    note_unpaired(study, summary);
    summary->topics = mc_number_alike(&summary->facets, MC_OF_QUESTION, &study->arena);
    summary->families = mc_number_alike(&summary->facets, MC_OF_CONDITION, &study->arena);
    return !study->arena.failed || mc_fail_memory(error);
}
