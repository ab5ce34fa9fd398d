#include "experiments/protocol/trial.h"

#include <assert.h>
#include <stdarg.h>

#include "host/base/number.h"

const char *const mc_slot_names[MC_SLOTS + 1] = {"1", "2", "3", "adaptor"};

void mc_shape_add(mc_log_shape *shape, mc_task_column column, const char *format, ...) {
    assert(shape->count < MC_MAX_TASK_COLUMNS);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(column.name, sizeof column.name, format, arguments);
    va_end(arguments);
    shape->columns[shape->count++] = column;
}

static void add_planned(mc_log_shape *shape, int index, const char *name, const char *description) {
    mc_shape_add(shape,
                 (mc_task_column){"", index, MC_FROM_PLANNED, mc_units_of(name), description}, "%s",
                 name);
}

void mc_protocol_shape(const mc_protocol *protocol, mc_log_shape *shape) {
    const mc_task *task = protocol->type;
    *shape = (mc_log_shape){.intervals = task->intervals,
                            .has_adaptor = mc_protocol_uses_slot(protocol, MC_ADAPTOR_SLOT),
                            .response_description = task->response_means
                                                        ? task->response_means
                                                        : "Always missing: no answer is taken"};
    if (task->columns) {
        task->columns(protocol, shape);
    }
    if (protocol->vary[0] && !task->has_comparison) {
        add_planned(shape, MC_VALUE_LEVEL, protocol->vary, "The level");
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        add_planned(shape, MC_VALUE_FACTORS + i, protocol->factors[i].key,
                    i < protocol->crossed_count ? "Crossed" : "Drawn at random");
    }
    if (protocol->fixation_jitter_s > 0) {
        add_planned(shape, MC_VALUE_JITTER, "fixation_jitter_s", "The extra wait at fixation");
    }
    bool has_triggers = false;
    for (int i = 0; i < protocol->condition_count; i++) {
        has_triggers |= protocol->conditions[i].trigger > 0;
    }
    if (has_triggers) {
        add_planned(shape, MC_VALUE_TRIGGER, "trigger", "The condition's code; 0 if it has none");
    }
    if (shape->has_adaptor) {
        mc_shape_add(shape,
                     (mc_task_column){"", MC_VALUE_ADAPTOR_FRAMES, MC_FROM_OBSERVED, NULL,
                                      "Frames of the adaptor"},
                     "adaptor_frames");
    }
}

int mc_protocol_steps(const mc_protocol *protocol) {
    return protocol->type->steps ? protocol->type->steps(protocol) : 1;
}

int mc_protocol_end_step(const mc_protocol *protocol, int end) {
    return protocol->type->steps ? protocol->type->end_step(protocol, end) : 0;
}

int mc_list_end(const mc_number_list *list, int end) {
    int found = 0;
    for (int i = 1; i < list->count; i++) {
        double beyond = list->values[i] - list->values[found];
        found = (end ? beyond > 0 : beyond < 0) ? i : found;
    }
    return found;
}

static double draw(const mc_factor *factor, double share) {
    const double *values = factor->values.values;
    assert(share >= 0 && share < 1);
    if (!factor->uniform) {
        return values[(int)(share * factor->values.count)];
    }
    double value = mc_number_significant(values[0] + share * (values[1] - values[0]), 6);
    return fmin(fmax(value, values[0]), values[1]);
}

mc_trial mc_trial_compose(const mc_protocol *protocol, const mc_choice *choice) {
    mc_trial trial = mc_trial_empty();
    trial.condition = mc_protocol_condition_name(protocol, choice->condition, choice->combination);
    int first_trigger = protocol->conditions[choice->condition].trigger;
    trial.values[MC_VALUE_TRIGGER] = first_trigger ? first_trigger + choice->combination : 0;
    trial.values[MC_VALUE_JITTER] = trial.values[MC_VALUE_ADAPTOR_FRAMES] = 0;
    if (protocol->vary[0]) {
        trial.values[MC_VALUE_LEVEL] =
            mc_protocol_levels(protocol, choice->condition)->values[choice->level];
    }
    // The last crossed key changes fastest.
    for (int i = protocol->factor_count - 1, rest = choice->combination; i >= 0; i--) {
        const mc_factor *factor = &protocol->factors[i];
        if (i < protocol->crossed_count) {
            trial.values[MC_VALUE_FACTORS + i] = factor->values.values[rest % factor->values.count];
            rest /= factor->values.count;
        } else {
            trial.values[MC_VALUE_FACTORS + i] = draw(factor, choice->draws[i]);
        }
    }
    if (protocol->type->fill) {
        protocol->type->fill(protocol, choice, &trial);
    }
    return trial;
}

void mc_trial_score(const mc_protocol *protocol, mc_trial *trial) {
    if (protocol->type->score) {
        protocol->type->score(trial);
    }
}

int mc_trial_condition(const mc_protocol *protocol, const mc_trial *trial) {
    int condition = mc_protocol_find_condition(protocol, trial->condition.text);
    assert(condition >= 0);
    return condition;
}

bool mc_role_stimulus_of(const mc_protocol *protocol, const mc_trial *trial, mc_role role,
                         int interval, mc_stimulus *stimulus, mc_error *error) {
    const mc_role_stimulus *own =
        &protocol->conditions[mc_trial_condition(protocol, trial)].roles[role];
    *stimulus = own->stimulus;
    bool is_interval = role != MC_ROLE_ADAPTOR;
    if (protocol->has_positions && is_interval) {
        const double *place = protocol->positions_deg[interval];
        stimulus->position_deg = (mc_number_list){2, {place[0], place[1]}};
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        if (!(own->own_factors >> i & 1U) &&
            !mc_stimulus_set(stimulus, protocol->factors[i].key,
                             trial->values[MC_VALUE_FACTORS + i], error)) {
            return mc_error_within(error, "protocol.%s",
                                   i < protocol->crossed_count ? "cross" : "random");
        }
    }
    return !is_interval || protocol->type->has_comparison || !protocol->vary[0] ||
           mc_stimulus_set(stimulus, protocol->vary, trial->values[MC_VALUE_LEVEL], error) ||
           mc_error_within(error, "protocol.vary and protocol.levels");
}

bool mc_judged_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                        mc_stimulus *stimulus, mc_error *error) {
    return mc_role_stimulus_of(protocol, trial, MC_ROLE_REFERENCE, interval, stimulus, error) &&
           (mc_stimulus_set(stimulus, protocol->judge, trial->values[interval], error) ||
            mc_error_within(error, "protocol.judge and protocol.values"));
}

bool mc_trial_stimulus(const mc_protocol *protocol, const mc_trial *trial, int slot,
                       mc_stimulus *stimulus, mc_error *error) {
    assert(mc_protocol_uses_slot(protocol, slot));
    return slot == MC_ADAPTOR_SLOT
               ? mc_role_stimulus_of(protocol, trial, MC_ROLE_ADAPTOR, 0, stimulus, error)
               : protocol->type->stimulus(protocol, trial, slot, stimulus, error);
}

bool mc_trial_uses_slot(const mc_protocol *protocol, const mc_trial *trial, int slot) {
    return mc_protocol_uses_slot(protocol, slot) &&
           (slot != MC_ADAPTOR_SLOT ||
            !protocol->conditions[mc_trial_condition(protocol, trial)].is_baseline);
}

bool mc_protocol_uses_slot(const mc_protocol *protocol, int slot) {
    return slot == MC_ADAPTOR_SLOT ? protocol->adaptor.first_s > 0
                                   : slot < protocol->type->intervals;
}
