#include "analysis/trials/parameters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/trials/names.h"
#include "host/base/hash.h"
#include "host/base/number.h"

bool mc_parameters_add(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                       const char *key, const char *value) {
    if (parameters->count == MC_MAX_SETUP_KEYS) {
        return false;
    }
    double number;
    bool label = strcmp(key, "file") == 0 || strcmp(key, "condition") == 0;
    parameters->items[parameters->count++] =
        (mc_parameter){kind, mc_arena_format(arena, "%s", key), mc_arena_format(arena, "%s", value),
                       !label && mc_number_parse(value, &number) ? number : NAN};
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

bool mc_key_is_within(const char *key, const char *name) {
    size_t length = strlen(name);
    return strncasecmp(key, name, length) == 0 && (!key[length] || key[length] == '.');
}

bool mc_parameters_have(const mc_parameters *parameters, const char *name) {
    bool found = false;
    for (int i = 0; i < parameters->count; i++) {
        found |= mc_key_is_within(parameters->items[i].key, name);
    }
    return found;
}

bool mc_parameter_is(const mc_parameter *parameter, const char *value) {
    double other;
    return strcmp(parameter->value, value) == 0 ||
           (mc_number_parse(value, &other) && mc_same_number(parameter->number, other));
}

bool mc_parameters_equal(const mc_parameters *a, const mc_parameters *b) {
    // From the end, where crossed conditions differ.
    for (int i = a->count - 1; a->count == b->count && i >= 0; i--) {
        const char *value = mc_parameters_get(b, a->items[i].key);
        if (!value || !mc_parameter_is(&a->items[i], value)) {
            return false;
        }
    }
    return a->count == b->count;
}

mc_parameter_sum mc_sum_parameters(const mc_parameters *parameters) {
    mc_parameter_sum sum = {0};
    for (const mc_parameter *item = parameters->items; item < parameters->items + parameters->count;
         item++) {
        uint64_t hash = mc_hash(MC_HASH_START, item->key, strlen(item->key));
        double term = isnan(item->number) ? 0 : item->number * (1 + (double)(hash % 1009) / 1009);
        sum.value += term;
        sum.slack += 1e-6 * fabs(term); // more than mc_same_number allows
    }
    return sum;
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

bool mc_parameters_add_json(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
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
        if (!mc_parameters_add_json(arena, parameters, kind, name, part)) {
            return false;
        }
    }
    return true;
}
