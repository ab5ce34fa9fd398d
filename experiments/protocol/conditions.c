#include "experiments/protocol/conditions.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/protocol/trial.h"
#include "host/display/trigger.h"
#include "host/log/bids.h"

static const char *const role_keys[] = {"reference", "comparison"};

static const mc_field condition_fields[] = {
    {.key = "name", .kind = MC_FIELD_NESTED},
    {.key = "stimulus", .kind = MC_FIELD_NESTED},
    {.key = "reference", .kind = MC_FIELD_NESTED},
    {.key = "comparison", .kind = MC_FIELD_NESTED},
    {.key = "adaptor", .kind = MC_FIELD_NESTED},
    {MC_FIELD(mc_condition, levels, MC_FIELD_LIST), .min = -1e12, .max = 1e12},
    {MC_FIELD(mc_condition, trigger, MC_FIELD_INTEGER), .min = 1, .max = UINT8_MAX},
    {0}};
static const mc_field_group condition_groups[] = {{condition_fields, 0}, {0}};

#define ADAPTOR(member)                                                                            \
    .key = #member, .kind = MC_FIELD_NUMBER, .offset = offsetof(mc_protocol, adaptor.member)

static const mc_field adaptor_fields[] = {
    {.key = "stimulus", .kind = MC_FIELD_NESTED, .required = true},
    {ADAPTOR(first_s), .above_min = true, .max = 600, .fallback = 30},
    {ADAPTOR(top_up_s), .max = 600, .fallback = 5},
    {0}};
static const mc_field_group adaptor_groups[] = {{adaptor_fields, 0}, {0}};

// A role may override a factor by its own name, by an alternative's, or by another type.
static bool overrides(const cJSON *changes, const mc_condition *condition, const mc_stimulus *own,
                      const mc_factor *factor) {
    bool hidden = mc_json_get(changes, factor->key);
    for (int end = 0; end < 2 && !hidden; end++) {
        double value = factor->values.values[mc_list_end(&factor->values, end)];
        mc_stimulus probe = condition->stimulus;
        mc_error unused;
        hidden = mc_stimulus_set(&probe, factor->key, value, &unused) &&
                 mc_stimulus_override(changes, "", &probe, &unused) &&
                 (!mc_stimulus_has_key(own, factor->key) ||
                  mc_stimulus_get(&probe, factor->key) != value);
    }
    return hidden;
}

static bool change_role(const cJSON *changes, const char *section, const mc_protocol *protocol,
                        const mc_condition *condition, mc_role_stimulus *own,
                        char kept[MC_CHANGES_MAX], mc_error *error) {
    if (!mc_stimulus_override(changes, section, &own->stimulus, error)) {
        return false;
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        own->own_factors |=
            (unsigned)overrides(changes, condition, &own->stimulus, &protocol->factors[i]) << i;
    }
    char *text = mc_json_text_of(changes);
    if (!text) {
        return mc_fail_memory(error);
    }
    cJSON_Minify(text);
    size_t length = (size_t)snprintf(kept, MC_CHANGES_MAX, "%s", text);
    free(text);
    return length < MC_CHANGES_MAX || mc_reject(error, "%s is too long", section);
}

static bool read_role(const cJSON *changes, const char *section, const mc_protocol *protocol,
                      mc_condition *condition, mc_role role, mc_error *error) {
    mc_role_stimulus *own = &condition->roles[role];
    own->stimulus = condition->stimulus;
    return !changes || change_role(changes, section, protocol, condition, own, own->changes, error);
}

// The key of the protocol that sets this one for that role, whatever the role says; or NULL.
static const char *set_elsewhere(const mc_protocol *protocol, const mc_stimulus *stimulus,
                                 mc_role role, const char *key) {
    if (protocol->has_positions && strncmp(key, "position_", strlen("position_")) == 0) {
        return "protocol.positions_deg";
    }
    const char *set = role == MC_ROLE_REFERENCE ? protocol->vary : protocol->judge;
    if (strcmp(key, set) != 0 && strcmp(key, mc_stimulus_alternative(stimulus, set).text) != 0) {
        return NULL;
    }
    return role == MC_ROLE_REFERENCE ? "protocol.levels" : "the task";
}

static bool read_roles(const cJSON *json, const char *section, const mc_protocol *protocol,
                       mc_condition *condition, mc_error *error) {
    for (mc_role role = 0; role < MC_COUNT(role_keys); role++) {
        const cJSON *changes = mc_json_get(json, role_keys[role]);
        char inner[96];
        snprintf(inner, sizeof inner, "%s.%s", section, role_keys[role]);
        if (changes && !protocol->type->has_comparison) {
            return mc_reject(error, "%s has no use: the task \"%s\" has no %s", inner,
                             protocol->type->type, role_keys[role]);
        }
        if (!read_role(changes, inner, protocol, condition, role, error)) {
            return false;
        }
        for (const cJSON *key = changes ? changes->child : NULL; key; key = key->next) {
            const char *setter =
                set_elsewhere(protocol, &condition->roles[role].stimulus, role, key->string);
            if (setter) {
                return mc_reject(error, "%s.%s has no effect, because %s sets it", inner,
                                 key->string, setter);
            }
        }
    }
    return true;
}

static bool check_trigger(const mc_protocol *protocol, const mc_condition *condition,
                          const char *section, mc_error *error) {
    int last = condition->trigger + protocol->combinations - 1;
    if (condition->trigger <= MC_TRIGGER_ABANDONED) {
        return mc_reject(error, "%s.trigger is %d, which clashes with mcrig's own codes, 1 to %d",
                         section, condition->trigger, MC_TRIGGER_ABANDONED);
    }
    if (last > UINT8_MAX) {
        return mc_reject(error,
                         "%s.trigger is %d, so its %d crossed conditions would need codes up to "
                         "%d; the last code is %d",
                         section, condition->trigger, protocol->combinations, last, UINT8_MAX);
    }
    for (const mc_condition *other = protocol->conditions; other < condition; other++) {
        if (other->trigger && abs(other->trigger - condition->trigger) < protocol->combinations) {
            return mc_reject(
                error, "%s.trigger is %d, which clashes with condition \"%s\", at %d%s", section,
                condition->trigger, other->name, other->trigger,
                protocol->crossed_count ? "; each crossed condition takes a code" : "");
        }
    }
    return true;
}

// `json` is NULL for the one condition of a protocol that lists none.
static bool read_condition(const cJSON *json, const mc_stimulus *base, mc_protocol *protocol,
                           mc_error *error) {
    mc_condition *condition = &protocol->conditions[protocol->condition_count];
    char section[64];
    char inner[96];
    snprintf(section, sizeof section, "protocol.conditions[%d]", protocol->condition_count + 1);
    snprintf(inner, sizeof inner, "%s.stimulus", section);
    if (json && !mc_fields_override(json, section, condition_groups, condition, error)) {
        return false;
    }
    // A leading letter keeps a spreadsheet from turning "01" into 1.
    const char *name = mc_json_text(json, "name", json ? "" : "main");
    if (!mc_is_label(name) || name[0] <= '9' || strcasecmp(name, "na") == 0 ||
        strcasecmp(name, "nan") == 0 || mc_protocol_find_condition(protocol, name) >= 0) {
        return mc_reject(error,
                         "%s.name is \"%s\"; it must be unique, begin with a letter, have only "
                         "letters and digits (at most %d), and not read as a missing value",
                         section, name, MC_LABEL_MAX);
    }
    protocol->condition_count++;
    snprintf(condition->name, sizeof condition->name, "%s", name);
    condition->stimulus = *base;
    const cJSON *changes = mc_json_get(json, "stimulus");
    return (!changes || mc_stimulus_override(changes, inner, &condition->stimulus, error)) &&
           read_roles(json, section, protocol, condition, error) &&
           (!condition->trigger || check_trigger(protocol, condition, section, error));
}

static bool read_own_adaptor(const cJSON *json, mc_protocol *protocol, int index, mc_error *error) {
    mc_condition *condition = &protocol->conditions[index];
    char section[64];
    snprintf(section, sizeof section, "protocol.conditions[%d].adaptor", index + 1);
    if (!mc_protocol_uses_slot(protocol, MC_ADAPTOR_SLOT)) {
        return mc_reject(error, "%s has no use without protocol.adaptor", section);
    }
    condition->is_baseline = cJSON_IsFalse(json);
    if (!cJSON_IsObject(json)) {
        return condition->is_baseline ||
               mc_reject(error, "%s must be an object of stimulus keys, or false", section);
    }
    return change_role(json, section, protocol, condition, &condition->roles[MC_ROLE_ADAPTOR],
                       condition->own_adaptor, error);
}

static bool read_adaptor(const cJSON *json, const cJSON *conditions, mc_protocol *protocol,
                         mc_error *error) {
    bool ok = !json || mc_fields_read(json, "protocol.adaptor", adaptor_groups, protocol, error);
    for (int i = 0; ok && i < protocol->condition_count; i++) {
        const cJSON *own = mc_json_get(cJSON_GetArrayItem(conditions, i), "adaptor");
        ok = read_role(mc_json_get(json, "stimulus"), "protocol.adaptor.stimulus", protocol,
                       &protocol->conditions[i], MC_ROLE_ADAPTOR, error) &&
             (!own || read_own_adaptor(own, protocol, i, error));
    }
    return ok;
}

bool mc_conditions_read(const cJSON *json, const mc_stimulus *base, mc_protocol *protocol,
                        mc_error *error) {
    const cJSON *list = mc_json_get(json, "conditions");
    int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    protocol->lists_conditions = list;
    if (list && (count < 1 || count > MC_MAX_CONDITIONS)) {
        return mc_reject(error,
                         "protocol.conditions has %d entries; it must be a list of 1 to %d objects",
                         count, MC_MAX_CONDITIONS);
    }
    for (int i = 0; i < (list ? count : 1); i++) {
        if (!read_condition(cJSON_GetArrayItem(list, i), base, protocol, error)) {
            return false;
        }
    }
    return read_adaptor(mc_json_get(json, "adaptor"), list, protocol, error);
}

static bool add_changes(cJSON *object, const char *key, const mc_role_stimulus *role) {
    return !role->changes[0] || mc_json_add(object, key, cJSON_Parse(role->changes));
}

static bool fill_condition(cJSON *json, const mc_condition *condition) {
    return mc_json_add(json, "stimulus", mc_stimulus_to_json(&condition->stimulus)) &&
           add_changes(json, role_keys[0], &condition->roles[0]) &&
           add_changes(json, role_keys[1], &condition->roles[1]) &&
           (!condition->is_baseline || cJSON_AddFalseToObject(json, "adaptor")) &&
           (!condition->own_adaptor[0] ||
            mc_json_add(json, "adaptor", cJSON_Parse(condition->own_adaptor))) &&
           mc_fields_write(json, condition_groups, condition);
}

cJSON *mc_condition_to_json(const mc_condition *condition) {
    cJSON *json = cJSON_CreateObject();
    if (!fill_condition(json, condition)) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}

bool mc_conditions_write(const mc_protocol *protocol, const mc_stimulus *base, cJSON *json) {
    cJSON *list = protocol->lists_conditions ? cJSON_AddArrayToObject(json, "conditions") : NULL;
    for (int i = 0; protocol->lists_conditions && i < protocol->condition_count; i++) {
        const mc_condition *condition = &protocol->conditions[i];
        cJSON *item = list ? cJSON_CreateObject() : NULL;
        if (!cJSON_AddItemToArray(list, item) ||
            !cJSON_AddStringToObject(item, "name", condition->name) ||
            !fill_condition(item, condition)) {
            return false;
        }
        cJSON *stimulus = mc_json_get(item, "stimulus");
        cJSON_DeleteItemFromObjectCaseSensitive(stimulus, "size_px");
        if (condition->stimulus.family == base->family) {
            cJSON_DeleteItemFromObjectCaseSensitive(stimulus, "type");
        }
    }
    if (!mc_protocol_uses_slot(protocol, MC_ADAPTOR_SLOT)) {
        return true;
    }
    cJSON *adaptor = cJSON_AddObjectToObject(json, "adaptor");
    return add_changes(adaptor, "stimulus", &protocol->conditions[0].roles[MC_ROLE_ADAPTOR]) &&
           mc_fields_write(adaptor, adaptor_groups, protocol);
}

bool mc_conditions_describe(const mc_protocol *protocol, cJSON *session) {
    cJSON *conditions = cJSON_AddObjectToObject(session, "conditions");
    for (int i = 0; i < protocol->condition_count; i++) {
        cJSON *entry = mc_condition_to_json(&protocol->conditions[i]);
        if (!cJSON_AddItemToObject(conditions, protocol->conditions[i].name, entry)) {
            cJSON_Delete(entry);
            return false;
        }
    }
    return !protocol->is_detection || mc_json_add(session, "detection", cJSON_CreateTrue());
}
