#include "experiments/protocol_check.h"

#include <string.h>

#define USUAL_CAUSES "Every component may have its own value, or the aperture may fill the frame"

typedef struct {
    const mc_protocol *protocol;
    const mc_geometry *frame;
    int condition;
} checker;

static bool check_setting(const checker *self, mc_setting setting, mc_error *error) {
    if (setting.speed_deg_s < 0) {
        return mc_reject(error,
                         "it asks for a speed of %g deg/s; speeds in a session must be 0 or more "
                         "(direction_deg reverses the motion)",
                         setting.speed_deg_s);
    }
    mc_stimulus stimulus;
    return mc_protocol_stimulus(self->protocol, self->condition, setting, &stimulus, error) &&
           mc_stimulus_check(&stimulus, self->frame, error);
}

// False if either setting is invalid.
static bool look_alike(const checker *self, mc_setting a, mc_setting b) {
    mc_stimulus first;
    mc_stimulus second;
    mc_error unused;
    return mc_protocol_stimulus(self->protocol, self->condition, a, &first, &unused) &&
           mc_protocol_stimulus(self->protocol, self->condition, b, &second, &unused) &&
           mc_stimulus_look_alike(&first, &second, self->frame);
}

// NAN after the greatest.
static double next_level(const mc_number_list *levels, double level) {
    double next = NAN;
    for (int i = 0; i < levels->count; i++) {
        next = levels->values[i] > level ? fmin(next, levels->values[i]) : next;
    }
    return next;
}

static bool check_level(const checker *self, int index, mc_error *error) {
    const mc_protocol *protocol = self->protocol;
    mc_setting reference = mc_protocol_reference(protocol, self->condition, index);
    const double others[] = {mc_protocol_comparison(protocol, self->condition, index, 0).level,
                             next_level(&protocol->levels, reference.level)};
    if (!isfinite(others[0])) {
        return mc_reject(error,
                         "protocol.vary is \"%s\", so the stimulus must use that key and give it a "
                         "number: the comparison's level",
                         protocol->vary);
    }
    for (size_t i = 0; i < MC_COUNT(others); i++) {
        if (others[i] != reference.level &&
            look_alike(self, reference, (mc_setting){reference.speed_deg_s, others[i]})) {
            return mc_reject(error,
                             "protocol.vary is \"%s\", so the stimulus must use that key, but %g "
                             "and %g look the same. " USUAL_CAUSES,
                             protocol->vary, reference.level, others[i]);
        }
    }
    return true;
}

static bool check_reference(const checker *self, int index, mc_error *error) {
    const mc_protocol *protocol = self->protocol;
    if (!check_setting(self, mc_protocol_reference(protocol, self->condition, index), error)) {
        return mc_error_within(
            error, "%s", protocol->vary[0] ? "protocol.vary and protocol.levels" : "protocol");
    }
    if (mc_protocol_has_levels(protocol) && !check_level(self, index, error)) {
        return false;
    }
    double offsets[2];
    mc_protocol_offset_range(protocol, &offsets[0], &offsets[1]);
    for (int end = 0; end < 2; end++) {
        mc_setting comparison =
            mc_protocol_comparison(protocol, self->condition, index, offsets[end]);
        if (!check_setting(self, comparison, error)) {
            return mc_error_within(error, "protocol.speed_offsets_deg_s has %g", offsets[end]);
        }
    }
    return true;
}

static bool check_speed(const checker *self, mc_error *error) {
    const mc_protocol *protocol = self->protocol;
    double level = mc_protocol_comparison(protocol, self->condition, 0, 0).level;
    return (!isnan(protocol->conditions[self->condition].stimulus.pattern.speed_deg_s) &&
            !look_alike(self, (mc_setting){1, level}, (mc_setting){2, level})) ||
           mc_reject(error, "the protocol varies stimulus.speed_deg_s, so set it, and let at least "
                            "one moving component inherit it; protocol.vary cannot name the speed "
                            "of that component");
}

// A log's conditions list every key, so only those that differ from the base count as changes.
static bool check_changes(const checker *self, const cJSON *changes, const mc_stimulus *base,
                          mc_error *error) {
    const mc_stimulus *stimulus = &self->protocol->conditions[self->condition].stimulus;
    for (const cJSON *item = changes ? changes->child : NULL; item; item = item->next) {
        double value = mc_stimulus_get(stimulus, item->string);
        double before = mc_stimulus_get(base, item->string);
        if (isnan(value) || value == before) {
            continue;
        }
        if (strcmp(item->string, "speed_deg_s") == 0 &&
            strcmp(self->protocol->vary, "speed_deg_s") == 0) {
            return mc_reject(error, "speed_deg_s has no effect, because protocol.levels sets it");
        }
        mc_stimulus undone = *stimulus;
        mc_error unused;
        double other = !isnan(before) ? before : value > 0 && isfinite(value) ? value / 2 : 1;
        if (mc_stimulus_set(&undone, item->string, other, &unused) &&
            mc_stimulus_look_alike(stimulus, &undone, self->frame)) {
            return mc_reject(error, "%s is %g, which has no effect. " USUAL_CAUSES, item->string,
                             value);
        }
    }
    return true;
}

bool mc_protocol_check_stimuli(const mc_protocol *protocol, const cJSON *conditions,
                               const mc_stimulus *base, const mc_geometry *frame, mc_error *error) {
    for (int condition = 0; condition < protocol->condition_count; condition++) {
        checker self = {protocol, frame, condition};
        const cJSON *changes = mc_json_get(cJSON_GetArrayItem(conditions, condition), "stimulus");
        bool ok = check_speed(&self, error) && check_changes(&self, changes, base, error);
        for (int i = 0; ok && i < mc_protocol_reference_count(protocol); i++) {
            ok = check_reference(&self, i, error);
        }
        if (!ok) {
            return protocol->lists_conditions &&
                   mc_error_within(error, "condition \"%s\"", protocol->conditions[condition].name);
        }
    }
    return true;
}
