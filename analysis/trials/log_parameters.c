#include "analysis/trials/log_parameters.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"

typedef struct {
    const mc_trial_table *sheet;
    mc_arena *arena;
    const cJSON *protocol;
    mc_parameters *parameters;
    bool full;
} gatherer;

bool mc_is_question_key(const char *key) {
    return mc_names_have(
        &(mc_names){{"protocol", "judge", "scale", "answers", "roving_reference", "roving_level"},
                    6},
        key);
}

void mc_add_question_parameters(mc_arena *arena, const mc_question *question,
                                mc_parameters *parameters) {
    if (question->kind == MC_ASKS_SPEED || question->kind == MC_ASKS_ANYTHING) {
        return;
    }
    const char *const facts[][2] = {
        {"protocol", question->kind == MC_ASKS_DETECTION ? "detection" : question->type},
        {"judge", question->judge},
        {"scale", question->kind == MC_ASKS_TRIAD ? NULL : mc_scale_names[question->scale]},
        {"answers", question->answers[0] ? mc_arena_format(arena, "%s, %s", question->answers[0],
                                                           question->answers[1])
                                         : NULL},
        {"roving_reference", question->roving ? "true" : NULL},
        {"roving_level", question->roving_level ? "true" : NULL}};
    for (size_t i = 0; i < MC_COUNT(facts); i++) {
        if (facts[i][1]) {
            mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, facts[i][0], facts[i][1]);
        }
    }
}

// The entry of a listed condition: its "stimulus", and any keys for one role.
static const cJSON *find_entry(const gatherer *self, const char *condition) {
    const cJSON *conditions = mc_json_get(self->sheet->source->session, "conditions");
    if (!cJSON_IsObject(conditions) || !conditions->child) {
        return mc_json_get(self->sheet->source->session, "config");
    }
    if (condition && mc_json_get(self->protocol, "cross")) {
        condition = mc_arena_format(self->arena, "%.*s", (int)strcspn(condition, "_"), condition);
    }
    const cJSON *entry = condition ? mc_json_get(conditions, condition) : NULL;
    for (const cJSON *next = conditions->child; !entry && next; next = next->next) {
        bool alone = !conditions->child->next;
        entry = alone || (condition && mc_same_label(next->string, condition)) ? next : NULL;
    }
    return entry;
}

static void add(gatherer *self, mc_parameter_kind kind, const char *key, const cJSON *item) {
    self->full |= !mc_parameters_add_json(self->arena, self->parameters, kind, key, item);
}

static void drop(mc_parameters *parameters, const char *key) {
    int kept = 0;
    for (int i = 0; i < parameters->count; i++) {
        parameters->items[kept] = parameters->items[i];
        kept += strcmp(parameters->items[i].key, key) != 0;
    }
    parameters->count = kept;
}

// Setting either of these replaces the other.
static const char *alternative_of(const char *key) {
    static const char *const pairs[][2] = {{"rms_contrast", "michelson_contrast"},
                                           {"sf_sd_cpd", "sf_bandwidth_octaves"},
                                           {"lifetime_s", "speed_sd_deg_s"},
                                           {"envelope_sd_cycles", "envelope_sd_deg"}};
    for (size_t i = 0; i < 2 * MC_COUNT(pairs); i++) {
        if (strcmp(key, pairs[i / 2][i % 2]) == 0) {
            return pairs[i / 2][1 - i % 2];
        }
    }
    return key;
}

// Keeps the other half of a place of which one half is set.
static void split_position(gatherer *self) {
    const char *place = mc_parameters_get(self->parameters, "position_deg");
    const char *comma = place ? strchr(place, ',') : NULL;
    if (comma) {
        drop(self->parameters, "position_deg");
        const char *x = mc_arena_format(self->arena, "%.*s", (int)(comma - place), place);
        self->full |= !mc_parameters_add(self->arena, self->parameters, MC_PARAMETER_STIMULUS,
                                         "position_x_deg", x) ||
                      !mc_parameters_add(self->arena, self->parameters, MC_PARAMETER_STIMULUS,
                                         "position_y_deg", comma + 1 + (comma[1] == ' '));
    }
}

// Drops what the stimulus says of a key that each trial sets anew, and returns the key's name among
// the parameters: "components.2.sf_cpd" for "component2_sf_cpd".
static const char *unset(gatherer *self, const char *key) {
    const size_t stem = strlen("component");
    const char *within = "";
    if (strncmp(key, "component", stem) == 0 && key[stem] && key[stem + 1] == '_') {
        within = mc_arena_format(self->arena, "components.%c.", key[stem]);
        key += stem + 2;
    } else if (strcmp(key, "position_x_deg") == 0 || strcmp(key, "position_y_deg") == 0) {
        split_position(self);
    }
    const char *name = mc_arena_format(self->arena, "%s%s", within, key);
    drop(self->parameters, name);
    drop(self->parameters, mc_arena_format(self->arena, "%s%s", within, alternative_of(key)));
    return name;
}

// The judged value and the level make curves, not setups.
static bool is_in_curves(const gatherer *self, const char *key) {
    const char *level = self->sheet->level;
    return strcmp(key, self->sheet->question.judge) == 0 || (level && strcmp(key, level) == 0);
}

static void add_stimulus(gatherer *self, const cJSON *stimulus) {
    for (const cJSON *item = stimulus->child; item; item = item->next) {
        if (!is_in_curves(self, item->string)) {
            add(self, MC_PARAMETER_STIMULUS, item->string, item);
        }
    }
    if (mc_json_get(self->protocol, "positions_deg")) {
        drop(self->parameters, "position_deg");
    }
    if (mc_has_own_judge(&self->sheet->question)) {
        unset(self, self->sheet->question.judge);
        if (self->sheet->level) {
            unset(self, self->sheet->level);
        }
    }
}

static void add_roles(gatherer *self, const cJSON *entry) {
    static const char *const roles[] = {"reference", "comparison"};
    for (size_t i = 0; i < MC_COUNT(roles); i++) {
        const cJSON *changes = mc_json_get(entry, roles[i]);
        for (const cJSON *item = cJSON_IsObject(changes) ? changes->child : NULL; item;
             item = item->next) {
            if (!is_in_curves(self, item->string)) {
                add(self, MC_PARAMETER_SETTING,
                    mc_arena_format(self->arena, "%s.%s", roles[i], item->string), item);
            }
        }
    }
}

static void add_keys(gatherer *self, mc_parameter_kind kind, const cJSON *object,
                     const char *const *keys) {
    for (; *keys; keys++) {
        add(self, kind, *keys, mc_json_get(object, *keys));
    }
}

// A condition may change the protocol's adaptor, or go without.
static void add_adaptor(gatherer *self, const cJSON *own) {
    if (cJSON_IsFalse(own)) {
        return;
    }
    add(self, MC_PARAMETER_SETTING, "adaptor", mc_json_get(self->protocol, "adaptor"));
    for (const cJSON *item = cJSON_IsObject(own) ? own->child : NULL; item; item = item->next) {
        const char *key = mc_arena_format(self->arena, "adaptor.stimulus.%s", item->string);
        drop(self->parameters, key);
        drop(self->parameters,
             mc_arena_format(self->arena, "adaptor.stimulus.%s", alternative_of(item->string)));
        add(self, MC_PARAMETER_SETTING, key, item);
    }
}

static void add_session(gatherer *self) {
    static const char *const rig_keys[] = {"width_px",          "height_px", "refresh_hz",
                                           "pixels_per_degree", "gamma",     NULL};
    static const char *const setting_keys[] = {"positions_deg", "simultaneous", "seeds", NULL};
    static const char *const procedure_keys[] = {"design",
                                                 "speed_offsets_deg_s",
                                                 "speed_ratios",
                                                 "offsets",
                                                 "ratios",
                                                 "values",
                                                 "repeats",
                                                 "blocks",
                                                 "fixation_s",
                                                 "gap_s",
                                                 "criterion",
                                                 "condition_order",
                                                 "fixation_jitter_s",
                                                 "staircase_down",
                                                 "staircase_step",
                                                 "staircase_min_step",
                                                 "quest_target",
                                                 NULL};
    const cJSON *session = self->sheet->source->session, *protocol = self->protocol;
    add(self, MC_PARAMETER_SETTING, "interval_s", mc_json_get(protocol, "interval_s"));
    add_keys(self, MC_PARAMETER_SETTING, mc_json_get(mc_json_get(session, "config"), "rig"),
             rig_keys);
    add_keys(self, MC_PARAMETER_SETTING, protocol, setting_keys);
    add_keys(self, MC_PARAMETER_PROCEDURE, protocol, procedure_keys);
    // A fixed order leaves its bias in the curves, but triads are read alike in either.
    bool triads = self->sheet->question.kind == MC_ASKS_TRIAD;
    add(self, triads ? MC_PARAMETER_PROCEDURE : MC_PARAMETER_SETTING, "order",
        mc_json_get(protocol, "order"));
    bool taught = strcmp(mc_json_text(protocol, "feedback", ""), "always") == 0;
    add(self, MC_PARAMETER_SETTING, "feedback", taught ? mc_json_get(protocol, "feedback") : NULL);
    const cJSON *observer = mc_json_get(session, "simulated_observer");
    self->full |= cJSON_IsObject(observer) &&
                  !mc_parameters_add(self->arena, self->parameters, MC_PARAMETER_SETTING,
                                     "simulated_observer", mc_json_as_text(self->arena, observer));
}

static const cJSON *first_factor(const gatherer *self, const char *section) {
    const cJSON *factors = mc_json_get(self->protocol, section);
    return cJSON_IsObject(factors) ? factors->child : NULL;
}

static bool add_factors(gatherer *self, size_t row, mc_error *error) {
    const mc_trial_table *sheet = self->sheet;
    for (const cJSON *key = first_factor(self, "random"); key; key = key->next) {
        const char *name = unset(self, key->string);
        add(self, MC_PARAMETER_SETTING, mc_arena_format(self->arena, "random.%s", name), key);
    }
    // Unsetting can add a parameter, and the crossed ones must come last.
    for (const cJSON *key = first_factor(self, "cross"); key; key = key->next) {
        unset(self, key->string);
    }
    for (const cJSON *key = first_factor(self, "cross"); key; key = key->next) {
        const char *name = unset(self, key->string);
        if (is_in_curves(self, key->string)) {
            continue;
        }
        double value = mc_number_or_nan(sheet, row, mc_table_find(sheet->table, key->string));
        if (isnan(value)) {
            return mc_reject(error, "%s, line %zu: there is no value of the crossed key %s",
                             sheet->source->path, mc_table_line(sheet->table, row), key->string);
        }
        self->full |= !mc_parameters_add(self->arena, self->parameters, MC_PARAMETER_CROSSED, name,
                                         mc_number_format(value).text);
    }
    return true;
}

bool mc_add_log_parameters(const mc_trial_table *sheet, const char *condition, size_t row,
                           mc_parameters *parameters, mc_error *error) {
    const mc_source *source = sheet->source;
    gatherer self = {sheet, &sheet->study->arena, mc_protocol_of(source->session), parameters,
                     false};
    const cJSON *entry = find_entry(&self, condition);
    const cJSON *stimulus = mc_json_get(entry, "stimulus");
    bool listed = entry != mc_json_get(source->session, "config");
    stimulus = !stimulus && listed ? entry : stimulus;
    if (!stimulus || !cJSON_IsObject(stimulus)) {
        return mc_reject(error, "the sidecar of %s has no stimulus for the condition \"%s\"",
                         source->path, condition ? condition : "");
    }
    add_stimulus(&self, stimulus);
    add_roles(&self, entry);
    add_adaptor(&self, mc_json_get(entry, "adaptor"));
    add_session(&self);
    return add_factors(&self, row, error) &&
           (!self.full ||
            mc_reject(error, "the sidecar of %s describes a stimulus with more than %d keys",
                      source->path, MC_MAX_SETUP_KEYS));
}
