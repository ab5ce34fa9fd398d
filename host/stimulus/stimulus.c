// Reading, changing and writing a stimulus's keys.
#include "host/stimulus/stimulus.h"

#include <stdio.h>

#include "host/stimulus/mixture/component.h"
#include "host/stimulus/retype.h"

static bool has_grating(const mc_stimulus *stimulus) {
    return mc_stimulus_has_part(stimulus, &mc_grating_family);
}

// What the tables of keys cannot say about the keys that every type has.
static bool finish_common_keys(const cJSON *json, const char *section, mc_stimulus *stimulus,
                               mc_error *error) {
    stimulus->names_normalise |= mc_json_get(json, "normalise") != NULL;
    if (stimulus->aperture != MC_APERTURE_GAUSSIAN && !mc_json_get(json, "aperture_sd_deg")) {
        stimulus->aperture_sd_deg = NAN;
    }
    return stimulus->position_deg.count == 0 || stimulus->position_deg.count == 2 ||
           mc_reject(error, "%s.position_deg must be two numbers, [x, y]", section);
}

static void follow_unless_named(const cJSON *json, const char *key, double *angle_deg) {
    *angle_deg = mc_json_get(json, key) ? *angle_deg : INFINITY;
}

bool mc_stimulus_parse(const cJSON *json, const char *section, mc_stimulus *stimulus,
                       mc_error *error) {
    if (!cJSON_IsObject(json)) {
        return mc_reject(error, "%s is missing, or is not an object, {...}", section);
    }
    const mc_family *family = mc_family_named(json, section, NULL, error);
    if (!family) {
        return false;
    }
    *stimulus = mc_stimulus_blank(family);
    if (!mc_fields_read(json, section, family->fields, stimulus, error) ||
        !finish_common_keys(json, section, stimulus, error)) {
        return false;
    }
    const mc_number_list *size = &stimulus->size_px;
    if (size->count &&
        (size->count != 2 || fmod(size->values[0], 1) != 0 || fmod(size->values[1], 1) != 0)) {
        return mc_reject(error, "%s.size_px must be two whole numbers, [width, height]", section);
    }
    if (family->has_components &&
        !mc_components_read(mc_json_get(json, "components"), section, stimulus, error)) {
        return false;
    }
    if (has_grating(stimulus)) {
        follow_unless_named(json, "direction_deg", &stimulus->pattern.direction_deg);
        follow_unless_named(json, "orientation_deg", &stimulus->pattern.orientation_deg);
    }
    mc_stimulus_close_keys(stimulus);
    return true;
}

// A grating in place of another pattern drifts across its stripes from then on, unless that pattern
// had stripes that were oblique to its motion.
static void make_angles_follow(const cJSON *json, const mc_pattern *old, mc_pattern *pattern) {
    if (isfinite(old->orientation_sd_deg) &&
        fmod(old->orientation_deg - old->direction_deg, 180) != 0) {
        return;
    }
    follow_unless_named(json, "orientation_deg", &pattern->orientation_deg);
    if (old->direction_deg == 0) {
        follow_unless_named(json, "direction_deg", &pattern->direction_deg);
    }
}

bool mc_stimulus_override(const cJSON *json, const char *section, mc_stimulus *stimulus,
                          mc_error *error) {
    const cJSON *size = mc_json_get(json, "size_px");
    const mc_number_list *own = &stimulus->size_px;
    if (size && !(own->count == 2 && cJSON_GetArraySize(size) == 2 &&
                  cJSON_GetNumberValue(size->child) == own->values[0] &&
                  cJSON_GetNumberValue(size->child->next) == own->values[1])) {
        return mc_reject(error, "%s cannot change size_px; use a config of its own", section);
    }
    const mc_family *family = mc_family_named(json, section, stimulus->family, error);
    if (!family) {
        return false;
    }
    bool same_type = strcmp(family->type, stimulus->family->type) == 0;
    mc_stimulus changed = same_type ? *stimulus : mc_stimulus_retyped(stimulus, family);
    mc_stimulus_open_keys(&changed);
    const cJSON *components = mc_json_get(json, "components");
    if (!mc_fields_override(json, section, family->fields, &changed, error) ||
        !mc_family_check_required(family, stimulus->family, json, section, error) ||
        !finish_common_keys(json, section, &changed, error) ||
        (family->has_components && (components || !same_type) &&
         !mc_components_read(components, section, &changed, error))) {
        return false;
    }
    if (has_grating(&changed) && !has_grating(stimulus)) {
        make_angles_follow(json, &stimulus->pattern, &changed.pattern);
    }
    mc_stimulus_close_keys(&changed);
    *stimulus = changed;
    return true;
}

// Leaves out a mixture's defaults for keys that none of its components has.
static void drop_idle_defaults(const mc_stimulus *mixture, cJSON *json) {
    for (const mc_field *field = mc_spectrum_fields; field->key; field++) {
        if (!mc_stimulus_has_key(mixture, field->key) &&
            mc_json_number(json, field->key, NAN) == field->fallback) {
            cJSON_DeleteItemFromObjectCaseSensitive(json, field->key);
        }
    }
}

cJSON *mc_stimulus_to_json(const mc_stimulus *stimulus) {
    mc_stimulus open = *stimulus;
    mc_stimulus_open_keys(&open);
    cJSON *json = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(json, "type", stimulus->family->type) &&
              mc_fields_write(json, stimulus->family->fields, &open);
    cJSON_DeleteItemFromObjectCaseSensitive(json, "position_x_deg");
    cJSON_DeleteItemFromObjectCaseSensitive(json, "position_y_deg");
    if (!stimulus->names_normalise && stimulus->normalise == MC_NORMALISE_NONE) {
        cJSON_DeleteItemFromObjectCaseSensitive(json, "normalise");
    }
    if (ok && stimulus->component_count) {
        drop_idle_defaults(stimulus, json);
        cJSON *list = cJSON_AddArrayToObject(json, "components");
        for (int i = 0; ok && i < stimulus->component_count; i++) {
            ok = list && cJSON_AddItemToArray(list, mc_component_to_json(&stimulus->components[i]));
        }
    }
    if (!ok) {
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}

// The index in "component2_sf_cpd", whose rest goes to `key`; -1 for any other key.
static int component_of(const mc_stimulus *stimulus, const char **key) {
    const size_t length = strlen("component");
    if (strncmp(*key, "component", length) != 0) {
        return -1;
    }
    int index = (*key)[length] - '1';
    if (index < 0 || index >= stimulus->component_count || (*key)[length + 1] != '_') {
        return -1;
    }
    *key += length + 2;
    return index;
}

bool mc_stimulus_has_key(const mc_stimulus *stimulus, const char *key) {
    int index = component_of(stimulus, &key);
    if (index >= 0) {
        return mc_component_takes(&stimulus->components[index], key);
    }
    mc_field_slot slot = mc_fields_find(stimulus->family->fields, key);
    if (!slot.field || slot.field->kind != MC_FIELD_NUMBER) {
        return false;
    }
    bool is_handed_down = stimulus->component_count &&
                          slot.offset >= offsetof(mc_stimulus, pattern) &&
                          slot.offset < offsetof(mc_stimulus, pattern) + sizeof(mc_pattern);
    bool taken = !is_handed_down;
    for (int i = 0; i < stimulus->component_count; i++) {
        taken |= mc_component_takes(&stimulus->components[i], key);
    }
    return taken;
}

double mc_stimulus_get(const mc_stimulus *stimulus, const char *key) {
    int index = component_of(stimulus, &key);
    if (index >= 0) {
        if (!mc_component_takes(&stimulus->components[index], key)) {
            return NAN;
        }
        mc_stimulus part = mc_component_inherit(stimulus, index);
        return strcmp(key, "speed_ratio") == 0 ? part.pattern.speed_ratio
                                               : mc_stimulus_get(&part, key);
    }
    double value = mc_fields_number(stimulus->family->fields, stimulus, key);
    if (!isnan(value)) {
        return value;
    }
    if (strcmp(key, "rms_contrast") == 0) {
        return stimulus->pattern.michelson_contrast * M_SQRT1_2;
    }
    if (strcmp(key, "michelson_contrast") == 0 && has_grating(stimulus)) {
        return stimulus->pattern.rms_contrast * M_SQRT2;
    }
    return strcmp(key, "ramp_s") == 0 ? 0 : NAN;
}

mc_stimulus_key mc_stimulus_alternative(const mc_stimulus *stimulus, const char *key) {
    const char *inner = key;
    int index = component_of(stimulus, &inner);
    const mc_family *family =
        index < 0 ? stimulus->family : mc_stimulus_part(stimulus, index).family;
    const mc_field *field = mc_fields_find(family->fields, inner).field;
    mc_stimulus_key other = {""};
    if (field && field->alternative) {
        snprintf(other.text, sizeof other.text, "%.*s%s", (int)(inner - key), key,
                 field->alternative);
    }
    return other;
}

bool mc_stimulus_set(mc_stimulus *stimulus, const char *key, double value, mc_error *error) {
    int index = component_of(stimulus, &key);
    if (index >= 0) {
        return mc_component_set(&stimulus->components[index], key, value, error);
    }
    mc_stimulus_open_keys(stimulus);
    bool ok =
        mc_fields_set_number(stimulus->family->fields, stimulus, "stimulus", key, value, error);
    mc_stimulus_close_keys(stimulus);
    return ok;
}
