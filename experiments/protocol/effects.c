#include "experiments/protocol/effects.h"

#include <string.h>

#include "experiments/protocol/survey.h"

#define USUAL_CAUSES "Every component may have its own value, or the aperture may fill the frame"

// False if the value is invalid.
static bool looks_the_same_at(const mc_stimulus *stimulus, const char *key, double value,
                              const mc_geometry *frame) {
    mc_stimulus other = *stimulus;
    mc_error unused;
    return mc_stimulus_set(&other, key, value, &unused) &&
           mc_stimulus_look_alike(stimulus, &other, frame);
}

static double another_value(double value) {
    return value > 0 && isfinite(value) ? value / 2 : 1;
}

// A log's conditions list every key, so only those that differ from `before` count as changes.
static bool check_changes(const cJSON *changes, const mc_stimulus *before, const mc_stimulus *after,
                          const mc_geometry *frame, mc_error *error) {
    for (const cJSON *item = changes ? changes->child : NULL;
         item && before->family == after->family; item = item->next) {
        double value = mc_stimulus_get(after, item->string);
        double was = mc_stimulus_get(before, item->string);
        if (!isnan(value) && value != was &&
            looks_the_same_at(after, item->string, isnan(was) ? another_value(value) : was,
                              frame)) {
            return mc_reject(error, "%s is %g, which has no effect. " USUAL_CAUSES, item->string,
                             value);
        }
    }
    return true;
}

static bool check_not_overwritten(const mc_stimulus *base, const mc_stimulus *own, const char *key,
                                  const char *setter, mc_error *error) {
    const mc_stimulus_key alternative = mc_stimulus_alternative(own, key);
    const char *const keys[] = {key, alternative.text};
    for (size_t i = 0; i < MC_COUNT(keys) && base->family == own->family; i++) {
        double value = mc_stimulus_get(own, keys[i]);
        if (!isnan(value) && value != mc_stimulus_get(base, keys[i])) {
            return mc_reject(error, "%s has no effect, because protocol.%s sets it", keys[i],
                             setter);
        }
    }
    return true;
}

static bool check_own_keys(const mc_protocol *protocol, const mc_condition *condition,
                           const cJSON *listed, const mc_stimulus *base, const mc_geometry *frame,
                           mc_error *error) {
    const mc_stimulus *own = &condition->stimulus;
    bool paired = protocol->type->has_comparison;
    bool ok =
        (paired && !protocol->is_detection && !mc_protocol_judges(protocol, protocol->vary)) ||
        check_not_overwritten(base, own, protocol->vary, "levels", error);
    ok = ok && (!protocol->is_detection ||
                check_not_overwritten(own, &condition->roles[MC_ROLE_COMPARISON].stimulus,
                                      protocol->vary, "levels", error));
    ok = ok && (paired || check_not_overwritten(base, own, protocol->judge, "values", error));
    // An adaptor keeps the condition's place.
    for (int i = 0; ok && i < 2 && protocol->has_positions && !protocol->adaptor.first_s; i++) {
        ok = check_not_overwritten(base, own, i ? "position_y_deg" : "position_x_deg",
                                   "positions_deg", error);
    }
    for (int i = 0; ok && i < protocol->factor_count; i++) {
        ok = check_not_overwritten(base, own, protocol->factors[i].key,
                                   i < protocol->crossed_count ? "cross" : "random", error);
    }
    return ok && check_changes(mc_json_get(listed, "stimulus"), base, own, frame, error) &&
           check_changes(mc_json_get(listed, "reference"), own,
                         &condition->roles[MC_ROLE_REFERENCE].stimulus, frame, error) &&
           check_changes(mc_json_get(listed, "comparison"), own,
                         &condition->roles[MC_ROLE_COMPARISON].stimulus, frame, error);
}

// NAN after the greatest.
static double next_level(const mc_number_list *levels, double level) {
    double next = NAN;
    for (int i = 0; i < levels->count; i++) {
        next = levels->values[i] > level ? fmin(next, levels->values[i]) : next;
    }
    return next;
}

// The first interval of an unswapped trial has the level.
static bool check_levels(const mc_protocol *protocol, int condition, const mc_geometry *frame,
                         mc_error *error) {
    const mc_number_list *levels = mc_protocol_levels(protocol, condition);
    mc_choice choice = mc_first_choice(protocol, condition);
    for (; choice.level < levels->count; choice.level++) {
        mc_trial trial = mc_trial_compose(protocol, &choice);
        mc_stimulus first;
        mc_stimulus last;
        if (!mc_trial_stimulus(protocol, &trial, 0, &first, error) ||
            !mc_trial_stimulus(protocol, &trial, protocol->type->intervals - 1, &last, error)) {
            return false;
        }
        double level = levels->values[choice.level];
        const double others[] = {mc_stimulus_get(&last, protocol->vary), next_level(levels, level)};
        for (size_t i = 0; i < MC_COUNT(others); i++) {
            if (others[i] != level && looks_the_same_at(&first, protocol->vary, others[i], frame)) {
                return mc_reject(error,
                                 "protocol.vary is \"%s\", so the stimulus must use that key, but "
                                 "%g and %g look the same. " USUAL_CAUSES,
                                 protocol->vary, level, others[i]);
            }
        }
    }
    return true;
}

// Keys that mc_stimulus_look_alike takes at their word.
static bool is_idle(const mc_stimulus *stimulus, const char *key) {
    if (stimulus->component_count) {
        return false;
    }
    return (strcmp(key, "orientation_deg") == 0 &&
            isinf(mc_stimulus_get(stimulus, "orientation_sd_deg"))) ||
           (strcmp(key, "direction_deg") == 0 && mc_stimulus_get(stimulus, "speed_deg_s") == 0 &&
            !isnan(mc_stimulus_get(stimulus, "orientation_sd_deg")));
}

// Whether any stimulus of one trial differs in its look from its counterpart in the other.
static bool trials_differ(const mc_protocol *protocol, const mc_trial *one, const mc_trial *other,
                          const char *key, const mc_geometry *frame) {
    for (int slot = 0; slot < MC_SLOTS; slot++) {
        mc_stimulus a;
        mc_stimulus b;
        mc_error unused;
        if (mc_trial_uses_slot(protocol, one, slot) &&
            mc_trial_stimulus(protocol, one, slot, &a, &unused) &&
            mc_trial_stimulus(protocol, other, slot, &b, &unused) && !is_idle(&a, key) &&
            !mc_stimulus_look_alike(&a, &b, frame)) {
            return true;
        }
    }
    return false;
}

static bool check_speed(const mc_protocol *protocol, int condition, const mc_geometry *frame,
                        mc_error *error) {
    mc_choice choice = mc_first_choice(protocol, condition);
    mc_trial trial = mc_trial_compose(protocol, &choice);
    mc_stimulus last;
    return mc_trial_stimulus(protocol, &trial, protocol->type->intervals - 1, &last, error) &&
           (!looks_the_same_at(&last, protocol->judge,
                               another_value(mc_stimulus_get(&last, protocol->judge)), frame) ||
            mc_reject(error,
                      "the protocol varies stimulus.speed_deg_s, so set it, and let at least "
                      "one moving component inherit it; protocol.vary cannot name the speed "
                      "of that component"));
}

bool mc_check_condition_effects(const mc_protocol *protocol, int condition, const cJSON *listed,
                                const mc_stimulus *base, const mc_geometry *frame,
                                mc_error *error) {
    return (!mc_protocol_judges(protocol, "speed_deg_s") ||
            check_speed(protocol, condition, frame, error)) &&
           check_own_keys(protocol, &protocol->conditions[condition], listed, base, frame, error) &&
           (!mc_protocol_has_levels(protocol) || check_levels(protocol, condition, frame, error));
}

typedef struct {
    const mc_protocol *protocol;
    const mc_geometry *frame;
    bool judge_matters;
    unsigned factors_that_matter;
} findings;

static bool find_effects(void *context, const mc_choice *choice, const mc_trial *trial,
                         mc_error *error) {
    findings *found = context;
    const mc_protocol *protocol = found->protocol;
    for (int i = 0; i < 2 * protocol->factor_count; i++) {
        mc_choice changed = *choice;
        mc_choice_set_end(protocol, i / 2, i % 2, &changed);
        mc_trial other = mc_trial_compose(protocol, &changed);
        found->factors_that_matter |=
            (unsigned)trials_differ(protocol, trial, &other, protocol->factors[i / 2].key,
                                    found->frame)
            << i / 2;
    }
    if (!protocol->judge[0]) {
        return true;
    }
    mc_stimulus first;
    mc_stimulus judged;
    int last = choice->swapped ? 0 : protocol->type->intervals - 1;
    if (!mc_trial_stimulus(protocol, trial, protocol->type->intervals - 1 - last, &first, error) ||
        !mc_trial_stimulus(protocol, trial, last, &judged, error)) {
        return false;
    }
    double against = protocol->type->reading ? protocol->type->reading(protocol, trial).against
                                             : mc_stimulus_get(&first, protocol->judge);
    found->judge_matters |= !is_idle(&judged, protocol->judge) &&
                            !looks_the_same_at(&judged, protocol->judge, against, found->frame);
    return true;
}

bool mc_check_protocol_effects(const mc_protocol *protocol, const mc_geometry *frame,
                               mc_error *error) {
    findings found = {.protocol = protocol, .frame = frame};
    for (int i = 0; i < protocol->condition_count; i++) {
        if (!mc_survey(protocol, i, MC_SURVEY_CORNERS, find_effects, &found, error)) {
            return false;
        }
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        const mc_number_list *values = &protocol->factors[i].values;
        if (!(found.factors_that_matter >> i & 1U) &&
            values->values[mc_list_end(values, 0)] != values->values[mc_list_end(values, 1)]) {
            return mc_reject(error,
                             "protocol.%s.%s changes nothing on the screen. Another key of the "
                             "protocol may set it, or the stimulus may not use it",
                             i < protocol->crossed_count ? "cross" : "random",
                             protocol->factors[i].key);
        }
    }
    // A task with a judge of its own may show equal values only, to measure a bias.
    return found.judge_matters || !protocol->judge[0] || protocol->type->judge ||
           mc_reject(
               error,
               "protocol.judge is \"%s\", which changes nothing on the screen. Its values may "
               "all be equal, or the stimulus may not use it. " USUAL_CAUSES,
               protocol->judge);
}
