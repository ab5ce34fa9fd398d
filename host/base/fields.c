#include "host/base/fields.h"

#include <stdio.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

#define EACH_FIELD(group, field, groups)                                                           \
    for (const mc_field_group *(group) = (groups); (group)->fields; (group)++)                     \
        for (const mc_field *(field) = (group)->fields; (field)->key; (field)++)

mc_field_slot mc_fields_find(const mc_field_group *groups, const char *key) {
    EACH_FIELD(group, field, groups) {
        if (*field->key == *key && strcmp(field->key, key) == 0) {
            return (mc_field_slot){field, group->offset + field->offset};
        }
    }
    return (mc_field_slot){0};
}

static const char *dot_after(const char *section) {
    return section[0] ? "." : "";
}

static void describe_allowed(const mc_field *field, char *text, size_t size) {
    static const char *const kinds[] = {[MC_FIELD_NUMBER] = "a number",
                                        [MC_FIELD_INTEGER] = "a whole number",
                                        [MC_FIELD_BOOL] = "true or false",
                                        [MC_FIELD_CHOICE] = "one of",
                                        [MC_FIELD_TEXT] = "text in quotes, under 1024 bytes",
                                        [MC_FIELD_LIST] = "a list of 1 to 128 numbers, each",
                                        [MC_FIELD_NESTED] = "an object, {...}"};
    snprintf(text, size, "%s", kinds[field->kind]);
    for (int i = 0; field->choices && field->choices[i]; i++) {
        mc_text_append(text, size, "%s \"%s\"", i ? "," : "", field->choices[i]);
    }
    if (field->min < field->max) {
        mc_text_append(text, size, field->above_min ? " above %s and at most %s" : " from %s to %s",
                       mc_number_format(field->min).text, mc_number_format(field->max).text);
    }
    if (field->infinity_word) {
        mc_text_append(text, size, ", or \"%s\"", field->infinity_word);
    }
}

static bool reject_value(const mc_field *field, const char *section, const char *value,
                         mc_error *error) {
    char allowed[512];
    describe_allowed(field, allowed, sizeof allowed);
    const char *first = value + (*value == '[');
    if (field->min < field->max && first[0] == '"' && first[1] && strchr("-0123456789", first[1])) {
        mc_text_append(allowed, sizeof allowed, "; numbers take no quotes or units");
    }
    return mc_reject(error, "%s%s%s is %.200s; it must be %s", section, dot_after(section),
                     field->key, value, allowed);
}

static bool reject_key(const mc_field_group *groups, const char *section, const char *key,
                       bool numeric_only, mc_error *error) {
    mc_nearest nearest = {.unknown = key};
    char known[1024] = "";
    EACH_FIELD(group, field, groups) {
        if (!numeric_only || field->kind == MC_FIELD_NUMBER) {
            mc_nearest_offer(&nearest, field->key);
            mc_text_append(known, sizeof known, "%s%s", known[0] ? ", " : "", field->key);
        }
    }
    return mc_reject(error, "unknown %skey \"%.200s\"%s%s; did you mean \"%s\"? Known keys: %s",
                     numeric_only ? "numeric " : "", key, section[0] ? " in " : "", section,
                     nearest.best, known);
}

static bool in_range(const mc_field *field, double value) {
    return (field->above_min ? value > field->min : value >= field->min) && value <= field->max;
}

static bool is_allowed_number(const mc_field *field, const cJSON *value) {
    return cJSON_IsNumber(value) && in_range(field, value->valuedouble);
}

static bool store_list(const mc_field *field, const cJSON *value, mc_number_list *list) {
    bool lone = !cJSON_IsArray(value);
    *list = (mc_number_list){0};
    for (const cJSON *item = lone ? value : value->child; item; item = lone ? NULL : item->next) {
        if (list->count == MC_LIST_MAX || !is_allowed_number(field, item)) {
            return false;
        }
        list->values[list->count++] = item->valuedouble;
    }
    return list->count > 0;
}

static bool store(const mc_field *field, const cJSON *value, void *member) {
    const char *text = cJSON_GetStringValue(value);
    switch (field->kind) {
    case MC_FIELD_NUMBER:
        *(double *)member = text ? INFINITY : value->valuedouble;
        return text ? field->infinity_word && strcmp(text, field->infinity_word) == 0
                    : is_allowed_number(field, value);
    case MC_FIELD_INTEGER:
        *(int *)member = value->valueint;
        return is_allowed_number(field, value) && value->valuedouble == value->valueint;
    case MC_FIELD_BOOL:
        *(bool *)member = cJSON_IsTrue(value);
        return cJSON_IsBool(value);
    case MC_FIELD_CHOICE:
        for (int i = 0; text && field->choices[i]; i++) {
            if (strcmp(text, field->choices[i]) == 0) {
                *(int *)member = i;
                return true;
            }
        }
        return false;
    case MC_FIELD_TEXT:
        return text && snprintf(member, MC_FIELD_TEXT_MAX, "%s", text) < MC_FIELD_TEXT_MAX;
    case MC_FIELD_LIST:
        return store_list(field, value, member);
    case MC_FIELD_NESTED:
        break;
    }
    return true;
}

static void store_fallback(const mc_field *field, void *member) {
    switch (field->kind) {
    case MC_FIELD_NUMBER:
        *(double *)member = field->fallback;
        break;
    case MC_FIELD_INTEGER:
    case MC_FIELD_CHOICE:
        *(int *)member = (int)field->fallback;
        break;
    case MC_FIELD_BOOL:
        *(bool *)member = field->fallback != 0;
        break;
    case MC_FIELD_TEXT:
        *(char *)member = '\0';
        break;
    case MC_FIELD_LIST:
        *(mc_number_list *)member = (mc_number_list){0};
        break;
    case MC_FIELD_NESTED:
        break;
    }
}

static void unset_alternative(const mc_field_group *groups, const mc_field *field, void *target) {
    mc_field_slot other =
        field->alternative ? mc_fields_find(groups, field->alternative) : (mc_field_slot){0};
    if (other.field && other.field->kind == MC_FIELD_NUMBER) {
        *(double *)((char *)target + other.offset) = NAN;
    }
}

bool mc_fields_override(const cJSON *object, const char *section, const mc_field_group *groups,
                        void *target, mc_error *error) {
    if (!object || !cJSON_IsObject(object)) {
        return mc_reject(error, "%s %s an object, {...}", section,
                         object ? "must be" : "is missing; it must be");
    }
    for (const cJSON *value = object->child; value; value = value->next) {
        mc_field_slot found = mc_fields_find(groups, value->string);
        if (!found.field) {
            return reject_key(groups, section, value->string, false, error);
        }
        if (found.field->alternative && mc_json_get(object, found.field->alternative)) {
            return mc_reject(error, "%s has both %s and %s; keep one", section, value->string,
                             found.field->alternative);
        }
        // With only nested keys there may be no target.
        if (found.field->kind != MC_FIELD_NESTED &&
            !store(found.field, value, (char *)target + found.offset)) {
            char *printed = cJSON_PrintUnformatted(value);
            reject_value(found.field, section, printed ? printed : "wrong", error);
            cJSON_free(printed);
            return false;
        }
        unset_alternative(groups, found.field, target);
    }
    return true;
}

void mc_fields_reset(const mc_field_group *groups, void *target) {
    EACH_FIELD(group, field, groups) {
        store_fallback(field, (char *)target + group->offset + field->offset);
    }
}

bool mc_fields_read(const cJSON *object, const char *section, const mc_field_group *groups,
                    void *target, mc_error *error) {
    mc_fields_reset(groups, target);
    if (!mc_fields_override(object, section, groups, target, error)) {
        return false;
    }
    EACH_FIELD(group, field, groups) {
        if (field->required && !mc_json_get(object, field->key)) {
            return reject_value(field, section, "missing", error);
        }
    }
    return true;
}

static bool write_field(cJSON *object, const mc_field *field, const void *member) {
    const char *key = field->key;
    const double *number = member;
    const mc_number_list *list = member;
    switch (field->kind) {
    case MC_FIELD_NUMBER:
        return isnan(*number) ||
               (isinf(*number) ? cJSON_AddStringToObject(object, key, field->infinity_word)
                               : cJSON_AddNumberToObject(object, key, *number));
    case MC_FIELD_INTEGER:
        // A fallback outside the range means unset.
        return !in_range(field, *(const int *)member) ||
               cJSON_AddNumberToObject(object, key, *(const int *)member);
    case MC_FIELD_BOOL:
        return cJSON_AddBoolToObject(object, key, *(const bool *)member);
    case MC_FIELD_CHOICE:
        return cJSON_AddStringToObject(object, key, field->choices[*(const int *)member]);
    case MC_FIELD_TEXT:
        return !*(const char *)member || cJSON_AddStringToObject(object, key, member);
    case MC_FIELD_LIST:
        return !list->count || cJSON_AddItemToObjectCS(
                                   object, key, cJSON_CreateDoubleArray(list->values, list->count));
    case MC_FIELD_NESTED:
        break;
    }
    return true;
}

bool mc_fields_write(cJSON *object, const mc_field_group *groups, const void *source) {
    EACH_FIELD(group, field, groups) {
        if (!object ||
            !write_field(object, field, (const char *)source + group->offset + field->offset)) {
            return false;
        }
    }
    return true;
}

double mc_fields_number(const mc_field_group *groups, const void *source, const char *key) {
    mc_field_slot found = mc_fields_find(groups, key);
    bool numeric = found.field && found.field->kind == MC_FIELD_NUMBER;
    return numeric ? *(const double *)((const char *)source + found.offset) : NAN;
}

bool mc_fields_same_numbers(const mc_field *fields, const void *a, const void *b) {
    const mc_field_group groups[] = {{fields, 0}, {0}};
    for (const mc_field *field = fields; field->key; field++) {
        double first = mc_fields_number(groups, a, field->key);
        double second = mc_fields_number(groups, b, field->key);
        if (first != second && !(isnan(first) && isnan(second))) {
            return false;
        }
    }
    return true;
}

bool mc_fields_set_number(const mc_field_group *groups, void *target, const char *section,
                          const char *key, double value, mc_error *error) {
    mc_field_slot found = mc_fields_find(groups, key);
    if (!found.field || found.field->kind != MC_FIELD_NUMBER) {
        return reject_key(groups, section, key, true, error);
    }
    if (!in_range(found.field, value) && !(value == INFINITY && found.field->infinity_word)) {
        return reject_value(found.field, section, mc_number_format(value).text, error);
    }
    *(double *)((char *)target + found.offset) = value;
    unset_alternative(groups, found.field, target);
    return true;
}
