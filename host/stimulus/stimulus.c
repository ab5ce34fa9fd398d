#include "host/stimulus/stimulus.h"

#include <stdio.h>
#include <string.h>

#include "host/base/text.h"
#include "host/stimulus/aperture.h"
#include "host/stimulus/family.h"

static const mc_family *const families[] = {&mc_cloud_family, &mc_mixture_family, &mc_shot_family,
                                            &mc_leaves_family};

static const mc_field_group component_groups[] = {
    {mc_motion_fields, 0}, {mc_spectrum_fields, 0}, {mc_component_fields, 0}, {0}};

static mc_pattern unset_pattern(void) {
    mc_pattern pattern = {0};
    for (const mc_field_group *group = component_groups; group->fields; group++) {
        for (const mc_field *field = group->fields; field->key; field++) {
            if (field->kind == MC_FIELD_NUMBER) {
                *(double *)((char *)&pattern + field->offset) = NAN;
            }
        }
    }
    return pattern;
}

static const mc_family *find_family(const cJSON *json, const char *section, mc_error *error) {
    const char *type = mc_json_text(json, "type", NULL);
    char known[256] = "";
    for (size_t i = 0; i < MC_COUNT(families); i++) {
        if (type && strcmp(type, families[i]->type) == 0) {
            return families[i];
        }
        mc_text_append(known, sizeof known, "%s\"%s\"", i ? ", " : "", families[i]->type);
    }
    if (type) {
        mc_reject(error, "%s.type is \"%s\"; it must be one of %s", section, type, known);
    } else {
        mc_reject(error, "%s.type is missing; it must be one of %s", section, known);
    }
    return NULL;
}

static bool read_components(const cJSON *list, const char *section, mc_stimulus *stimulus,
                            mc_error *error) {
    int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    if (count < 1 || count > MC_MAX_COMPONENTS) {
        return mc_reject(error,
                         "%s.components has %d entries; it must be a list of 1 to %d objects",
                         section, count, MC_MAX_COMPONENTS);
    }
    stimulus->component_count = count;
    for (int i = 0; i < count; i++) {
        const cJSON *item = cJSON_GetArrayItem(list, i);
        char name[160];
        snprintf(name, sizeof name, "%s.components[%d]", section, i + 1);
        stimulus->components[i] = unset_pattern();
        if (!mc_fields_override(item, name, component_groups, &stimulus->components[i], error)) {
            return false;
        }
        if (mc_json_get(item, "type") &&
            strcmp(mc_json_text(item, "type", ""), mc_cloud_family.type) != 0) {
            return mc_reject(error, "%s.type must be \"%s\"", name, mc_cloud_family.type);
        }
    }
    return true;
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

bool mc_stimulus_parse(const cJSON *json, const char *section, mc_stimulus *stimulus,
                       mc_error *error) {
    if (!cJSON_IsObject(json)) {
        return mc_reject(error, "%s is missing, or is not an object, {...}", section);
    }
    const mc_family *family = find_family(json, section, error);
    *stimulus = (mc_stimulus){.family = family, .pattern = unset_pattern()};
    if (!family || !mc_fields_read(json, section, family->fields, stimulus, error) ||
        !finish_common_keys(json, section, stimulus, error)) {
        return false;
    }
    const mc_number_list *size = &stimulus->size_px;
    if (size->count &&
        (size->count != 2 || fmod(size->values[0], 1) != 0 || fmod(size->values[1], 1) != 0)) {
        return mc_reject(error, "%s.size_px must be two whole numbers, [width, height]", section);
    }
    return !family->has_components ||
           read_components(mc_json_get(json, "components"), section, stimulus, error);
}

bool mc_stimulus_override(const cJSON *json, const char *section, mc_stimulus *stimulus,
                          mc_error *error) {
    if (mc_json_get(json, "type") || mc_json_get(json, "size_px")) {
        return mc_reject(error, "%s cannot change type or size_px; use a config of its own",
                         section);
    }
    const cJSON *components = mc_json_get(json, "components");
    return mc_fields_override(json, section, stimulus->family->fields, stimulus, error) &&
           finish_common_keys(json, section, stimulus, error) &&
           (!components || read_components(components, section, stimulus, error));
}

cJSON *mc_stimulus_to_json(const mc_stimulus *stimulus) {
    cJSON *json = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(json, "type", stimulus->family->type) &&
              mc_fields_write(json, stimulus->family->fields, stimulus);
    if (!stimulus->names_normalise && stimulus->normalise == MC_NORMALISE_NONE) {
        cJSON_DeleteItemFromObjectCaseSensitive(json, "normalise");
    }
    cJSON *list = stimulus->component_count ? cJSON_AddArrayToObject(json, "components") : NULL;
    for (int i = 0; ok && i < stimulus->component_count; i++) {
        cJSON *item = list ? cJSON_CreateObject() : NULL;
        ok = cJSON_AddItemToArray(list, item) &&
             mc_fields_write(item, component_groups, &stimulus->components[i]);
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

static mc_pattern inherit(const mc_stimulus *stimulus, int index) {
    mc_pattern pattern = stimulus->pattern;
    pattern.speed_ratio = 1;
    mc_error unused; // Each value passed the same check when it was read.
    for (const mc_field_group *group = component_groups; group->fields; group++) {
        for (const mc_field *field = group->fields; field->key; field++) {
            double own =
                mc_fields_number(component_groups, &stimulus->components[index], field->key);
            if (!isnan(own)) {
                mc_fields_set_number(component_groups, &pattern, "", field->key, own, &unused);
            }
        }
    }
    return pattern;
}

double mc_stimulus_get(const mc_stimulus *stimulus, const char *key) {
    int index = component_of(stimulus, &key);
    if (index < 0) {
        return mc_fields_number(stimulus->family->fields, stimulus, key);
    }
    mc_pattern pattern = inherit(stimulus, index);
    return mc_fields_number(component_groups, &pattern, key);
}

bool mc_stimulus_set(mc_stimulus *stimulus, const char *key, double value, mc_error *error) {
    int index = component_of(stimulus, &key);
    if (index < 0) {
        return mc_fields_set_number(stimulus->family->fields, stimulus, "stimulus", key, value,
                                    error);
    }
    return mc_fields_set_number(component_groups, &stimulus->components[index],
                                "stimulus.components", key, value, error);
}

mc_geometry mc_stimulus_geometry(const mc_stimulus *stimulus, const mc_geometry *screen) {
    mc_geometry geometry = *screen;
    if (stimulus->size_px.count) {
        geometry.width_px = (int)stimulus->size_px.values[0];
        geometry.height_px = (int)stimulus->size_px.values[1];
    }
    return geometry;
}

bool mc_stimulus_check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    if (stimulus->aperture != MC_APERTURE_GAUSSIAN && !isnan(stimulus->aperture_sd_deg)) {
        return mc_reject(error, "stimulus.aperture_sd_deg needs \"aperture\": \"gaussian\"");
    }
    mc_pattern patterns[MC_MAX_COMPONENTS];
    for (int i = mc_stimulus_patterns(stimulus, patterns); i--;) {
        if (isnan(patterns[i].speed_deg_s)) {
            return mc_reject(
                error, "stimulus.speed_deg_s is missing; it must be a number from -1000 to 1000");
        }
        if (isnan(patterns[i].rms_contrast)) {
            return mc_reject(error,
                             "stimulus.rms_contrast is missing; it must be a number from 0 to 1");
        }
    }
    return stimulus->family->check(stimulus, geometry, error);
}

int mc_stimulus_patterns(const mc_stimulus *stimulus, mc_pattern patterns[MC_MAX_COMPONENTS]) {
    patterns[0] = stimulus->pattern;
    for (int i = 0; i < stimulus->component_count; i++) {
        patterns[i] = inherit(stimulus, i);
        patterns[i].speed_deg_s *= patterns[i].speed_ratio;
        patterns[i].speed_ratio = NAN;
    }
    return stimulus->component_count ? stimulus->component_count : 1;
}

double mc_stimulus_rms_contrast(const mc_stimulus *stimulus) {
    if (stimulus->family->rms_contrast) {
        return stimulus->family->rms_contrast(stimulus);
    }
    mc_pattern patterns[MC_MAX_COMPONENTS];
    double total = 0;
    for (int i = mc_stimulus_patterns(stimulus, patterns); i--;) {
        total = hypot(total, patterns[i].rms_contrast);
    }
    return total;
}

bool mc_stimulus_has_sharp_edges(const mc_stimulus *stimulus) {
    return stimulus->family->has_sharp_edges;
}

bool mc_stimulus_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry,
                            double step_x_px, double step_y_px, int count, double *covariances) {
    if (stimulus->family->covariance) {
        stimulus->family->covariance(stimulus, geometry, step_x_px, step_y_px, count, covariances);
    }
    return stimulus->family->covariance;
}

static bool shown_alike(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry) {
    mc_aperture_px outline = mc_stimulus_aperture(a, geometry);
    mc_aperture_px other = mc_stimulus_aperture(b, geometry);
    mc_offset_px place = mc_stimulus_offset(a, geometry);
    mc_offset_px other_place = mc_stimulus_offset(b, geometry);
    return outline.half_width == other.half_width && outline.half_height == other.half_height &&
           outline.corner_radius == other.corner_radius && outline.edge == other.edge &&
           outline.sd == other.sd && place.x == other_place.x && place.y == other_place.y &&
           fmax(a->ramp_s, 0) == fmax(b->ramp_s, 0) && a->normalise == b->normalise;
}

bool mc_stimulus_look_alike(const mc_stimulus *a, const mc_stimulus *b,
                            const mc_geometry *geometry) {
    bool alike = shown_alike(a, b, geometry);
    if (!a->family->has_components) {
        for (const mc_field_group *group = a->family->fields; group->fields; group++) {
            alike &= group->fields == mc_common_fields ||
                     mc_fields_same_numbers(group->fields, (const char *)a + group->offset,
                                            (const char *)b + group->offset);
        }
        return alike;
    }
    mc_pattern first[MC_MAX_COMPONENTS];
    mc_pattern second[MC_MAX_COMPONENTS];
    mc_stimulus_patterns(b, second);
    for (int i = mc_stimulus_patterns(a, first); i--;) {
        alike &= mc_fields_same_numbers(mc_motion_fields, &first[i], &second[i]) &&
                 mc_fields_same_numbers(mc_spectrum_fields, &first[i], &second[i]);
    }
    return alike;
}
