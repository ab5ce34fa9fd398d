#include "experiments/tasks/pair.h"

#include "host/base/number.h"

// By role, from JUDGED and from LEVEL.
enum { JUDGED = 0, LEVEL = 2, COMPARISON_INTERVAL = 4, CHOSEN };

static const mc_number_list *lists_of(const mc_protocol *protocol) {
    return (const mc_number_list *)protocol->own_keys;
}

static mc_pair_list given_list(const mc_protocol *protocol) {
    mc_pair_list list = MC_PAIR_VALUES;
    while (list > MC_PAIR_OFFSETS && lists_of(protocol)[list].count == 0) {
        list--;
    }
    return list;
}

static const mc_number_list *steps_of(const mc_protocol *protocol) {
    return &lists_of(protocol)[given_list(protocol)];
}

const char *mc_pair_list_key(const mc_protocol *protocol) {
    return protocol->type->fields[given_list(protocol)].key;
}

bool mc_pair_prepare(mc_protocol *protocol, mc_error *error) {
    const mc_field *fields = protocol->type->fields;
    char others[128] = "";
    int given = 0;
    for (int i = 0; fields[i].key; i++) {
        given += lists_of(protocol)[i].count > 0;
        if (i > 0) {
            mc_text_append(others, sizeof others, " or %s", fields[i].key);
        }
    }
    if (given != 1) {
        return mc_reject(error, "protocol.%s %s; give one list of numbers: %s%s",
                         mc_pair_list_key(protocol), given ? "is one too many" : "is missing",
                         fields[0].key, others);
    }
    const mc_number_list *steps = steps_of(protocol);
    double span = steps->values[mc_list_end(steps, 1)] - steps->values[mc_list_end(steps, 0)];
    if (protocol->design != MC_DESIGN_CONSTANT && span < (protocol->type->judge ? 1e-3 : 1e-9)) {
        return mc_reject(error,
                         "protocol.%s must span the range that an adaptive design may test: give "
                         "its least and its greatest",
                         mc_pair_list_key(protocol));
    }
    protocol->prefers_log = given_list(protocol) == MC_PAIR_RATIOS;
    return true;
}

void mc_pair_add_columns(const mc_protocol *protocol, const char *name, const char *scored_name,
                         const char *scored_description, mc_log_shape *shape) {
    static const char *const prefixes[] = {MC_REFERENCE_PREFIX, MC_COMPARISON_PREFIX};
    static const char *const descriptions[] = {"Judged value of the reference",
                                               "Judged value of the comparison",
                                               "Level of the reference", "Level of the comparison"};
    for (int i = 0; i < (mc_protocol_has_levels(protocol) ? COMPARISON_INTERVAL : LEVEL); i++) {
        const char *units = mc_units_of(i < LEVEL ? protocol->judge : protocol->vary);
        mc_shape_add(shape, (mc_task_column){"", i, MC_FROM_PLANNED, units, descriptions[i]},
                     "%s%s", prefixes[i % 2], i < LEVEL ? name : protocol->vary);
    }
    mc_shape_add(shape, (mc_task_column){"", COMPARISON_INTERVAL, MC_FROM_PLANNED, NULL, "1 or 2"},
                 MC_COMPARISON_INTERVAL);
    mc_shape_add(shape, (mc_task_column){"", CHOSEN, MC_FROM_SCORED, NULL, scored_description},
                 "%s", scored_name);
}

int mc_pair_steps(const mc_protocol *protocol) {
    return steps_of(protocol)->count;
}

int mc_pair_end_step(const mc_protocol *protocol, int end) {
    return mc_list_end(steps_of(protocol), end);
}

// Few digits, so that the log keeps the exact value through a spreadsheet.
static double comparison_of(const mc_protocol *protocol, double reference,
                            const mc_choice *choice) {
    double listed = steps_of(protocol)->values[choice->step];
    switch (given_list(protocol)) {
    case MC_PAIR_OFFSETS:
        return choice->unrounded
                   ? reference + listed
                   : mc_number_round(reference + listed, protocol->type->judge ? 6 : 9);
    case MC_PAIR_RATIOS:
        return mc_number_significant(reference * listed, 9);
    default:
        return listed;
    }
}

// NAN if it cannot be made; mc_pair_check then says why.
static double key_of(const mc_protocol *protocol, const mc_trial *trial, mc_role role,
                     const char *key) {
    int comparison_interval = (int)trial->values[COMPARISON_INTERVAL] - 1;
    int interval = role == MC_ROLE_COMPARISON ? comparison_interval : 1 - comparison_interval;
    mc_stimulus stimulus;
    mc_error unused;
    return mc_role_stimulus_of(protocol, trial, role, interval, &stimulus, &unused)
               ? mc_stimulus_get(&stimulus, key)
               : NAN;
}

void mc_pair_fill(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial) {
    double *values = trial->values;
    values[COMPARISON_INTERVAL] = choice->swapped ? 1 : 2;
    values[JUDGED] = mc_protocol_judges(protocol, protocol->vary)
                         ? values[MC_VALUE_LEVEL]
                         : key_of(protocol, trial, MC_ROLE_REFERENCE, protocol->judge);
    values[JUDGED + MC_ROLE_COMPARISON] =
        isnan(choice->tested) ? comparison_of(protocol, values[JUDGED], choice) : choice->tested;
    if (mc_protocol_has_levels(protocol)) {
        values[LEVEL] = values[MC_VALUE_LEVEL];
        // The signal is the comparison, and nothing else may tell the two apart.
        values[LEVEL + MC_ROLE_COMPARISON] =
            protocol->is_detection ? values[LEVEL]
                                   : key_of(protocol, trial, MC_ROLE_COMPARISON, protocol->vary);
    }
}

// Names a key that the stimulus lacks before one that it leaves unset.
static bool check_key(const mc_protocol *protocol, const mc_trial *trial, mc_role role,
                      const char *key, const char *named_by, mc_error *error) {
    mc_stimulus stimulus;
    return mc_role_stimulus_of(protocol, trial, role, 0, &stimulus, error) &&
           (mc_stimulus_has_key(&stimulus, key) || mc_stimulus_set(&stimulus, key, 0, error) ||
            mc_error_within(error, "protocol.%s", named_by));
}

bool mc_pair_check(const mc_protocol *protocol, const mc_trial *trial, mc_error *error) {
    const double *values = trial->values;
    if (values[COMPARISON_INTERVAL] != 1 && values[COMPARISON_INTERVAL] != 2) {
        return mc_reject(error, "comparison_interval must be 1 or 2");
    }
    if (!isfinite(values[JUDGED])) {
        return check_key(protocol, trial, MC_ROLE_REFERENCE, protocol->judge, "judge", error) &&
               mc_reject(error,
                         "the protocol varies stimulus.%s, so set it to a number: the reference's",
                         protocol->judge);
    }
    if (mc_protocol_has_levels(protocol) && !isfinite(values[LEVEL + MC_ROLE_COMPARISON])) {
        return check_key(protocol, trial, MC_ROLE_COMPARISON, protocol->vary, "vary", error) &&
               mc_reject(error,
                         "protocol.vary is \"%s\", so the stimulus must use that key and give it a "
                         "number: the comparison's level",
                         protocol->vary);
    }
    return true;
}

bool mc_pair_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                      mc_stimulus *stimulus, mc_error *error) {
    const double *values = trial->values;
    mc_role role =
        values[COMPARISON_INTERVAL] == interval + 1 ? MC_ROLE_COMPARISON : MC_ROLE_REFERENCE;
    if (!mc_role_stimulus_of(protocol, trial, role, interval, stimulus, error)) {
        return false;
    }
    if (!mc_stimulus_set(stimulus, protocol->judge, values[JUDGED + role], error)) {
        return mc_error_within(error, "protocol.%s",
                               role == MC_ROLE_COMPARISON ? mc_pair_list_key(protocol) : "levels");
    }
    return !mc_protocol_has_levels(protocol) ||
           mc_stimulus_set(stimulus, protocol->vary, values[LEVEL + role], error) ||
           mc_error_within(error, "protocol.vary and protocol.levels");
}

mc_reading mc_pair_reading(const mc_protocol *protocol, const mc_trial *trial) {
    (void)protocol;
    return (mc_reading){trial->values[JUDGED + MC_ROLE_COMPARISON], trial->values[JUDGED],
                        (int)trial->values[COMPARISON_INTERVAL]};
}

void mc_pair_score(mc_trial *trial) {
    trial->values[CHOSEN] =
        trial->response ? (double)(trial->response == trial->values[COMPARISON_INTERVAL]) : NAN;
}

double mc_pair_decide(const double *seen, double against) {
    (void)against;
    return seen[1] - seen[0];
}

void mc_pair_name_keys(const mc_protocol *protocol, mc_message *message) {
    MC_SAY(message, "\n\nPress {first} for the %s, or {second} for the %s.",
           mc_interval_name(protocol, 0, 1), mc_interval_name(protocol, 1, 0));
}
