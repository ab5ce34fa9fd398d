#include "experiments/protocol/validate.h"

#include <string.h>

#include "experiments/protocol/effects.h"
#include "experiments/protocol/survey.h"
#include "experiments/protocol/tracks.h"
#include "host/stimulus/aperture.h"

typedef struct {
    const mc_protocol *protocol;
    const mc_geometry *screen;
    mc_geometry frame;
    double least_tested, least_against;
} checker;

static bool check_ramp(const mc_protocol *protocol, const mc_stimulus *stimulus, int slot,
                       mc_error *error) {
    const char *key = "interval_s";
    double duration_s = protocol->interval_s;
    if (slot == MC_ADAPTOR_SLOT) {
        bool top_up = protocol->adaptor.top_up_s > 0 &&
                      protocol->adaptor.top_up_s < protocol->adaptor.first_s;
        key = top_up ? "adaptor.top_up_s" : "adaptor.first_s";
        duration_s = top_up ? protocol->adaptor.top_up_s : protocol->adaptor.first_s;
    }
    return !(2 * stimulus->ramp_s > duration_s * (1 + 1e-9)) ||
           mc_reject(error,
                     "ramp_s is %g; onset and offset must both fit protocol.%s, so at most %g",
                     stimulus->ramp_s, key, duration_s / 2);
}

static bool check_apart(const mc_protocol *protocol, const mc_offset_px *places, int slot,
                        mc_error *error) {
    for (int i = 0; protocol->simultaneous && slot != MC_ADAPTOR_SLOT && i < slot; i++) {
        if (places[i].x == places[slot].x && places[i].y == places[slot].y) {
            return mc_reject(error, "two simultaneous stimuli come to one place, where they could "
                                    "not be told apart");
        }
    }
    return true;
}

// Says which keys of the protocol may have led to the error.
static bool blame(const mc_protocol *protocol, const mc_choice *choice, int slot, mc_error *error) {
    const mc_task *task = protocol->type;
    bool is_comparison = task->has_comparison && slot != choice->swapped;
    if (slot == MC_ADAPTOR_SLOT) {
        return mc_error_within(error, "protocol.adaptor");
    }
    if (protocol->vary[0] && !is_comparison) {
        mc_error_within(error, "protocol.vary and protocol.levels");
    }
    char keys[256] = "";
    const char *const used[] = {protocol->judge[0] && !task->judge ? "judge" : NULL,
                                protocol->crossed_count ? "cross" : NULL,
                                protocol->factor_count > protocol->crossed_count ? "random" : NULL,
                                protocol->has_positions ? "positions_deg" : NULL};
    for (size_t i = 0; i < MC_COUNT(used); i++) {
        if (used[i]) {
            mc_text_append(keys, sizeof keys, "%sprotocol.%s", keys[0] ? ", " : "", used[i]);
        }
    }
    return keys[0] && mc_error_within(error, "with %s", keys);
}

static bool check_trial(void *context, const mc_choice *choice, const mc_trial *trial,
                        mc_error *error) {
    checker *self = context;
    const mc_protocol *protocol = self->protocol;
    if (protocol->type->check && !protocol->type->check(protocol, trial, error)) {
        return false;
    }
    mc_offset_px places[MC_SLOTS] = {{0}};
    for (int slot = 0; slot < MC_SLOTS; slot++) {
        mc_stimulus stimulus;
        if (!mc_trial_uses_slot(protocol, trial, slot)) {
            continue;
        }
        if (!mc_trial_stimulus(protocol, trial, slot, &stimulus, error)) {
            return false;
        }
        places[slot] = mc_stimulus_offset(&stimulus, self->screen);
        if (!mc_stimulus_check(&stimulus, &self->frame, error) ||
            !check_apart(protocol, places, slot, error) ||
            !check_ramp(protocol, &stimulus, slot, error) ||
            (stimulus.position_deg.count &&
             !mc_stimulus_check_on_screen(&stimulus, self->screen, error))) {
            return blame(protocol, choice, slot, error);
        }
    }
    if (protocol->type->reading) {
        mc_reading reading = protocol->type->reading(protocol, trial);
        self->least_tested = fmin(self->least_tested, reading.tested);
        self->least_against = fmin(self->least_against, reading.against);
    }
    return true;
}

static bool has_blank_reference(void *context, const mc_choice *choice, const mc_trial *trial,
                                mc_error *error) {
    (void)choice, (void)error;
    const mc_protocol *protocol = context;
    return protocol->type->reading(protocol, trial).against == 0;
}

static bool is_detection(mc_protocol *protocol) {
    bool blank = protocol->type->has_comparison && mc_text_ends_with(protocol->judge, "contrast");
    mc_error unused;
    for (int i = 0; blank && i < protocol->condition_count; i++) {
        blank = mc_survey(protocol, i, MC_SURVEY_ALL, has_blank_reference, protocol, &unused);
    }
    return blank;
}

static bool settle_scale(mc_protocol *protocol, const checker *found, bool given, mc_error *error) {
    double least = protocol->is_detection ? found->least_tested
                                          : fmin(found->least_tested, found->least_against);
    if (given) {
        return !(least < INFINITY) || isfinite(mc_scale_forward(protocol->scale, least)) ||
               mc_reject(error, "protocol.scale is \"%s\", which cannot hold a %s of %g",
                         mc_scale_names[protocol->scale], protocol->judge, least);
    }
    bool prefers_log = protocol->prefers_log || protocol->is_detection;
    protocol->scale = prefers_log && least > 0 ? MC_SCALE_LOG : MC_SCALE_LINEAR;
    if (mc_text_ends_with(protocol->judge, "speed_deg_s") && least >= 0 &&
        protocol->type->reading) {
        protocol->scale = MC_SCALE_LOG_SPEED;
    }
    return true;
}

static bool check_size(const mc_protocol *protocol, mc_error *error) {
    double trials = mc_protocol_track_count(protocol) * protocol->repeats * protocol->blocks;
    return trials <= MC_MAX_TRIALS ||
           mc_reject(error,
                     "the protocol has %.0f trials; the limit is %d, so lower repeats or blocks",
                     trials, MC_MAX_TRIALS);
}

static bool check_adaptive(const mc_protocol *protocol, mc_error *error) {
    for (int i = protocol->crossed_count; i < protocol->factor_count; i++) {
        if (protocol->design != MC_DESIGN_CONSTANT &&
            mc_protocol_judges(protocol, protocol->factors[i].key)) {
            return mc_reject(error,
                             "protocol.random has %s, but an adaptive track needs one reference; "
                             "put it in protocol.cross",
                             protocol->judge);
        }
    }
    return true;
}

static bool check_columns(const mc_protocol *protocol, mc_error *error) {
    mc_log_shape shape;
    mc_protocol_shape(protocol, &shape);
    for (int i = 0; i < shape.count; i++) {
        for (int j = 0; j < i; j++) {
            if (strcmp(shape.columns[i].name, shape.columns[j].name) == 0) {
                return mc_reject(error,
                                 "%s is named by two of protocol.judge, vary, cross and random; "
                                 "keep one",
                                 shape.columns[i].name);
            }
        }
    }
    return true;
}

// Keys that say one thing in two ways would both be logged, and only one of them shown.
static bool check_alternatives(const mc_protocol *protocol, const mc_stimulus *stimulus,
                               mc_error *error) {
    const char *keys[2 + MC_MAX_FACTORS] = {protocol->judge, protocol->vary};
    for (int i = 0; i < protocol->factor_count; i++) {
        keys[2 + i] = protocol->factors[i].key;
    }
    for (int i = 0; i < 2 + protocol->factor_count; i++) {
        const mc_stimulus_key other = mc_stimulus_alternative(stimulus, keys[i]);
        for (int j = 0; j < i && other.text[0]; j++) {
            if (strcmp(keys[j], other.text) == 0) {
                return mc_reject(error,
                                 "%s and %s set the same thing; name only one of them in "
                                 "protocol.judge, vary, cross and random",
                                 keys[j], keys[i]);
            }
        }
    }
    return true;
}

bool mc_protocol_validate(mc_protocol *protocol, const cJSON *json, const mc_stimulus *base,
                          const mc_geometry *screen, mc_error *error) {
    checker self = {protocol, screen, mc_stimulus_geometry(base, screen), INFINITY, INFINITY};
    if (!check_size(protocol, error) || !check_adaptive(protocol, error) ||
        !check_columns(protocol, error)) {
        return false;
    }
    protocol->is_detection = is_detection(protocol);
    bool in_pixels = mc_text_ends_with(protocol->judge, "check_deg") ||
                     strncmp(protocol->judge, "position_", strlen("position_")) == 0;
    protocol->judged_grain = in_pixels ? 1 / screen->pixels_per_degree : 0;
    for (int i = 0; i < protocol->condition_count; i++) {
        const cJSON *listed = cJSON_GetArrayItem(mc_json_get(json, "conditions"), i);
        if (!check_alternatives(protocol, &protocol->conditions[i].stimulus, error) ||
            !mc_survey(protocol, i, MC_SURVEY_ALL, check_trial, &self, error) ||
            !mc_check_condition_effects(protocol, i, listed, base, &self.frame, error)) {
            return protocol->lists_conditions &&
                   mc_error_within(error, "condition \"%s\"", protocol->conditions[i].name);
        }
    }
    return mc_check_protocol_effects(protocol, &self.frame, error) &&
           settle_scale(protocol, &self, mc_json_get(json, "scale"), error);
}
