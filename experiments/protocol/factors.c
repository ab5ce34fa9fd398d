#include "experiments/protocol/factors.h"

#include <string.h>

#include "host/base/number.h"

// As a list field would, but of a key that the user names.
static bool read_numbers(const cJSON *item, const char *section, mc_number_list *list,
                         mc_error *error) {
    const mc_field fields[] = {
        {.key = item->string, .kind = MC_FIELD_LIST, .min = -1e12, .max = 1e12}, {0}};
    cJSON alone = *item;
    alone.next = NULL;
    return mc_fields_override(&(cJSON){.type = cJSON_Object, .child = &alone}, section,
                              (mc_field_group[]){{fields, 0}, {0}}, list, error);
}

static bool read_uniform(const cJSON *item, mc_factor *factor, mc_error *error) {
    const cJSON *range = mc_json_get(item, "uniform");
    const mc_number_list *ends = &factor->values;
    factor->uniform = true;
    return (range && cJSON_GetArraySize(item) == 1 &&
            read_numbers(range, "", &factor->values, error) && ends->count == 2 &&
            ends->values[0] < ends->values[1]) ||
           mc_reject(error,
                     "protocol.random.%s must be a list of choices, or {\"uniform\": [low, high]} "
                     "with low below high",
                     factor->key);
}

static bool check_distinct(const mc_factor *factor, mc_error *error) {
    for (int i = 0; i < factor->values.count; i++) {
        for (int j = 0; j < i; j++) {
            if (factor->values.values[i] == factor->values.values[j]) {
                return mc_reject(error, "protocol.cross.%s has %s twice", factor->key,
                                 mc_number_format(factor->values.values[i]).text);
            }
        }
    }
    return true;
}

static bool read_factor(const cJSON *item, bool crossed, mc_protocol *protocol, mc_error *error) {
    const char *section = crossed ? "protocol.cross" : "protocol.random";
    if (protocol->factor_count == MC_MAX_FACTORS) {
        return mc_reject(error, "protocol.cross and protocol.random take %d keys in all",
                         MC_MAX_FACTORS);
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        if (strcmp(protocol->factors[i].key, item->string) == 0) {
            return mc_reject(error, "%s is in both protocol.cross and protocol.random; keep one",
                             item->string);
        }
    }
    if (strcmp(item->string, "position_deg") == 0 || strlen(item->string) >= MC_KEY_MAX) {
        return mc_reject(error,
                         "%s has %.100s; it takes stimulus keys that are one number, such as "
                         "position_x_deg",
                         section, item->string);
    }
    mc_factor *factor = &protocol->factors[protocol->factor_count++];
    snprintf(factor->key, sizeof factor->key, "%s", item->string);
    if (!crossed && cJSON_IsObject(item)) {
        return read_uniform(item, factor, error);
    }
    return read_numbers(item, section, &factor->values, error) &&
           (!crossed || check_distinct(factor, error));
}

static bool read_section(const cJSON *json, const char *key, mc_protocol *protocol,
                         mc_error *error) {
    const cJSON *section = mc_json_get(json, key);
    if (section && !cJSON_IsObject(section)) {
        return mc_reject(error, "protocol.%s must be an object, {\"key\": [values], ...}", key);
    }
    for (const cJSON *item = section ? section->child : NULL; item; item = item->next) {
        if (!read_factor(item, strcmp(key, "cross") == 0, protocol, error)) {
            return false;
        }
    }
    return true;
}

bool mc_factors_read(const cJSON *json, mc_protocol *protocol, mc_error *error) {
    if (!read_section(json, "cross", protocol, error)) {
        return false;
    }
    protocol->crossed_count = protocol->factor_count;
    double combinations = 1;
    for (int i = 0; i < protocol->crossed_count; i++) {
        combinations *= protocol->factors[i].values.count;
    }
    double conditions = combinations * fmax(cJSON_GetArraySize(mc_json_get(json, "conditions")), 1);
    if (protocol->crossed_count && conditions > MC_MAX_CROSSED_CONDITIONS) {
        return mc_reject(error, "protocol.cross makes %.0f conditions; the limit is %d", conditions,
                         MC_MAX_CROSSED_CONDITIONS);
    }
    protocol->combinations = (int)combinations;
    return read_section(json, "random", protocol, error);
}

bool mc_factors_write(const mc_protocol *protocol, cJSON *json) {
    for (int i = 0; i < protocol->factor_count; i++) {
        const mc_factor *factor = &protocol->factors[i];
        const char *key = i < protocol->crossed_count ? "cross" : "random";
        cJSON *parent =
            mc_json_get(json, key) ? mc_json_get(json, key) : cJSON_AddObjectToObject(json, key);
        parent = factor->uniform ? cJSON_AddObjectToObject(parent, factor->key) : parent;
        cJSON *values = cJSON_CreateDoubleArray(factor->values.values, factor->values.count);
        if (!cJSON_AddItemToObject(parent, factor->uniform ? "uniform" : factor->key, values)) {
            cJSON_Delete(values);
            return false;
        }
    }
    return true;
}
