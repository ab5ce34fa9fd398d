#include "analysis/trials/parameters.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/trials/names.h"
#include "host/base/number.h"

bool mc_parameters_add(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                       const char *key, const char *value) {
    if (parameters->count == MC_MAX_SETUP_KEYS) {
        return false;
    }
    parameters->items[parameters->count++] = (mc_parameter){kind, mc_arena_format(arena, "%s", key),
                                                            mc_arena_format(arena, "%s", value)};
    return true;
}

const char *mc_parameters_get(const mc_parameters *parameters, const char *key) {
    for (int i = 0; i < parameters->count; i++) {
        if (strcmp(parameters->items[i].key, key) == 0) {
            return parameters->items[i].value;
        }
    }
    return NULL;
}

bool mc_parameter_is(const mc_parameter *parameter, const char *value) {
    double own, other;
    bool label = strcmp(parameter->key, "file") == 0 || strcmp(parameter->key, "condition") == 0;
    return strcmp(parameter->value, value) == 0 ||
           (!label && mc_number_parse(parameter->value, &own) && mc_number_parse(value, &other) &&
            mc_same_number(own, other));
}

bool mc_parameters_equal(const mc_parameters *a, const mc_parameters *b) {
    for (int i = 0; a->count == b->count && i < a->count; i++) {
        const char *value = mc_parameters_get(b, a->items[i].key);
        if (!value || !mc_parameter_is(&a->items[i], value)) {
            return false;
        }
    }
    return a->count == b->count;
}

const char *mc_json_as_text(mc_arena *arena, const cJSON *item) {
    if (cJSON_IsString(item)) {
        return item->valuestring;
    }
    if (cJSON_IsNumber(item)) {
        return mc_arena_format(arena, "%s", mc_number_format(item->valuedouble).text);
    }
    char *json = cJSON_PrintUnformatted(item);
    arena->failed |= item && !json;
    const char *text = mc_arena_format(arena, "%s", json ? json : "");
    free(json);
    return text;
}

static bool is_number_list(const cJSON *item) {
    int count = cJSON_GetArraySize(item);
    return cJSON_IsArray(item) && count > 0 && count <= MC_MAX_SETUP_KEYS &&
           cJSON_IsNumber(item->child);
}

static bool add_item(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                     const char *key, const cJSON *item) {
    if (!item || cJSON_IsNull(item)) {
        return true;
    }
    if (is_number_list(item)) {
        const char *list = mc_json_as_text(arena, item->child);
        for (const cJSON *next = item->child->next; next; next = next->next) {
            list = mc_arena_format(arena, "%s, %s", list, mc_json_as_text(arena, next));
        }
        return mc_parameters_add(arena, parameters, kind, key, list);
    }
    if (!item->child) {
        return mc_parameters_add(arena, parameters, kind, key, mc_json_as_text(arena, item));
    }
    int place = 1;
    for (const cJSON *part = item->child; part; part = part->next, place++) {
        const char *name = part->string ? mc_arena_format(arena, "%s.%s", key, part->string)
                                        : mc_arena_format(arena, "%s.%d", key, place);
        if (!add_item(arena, parameters, kind, name, part)) {
            return false;
        }
    }
    return true;
}

static bool add_keys(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                     const cJSON *object, const char *const *keys) {
    for (; *keys; keys++) {
        if (!add_item(arena, parameters, kind, *keys, mc_json_get(object, *keys))) {
            return false;
        }
    }
    return true;
}

bool mc_parameters_add_session(mc_arena *arena, mc_parameters *parameters, const cJSON *session,
                               const cJSON *stimulus, const char *varied) {
    static const char *const rig_keys[] = {"width_px",          "height_px", "refresh_hz",
                                           "pixels_per_degree", "gamma",     NULL};
    static const char *const procedure_keys[] = {
        "design", "speed_offsets_deg_s", "repeats", "blocks", "fixation_s", "gap_s", NULL};
    for (const cJSON *item = stimulus->child; item; item = item->next) {
        bool in_columns =
            strcmp(item->string, "speed_deg_s") == 0 || (varied && !strcmp(item->string, varied));
        if (!in_columns &&
            !add_item(arena, parameters, MC_PARAMETER_STIMULUS, item->string, item)) {
            return false;
        }
    }
    const cJSON *config = mc_json_get(session, "config");
    const cJSON *protocol = mc_json_get(config, "protocol");
    const cJSON *observer = mc_json_get(session, "simulated_observer");
    return add_item(arena, parameters, MC_PARAMETER_SETTING, "interval_s",
                    mc_json_get(protocol, "interval_s")) &&
           add_keys(arena, parameters, MC_PARAMETER_SETTING, mc_json_get(config, "rig"),
                    rig_keys) &&
           add_keys(arena, parameters, MC_PARAMETER_PROCEDURE, protocol, procedure_keys) &&
           (!cJSON_IsObject(observer) ||
            mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, "simulated_observer",
                              mc_json_as_text(arena, observer)));
}
