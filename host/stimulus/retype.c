#include "host/stimulus/retype.h"

#include "host/base/text.h"

static const mc_family *const families[] = {&mc_cloud_family,   &mc_mixture_family,
                                            &mc_shot_family,    &mc_leaves_family,
                                            &mc_grating_family, &mc_noise_family};

const mc_family *mc_family_named(const cJSON *json, const char *section, const mc_family *fallback,
                                 mc_error *error) {
    if (fallback && !mc_json_get(json, "type")) {
        return fallback;
    }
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

static bool takes(const mc_family *family, const char *key) {
    return mc_fields_find(family->fields, key).field;
}

bool mc_family_check_required(const mc_family *family, const mc_family *old, const cJSON *json,
                              const char *section, mc_error *error) {
    for (const mc_field_group *group = family->fields; group->fields; group++) {
        for (const mc_field *field = group->fields; field->key; field++) {
            if (field->required && !mc_json_get(json, field->key) && !takes(old, field->key)) {
                return mc_reject(error, "%s.%s is missing; the type \"%s\" needs it", section,
                                 field->key, family->type);
            }
        }
    }
    return true;
}

void mc_stimulus_open_keys(mc_stimulus *stimulus) {
    if (stimulus->direction_follows) {
        stimulus->pattern.direction_deg = INFINITY;
    }
    if (stimulus->orientation_follows) {
        stimulus->pattern.orientation_deg = INFINITY;
    }
}

void mc_stimulus_close_keys(mc_stimulus *stimulus) {
    mc_pattern *pattern = &stimulus->pattern;
    stimulus->direction_follows = isinf(pattern->direction_deg);
    stimulus->orientation_follows = isinf(pattern->orientation_deg);
    if (stimulus->direction_follows) {
        pattern->direction_deg = isfinite(pattern->orientation_deg) ? pattern->orientation_deg : 0;
    }
    if (stimulus->orientation_follows) {
        pattern->orientation_deg = pattern->direction_deg;
    }
    mc_number_list *position = &stimulus->position_deg;
    if (position->count == 0 && (position->values[0] != 0 || position->values[1] != 0)) {
        position->count = 2;
    }
}

mc_stimulus mc_stimulus_blank(const mc_family *family) {
    mc_stimulus stimulus = {.family = family, .balance = NAN};
    double unset[sizeof(mc_pattern) / sizeof(double)];
    for (size_t i = 0; i < MC_COUNT(unset); i++) {
        unset[i] = NAN;
    }
    memcpy(&stimulus.pattern, unset, sizeof unset);
    mc_fields_reset(family->fields, &stimulus);
    return stimulus;
}

static void copy_if_set(mc_field_kind kind, const void *from, void *to) {
    if (kind == MC_FIELD_NUMBER && !isnan(*(const double *)from)) {
        *(double *)to = *(const double *)from;
    } else if (kind == MC_FIELD_CHOICE) {
        *(int *)to = *(const int *)from;
    } else if (kind == MC_FIELD_LIST) {
        *(mc_number_list *)to = *(const mc_number_list *)from;
    }
}

mc_stimulus mc_stimulus_retyped(const mc_stimulus *stimulus, const mc_family *family) {
    mc_stimulus result = mc_stimulus_blank(family);
    const mc_family *old = stimulus->family;
    for (const mc_field_group *group = family->fields; group->fields; group++) {
        for (const mc_field *field = group->fields; field->key; field++) {
            size_t offset = group->offset + field->offset;
            if (takes(old, field->key)) {
                copy_if_set(field->kind, (const char *)stimulus + offset, (char *)&result + offset);
            }
        }
    }
    result.names_normalise = stimulus->names_normalise;
    if (takes(family, "orientation_deg")) {
        result.direction_follows = stimulus->direction_follows;
        result.orientation_follows = stimulus->orientation_follows;
        mc_stimulus_open_keys(&result);
    }
    if (!isnan(stimulus->pattern.michelson_contrast) && !takes(family, "michelson_contrast")) {
        result.pattern.rms_contrast = stimulus->pattern.michelson_contrast * M_SQRT1_2;
    }
    return result;
}
