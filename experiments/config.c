#include "experiments/config.h"

#include <stdlib.h>

#include "experiments/protocol/parse.h"

enum { CONFIG_FORMAT_VERSION = 1 };

static const mc_field top_fields[] = {{.key = "rig", .kind = MC_FIELD_NESTED},
                                      {.key = "stimulus", .kind = MC_FIELD_NESTED},
                                      {.key = "protocol", .kind = MC_FIELD_NESTED},
                                      {.key = "description", .kind = MC_FIELD_NESTED},
                                      {.key = "format", .kind = MC_FIELD_NESTED},
                                      {.key = "format_version", .kind = MC_FIELD_NESTED},
                                      {.key = "mcrig_version", .kind = MC_FIELD_NESTED},
                                      {0}};
static const mc_field_group top_groups[] = {{top_fields, 0}, {0}};

// People write configs by hand, so the format keys are optional.
static bool check_top_level(const cJSON *json, mc_error *error) {
    double version = mc_json_number(json, "format_version", 1);
    if (mc_json_get(json, "format") &&
        !mc_json_check_format(json, "mcrig-config", CONFIG_FORMAT_VERSION, error)) {
        return false;
    }
    if (version > CONFIG_FORMAT_VERSION) {
        return mc_reject(error,
                         "this is mcrig-config format version %g; mcrig " MC_VERSION
                         " reads up to version %d, so install a newer mcrig",
                         version, CONFIG_FORMAT_VERSION);
    }
    return mc_fields_override(json, "", top_groups, NULL, error);
}

bool mc_rig_read(const char *path, mc_rig *rig, mc_error *error) {
    cJSON *json = mc_json_read(path, error);
    if (!json) {
        return false;
    }
    const cJSON *section = mc_json_get(json, "rig");
    bool ok = (!section || check_top_level(json, error)) &&
              mc_rig_parse(section ? section : json, rig, error);
    cJSON_Delete(json);
    return ok || mc_error_within(error, "%s", path);
}

static bool parse_sections(const cJSON *json, const mc_rig *other_rig, mc_config *config,
                           mc_error *error) {
    if (!check_top_level(json, error)) {
        return false;
    }
    if (other_rig) {
        config->rig = *other_rig;
    } else if (!mc_json_get(json, "rig")) {
        return mc_reject(error, "rig is missing; add that section, or name a file with --rig");
    } else if (!mc_rig_parse(mc_json_get(json, "rig"), &config->rig, error)) {
        return false;
    }
    if (!mc_stimulus_parse(mc_json_get(json, "stimulus"), "stimulus", &config->stimulus, error)) {
        return false;
    }
    mc_geometry frame = mc_config_geometry(config);
    mc_geometry screen = mc_rig_geometry(&config->rig);
    const cJSON *protocol = mc_json_get(json, "protocol");
    config->has_protocol = protocol;
    return mc_stimulus_check(&config->stimulus, &frame, error) &&
           (!protocol ||
            mc_protocol_parse(protocol, &config->stimulus, &screen, &config->protocol, error));
}

static mc_config *parse(const cJSON *json, const mc_rig *other_rig, mc_error *error) {
    mc_config *config = calloc(1, sizeof *config);
    if (config ? parse_sections(json, other_rig, config, error) : mc_fail_memory(error)) {
        return config;
    }
    free(config);
    return NULL;
}

mc_config *mc_config_parse(const cJSON *json, mc_error *error) {
    return parse(json, NULL, error);
}

mc_config *mc_config_read(const char *path, const char *rig_path, mc_error *error) {
    mc_rig rig;
    mc_path rig_file;
    if (!mc_path_format(&rig_file, error, "%s", rig_path ? rig_path : path) ||
        (rig_path && !mc_rig_read(rig_path, &rig, error))) {
        return NULL;
    }
    cJSON *json = mc_json_read(path, error);
    if (!json) {
        return NULL;
    }
    mc_config *config = parse(json, rig_path ? &rig : NULL, error);
    cJSON_Delete(json);
    if (!config) {
        mc_error_within(error, "%s", path);
        return NULL;
    }
    config->rig_file = rig_file;
    return config;
}

cJSON *mc_config_to_json(const mc_config *config) {
    cJSON *json = cJSON_CreateObject();
    if (json && cJSON_AddItemToObjectCS(json, "rig", mc_rig_to_json(&config->rig)) &&
        cJSON_AddItemToObjectCS(json, "stimulus", mc_stimulus_to_json(&config->stimulus)) &&
        (!config->has_protocol ||
         cJSON_AddItemToObjectCS(json, "protocol",
                                 mc_protocol_to_json(&config->protocol, &config->stimulus)))) {
        return json;
    }
    cJSON_Delete(json);
    return NULL;
}

// The copy may be saved in another folder.
static void make_absolute(char name[MC_FIELD_TEXT_MAX], const char *rig_file) {
    mc_path relative;
    mc_path absolute;
    mc_error unused;
    if (name[0] && mc_path_beside(&relative, rig_file, name, &unused) &&
        realpath(relative.text, absolute.text)) {
        snprintf(name, MC_FIELD_TEXT_MAX, "%s", absolute.text);
    }
}

// Written in full, a condition would hide every change to the stimulus that it starts from.
static void drop_inherited_keys(const cJSON *protocol, const cJSON *base) {
    const cJSON *condition = NULL;
    cJSON_ArrayForEach(condition, mc_json_get(protocol, "conditions")) {
        cJSON *own = mc_json_get(condition, "stimulus");
        for (const cJSON *key = mc_json_get(own, "type") ? NULL : base->child; key;
             key = key->next) {
            if (cJSON_Compare(key, mc_json_get(own, key->string), true)) {
                cJSON_DeleteItemFromObjectCaseSensitive(own, key->string);
            }
        }
    }
}

bool mc_config_save(const mc_config *config, const mc_stimulus *stimulus, const char *path,
                    bool *kept_protocol, mc_error *error) {
    mc_rig rig = config->rig;
    make_absolute(rig.gamma_calibration, config->rig_file.text);
    make_absolute(rig.uniformity_calibration, config->rig_file.text);
    cJSON *json = mc_config_to_json(config);
    if (json) {
        drop_inherited_keys(mc_json_get(json, "protocol"), mc_json_get(json, "stimulus"));
    }
    bool built =
        json && cJSON_ReplaceItemInObjectCaseSensitive(json, "rig", mc_rig_to_json(&rig)) &&
        cJSON_ReplaceItemInObjectCaseSensitive(json, "stimulus", mc_stimulus_to_json(stimulus));
    mc_config *reread = built ? mc_config_parse(json, error) : NULL;
    *kept_protocol = reread && reread->has_protocol;
    free(reread);
    if (!*kept_protocol) {
        cJSON_DeleteItemFromObjectCaseSensitive(json, "protocol");
    }
    bool ok = mc_json_write(path, built ? json : NULL, error);
    cJSON_Delete(json);
    return ok;
}

mc_geometry mc_config_geometry(const mc_config *config) {
    mc_geometry screen = mc_rig_geometry(&config->rig);
    return mc_stimulus_geometry(&config->stimulus, &screen);
}
