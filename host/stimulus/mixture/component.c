#include "host/stimulus/mixture/component.h"

#include <assert.h>
#include <stdio.h>

#include "host/stimulus/retype.h"

enum { MAX_GROUPS = 8 };

typedef struct {
    mc_field_group groups[MAX_GROUPS];
} key_tables;

// Its family's keys, with mc_component_fields in place of those common to a whole stimulus.
static key_tables keys_of(const mc_component *component) {
    key_tables keys = {0};
    int count = 0;
    for (const mc_field_group *group = component->family->fields + 1; group->fields; group++) {
        assert(count + 2 < MAX_GROUPS);
        keys.groups[count++] = *group;
    }
    keys.groups[count] = (mc_field_group){mc_component_fields, offsetof(mc_stimulus, pattern)};
    return keys;
}

static bool record(mc_component *component, const mc_field *field, double value, mc_error *error) {
    if (component->count == MC_MAX_COMPONENT_VALUES) {
        return mc_reject(error,
                         "a component may hold %d values, each entry of a list counting as one",
                         MC_MAX_COMPONENT_VALUES);
    }
    component->own[component->count].field = field;
    component->own[component->count++].value = value;
    return true;
}

static bool record_member(mc_component *component, const mc_field *field, const void *member,
                          mc_error *error) {
    if (field->kind == MC_FIELD_LIST) {
        const mc_number_list *list = member;
        bool ok = true;
        for (int i = 0; ok && i < list->count; i++) {
            ok = record(component, field, list->values[i], error);
        }
        return ok;
    }
    return field->kind == MC_FIELD_NESTED ||
           record(component, field,
                  field->kind == MC_FIELD_CHOICE ? *(const int *)member : *(const double *)member,
                  error);
}

static bool read_component(const cJSON *json, const char *section, mc_component *component,
                           mc_error *error) {
    *component = (mc_component){.family = mc_family_named(json, section, &mc_cloud_family, error)};
    if (!component->family) {
        return false;
    }
    if (component->family->has_components) {
        return mc_reject(error, "%s.type cannot be \"mixture\"; list its components here instead",
                         section);
    }
    key_tables keys = keys_of(component);
    mc_stimulus parsed = mc_stimulus_blank(component->family);
    if (!mc_fields_override(json, section, keys.groups, &parsed, error) ||
        !mc_family_check_required(component->family, &mc_mixture_family, json, section, error)) {
        return false;
    }
    for (const cJSON *item = json->child; item; item = item->next) {
        mc_field_slot slot = mc_fields_find(keys.groups, item->string);
        if (!record_member(component, slot.field, (const char *)&parsed + slot.offset, error)) {
            return mc_error_within(error, "%s", section);
        }
    }
    return true;
}

bool mc_components_read(const cJSON *list, const char *section, mc_stimulus *mixture,
                        mc_error *error) {
    int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    if (count < 1 || count > MC_MAX_COMPONENTS) {
        return mc_reject(error,
                         "%s.components has %d entries; it must be a list of 1 to %d objects",
                         section, count, MC_MAX_COMPONENTS);
    }
    bool all_clouds = true;
    for (int i = 0; i < count; i++) {
        char name[160];
        snprintf(name, sizeof name, "%s.components[%d]", section, i + 1);
        if (!read_component(cJSON_GetArrayItem(list, i), name, &mixture->components[i], error)) {
            return false;
        }
        all_clouds &= mixture->components[i].family == &mc_cloud_family;
    }
    mixture->component_count = count;
    mixture->family = all_clouds ? &mc_mixture_family : &mc_mixed_family;
    return true;
}

// A mixture has no lists to inherit, so a list's entries begin an empty one.
static void apply(const mc_component *component, mc_stimulus *part) {
    key_tables keys = keys_of(component);
    for (int i = 0; i < component->count; i++) {
        const mc_field *field = component->own[i].field;
        double value = component->own[i].value;
        void *member = (char *)part + mc_fields_find(keys.groups, field->key).offset;
        if (field->kind == MC_FIELD_LIST) {
            mc_number_list *list = member;
            list->values[list->count++] = value;
        } else if (field->kind == MC_FIELD_CHOICE) {
            *(int *)member = (int)value;
        } else {
            mc_error unused; // The value passed the same check when it was recorded.
            mc_fields_set_number(keys.groups, part, "", field->key, value, &unused);
        }
    }
}

cJSON *mc_component_to_json(const mc_component *component) {
    mc_stimulus own = mc_stimulus_blank(component->family);
    apply(component, &own);
    cJSON *json = cJSON_CreateObject();
    if (!mc_fields_write(json, keys_of(component).groups, &own)) {
        cJSON_Delete(json);
        return NULL;
    }
    for (cJSON *item = json->child, *next = NULL; item; item = next) {
        next = item->next;
        if (!mc_component_sets(component, item->string)) {
            cJSON_Delete(cJSON_DetachItemViaPointer(json, item));
        }
    }
    if (component->family != &mc_cloud_family &&
        !cJSON_AddStringToObject(json, "type", component->family->type)) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}

bool mc_component_takes(const mc_component *component, const char *key) {
    const mc_field *field = mc_fields_find(keys_of(component).groups, key).field;
    return field && field->kind == MC_FIELD_NUMBER;
}

bool mc_component_sets(const mc_component *component, const char *key) {
    for (int i = 0; i < component->count; i++) {
        if (strcmp(component->own[i].field->key, key) == 0) {
            return true;
        }
    }
    return false;
}

bool mc_component_set(mc_component *component, const char *key, double value, mc_error *error) {
    key_tables keys = keys_of(component);
    mc_stimulus trial = mc_stimulus_blank(component->family);
    if (!mc_fields_set_number(keys.groups, &trial, "stimulus.components", key, value, error)) {
        return false;
    }
    const mc_field *field = mc_fields_find(keys.groups, key).field;
    int kept = 0;
    for (int i = 0; i < component->count; i++) {
        const mc_field *other = component->own[i].field;
        if (other != field &&
            !(field->alternative && strcmp(field->alternative, other->key) == 0)) {
            component->own[kept++] = component->own[i];
        }
    }
    component->count = kept;
    return record(component, field, value, error);
}

mc_stimulus mc_component_inherit(const mc_stimulus *mixture, int index) {
    assert(index >= 0 && index < mixture->component_count);
    const mc_component *component = &mixture->components[index];
    mc_stimulus part = mc_stimulus_retyped(mixture, component->family);
    part.pattern.speed_ratio = 1;
    apply(component, &part);
    mc_stimulus_close_keys(&part);
    return part;
}
