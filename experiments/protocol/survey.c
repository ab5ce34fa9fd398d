#include "experiments/protocol/survey.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const mc_protocol *protocol;
    mc_trial_visitor *visit;
    void *context;
} survey;

mc_choice mc_first_choice(const mc_protocol *protocol, int condition) {
    return (mc_choice){
        .condition = condition, .step = mc_protocol_end_step(protocol, 0), .tested = NAN};
}

mc_choice mc_longest_choice(const mc_protocol *protocol) {
    int condition = protocol->condition_count - 1;
    for (int i = condition; i >= 0; i--) {
        condition = protocol->conditions[i].is_baseline ? condition : i;
    }
    return mc_first_choice(protocol, condition);
}

static void set_index(const mc_protocol *protocol, int factor, int index, mc_choice *choice) {
    const mc_factor *which = &protocol->factors[factor];
    if (factor >= protocol->crossed_count) {
        choice->draws[factor] =
            which->uniform ? index * nextafter(1, 0) : (index + 0.5) / which->values.count;
        return;
    }
    int stride = 1;
    for (int i = factor + 1; i < protocol->crossed_count; i++) {
        stride *= protocol->factors[i].values.count;
    }
    choice->combination += (index - choice->combination / stride % which->values.count) * stride;
}

void mc_choice_set_end(const mc_protocol *protocol, int factor, int end, mc_choice *choice) {
    set_index(protocol, factor, mc_list_end(&protocol->factors[factor].values, end), choice);
}

static bool visit_levels(const survey *self, mc_choice choice, mc_error *error) {
    const mc_protocol *protocol = self->protocol;
    // The order matters where it moves a stimulus to another place.
    int orders = protocol->has_positions && protocol->order == MC_ORDER_RANDOM ? 2 : 1;
    int ends = mc_protocol_steps(protocol) > 1 ? 2 : 1;
    for (int i = 0; i < mc_protocol_level_count(protocol, choice.condition) * ends * orders; i++) {
        choice.level = i / orders / ends;
        choice.step = mc_protocol_end_step(protocol, i / orders % ends);
        choice.swapped = i % orders;
        mc_trial trial = mc_trial_compose(protocol, &choice);
        if (!self->visit(self->context, &choice, &trial, error)) {
            return false;
        }
    }
    return true;
}

// With the factors from `first` on all at one end, and then each alone at the other.
static bool visit_corners(const survey *self, mc_choice choice, int first, mc_error *error) {
    const mc_protocol *protocol = self->protocol;
    int count = protocol->factor_count - first;
    bool ok = true;
    for (int end = 0; ok && end < (count ? 2 : 1); end++) {
        for (int i = first; i < protocol->factor_count; i++) {
            mc_choice_set_end(protocol, i, end, &choice);
        }
        ok = visit_levels(self, choice, error);
        for (int i = first; ok && count > 1 + end && i < protocol->factor_count; i++) {
            mc_choice other = choice;
            mc_choice_set_end(protocol, i, !end, &other);
            ok = visit_levels(self, other, error);
        }
    }
    return ok;
}

bool mc_survey(const mc_protocol *protocol, int condition, mc_survey_depth depth,
               mc_trial_visitor *visit, void *context, mc_error *error) {
    const survey self = {protocol, visit, context};
    mc_choice choice = mc_first_choice(protocol, condition);
    if (depth == MC_SURVEY_CORNERS) {
        return visit_corners(&self, choice, 0, error);
    }
    bool ok = true;
    for (; ok && choice.combination < protocol->combinations; choice.combination++) {
        ok = visit_corners(&self, choice, protocol->crossed_count, error);
    }
    for (int i = protocol->crossed_count; ok && i < protocol->factor_count; i++) {
        choice = mc_first_choice(protocol, condition);
        for (int index = 0; ok && index < protocol->factors[i].values.count; index++) {
            set_index(protocol, i, index, &choice);
            ok = visit_levels(&self, choice, error);
        }
    }
    return ok;
}

// A crossed condition's listed name stands for its first combination.
static bool choose_condition(const mc_protocol *protocol, const char *name, mc_choice *choice,
                             mc_error *error) {
    int listed = choice->condition = mc_protocol_find_condition(protocol, name);
    for (int i = 0; listed >= 0 && i < protocol->combinations; i++) {
        choice->combination = i;
        if (strcmp(name, protocol->conditions[listed].name) == 0 ||
            strcmp(name, mc_protocol_condition_name(protocol, listed, i).text) == 0) {
            return true;
        }
    }
    return mc_reject(error,
                     "the protocol has no condition \"%s\"; its first is %s, and its last %s", name,
                     mc_protocol_condition_name(protocol, 0, 0).text,
                     mc_protocol_condition_name(protocol, protocol->condition_count - 1,
                                                protocol->combinations - 1)
                         .text);
}

bool mc_sample_stimulus(const mc_protocol *protocol, const char *condition, int slot,
                        mc_stimulus *stimulus, mc_error *error) {
    mc_choice choice =
        slot == MC_ADAPTOR_SLOT ? mc_longest_choice(protocol) : mc_first_choice(protocol, 0);
    choice.step = mc_protocol_end_step(protocol, 1);
    if (condition && !choose_condition(protocol, condition, &choice, error)) {
        return false;
    }
    mc_trial trial = mc_trial_compose(protocol, &choice);
    if (!mc_trial_uses_slot(protocol, &trial, slot)) {
        return mc_reject(error, "the trials of condition \"%s\" have no %s%s", trial.condition.text,
                         slot == MC_ADAPTOR_SLOT ? "" : "interval ", mc_slot_names[slot]);
    }
    return mc_trial_stimulus(protocol, &trial, slot, stimulus, error);
}

enum { STIMULI_REMEMBERED = 32 };

typedef struct {
    const mc_protocol *protocol;
    const mc_geometry *frame;
    mc_stimulus_visitor *visit;
    void *context;
    bool comparisons;
    int count;
    mc_stimulus *seen;
} sieve;

static bool is_new(sieve *self, const mc_stimulus *stimulus) {
    for (int i = 0; i < self->count && i < STIMULI_REMEMBERED; i++) {
        if (self->seen[i].family == stimulus->family &&
            mc_stimulus_look_alike(&self->seen[i], stimulus, self->frame)) {
            return false;
        }
    }
    self->seen[self->count++ % STIMULI_REMEMBERED] = *stimulus;
    return true;
}

static bool sift(void *context, const mc_choice *choice, const mc_trial *trial, mc_error *error) {
    sieve *self = context;
    const mc_protocol *protocol = self->protocol;
    if (choice->swapped || (self->comparisons && mc_protocol_judges(protocol, "speed_deg_s") &&
                            choice->step != mc_protocol_end_step(protocol, 1))) {
        return true;
    }
    for (int slot = 0; slot < MC_SLOTS; slot++) {
        mc_stimulus stimulus;
        if (!mc_trial_uses_slot(protocol, trial, slot) ||
            self->comparisons != (protocol->type->has_comparison && slot == 1)) {
            continue;
        }
        if (!mc_trial_stimulus(protocol, trial, slot, &stimulus, error) ||
            (is_new(self, &stimulus) && !self->visit(self->context, &stimulus, slot, error))) {
            return false;
        }
    }
    return true;
}

bool mc_survey_stimuli(const mc_protocol *protocol, int condition, const mc_geometry *frame,
                       mc_stimulus_visitor *visit, void *context, mc_error *error) {
    sieve self = {protocol, frame, visit, context,
                  .seen = malloc(STIMULI_REMEMBERED * sizeof *self.seen)};
    bool ok = (self.seen || mc_fail_memory(error)) &&
              mc_survey(protocol, condition, MC_SURVEY_CORNERS, sift, &self, error);
    self.comparisons = true;
    ok = ok && mc_survey(protocol, condition, MC_SURVEY_CORNERS, sift, &self, error);
    free(self.seen);
    return ok;
}
