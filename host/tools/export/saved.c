#include "host/tools/export/saved.h"

#include <string.h>
#include <sys/stat.h>

#include "host/library/parameters.h"

cJSON *mc_export_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                            const mc_synth *synth) {
    return mc_movie_parameters(rig, stimulus, seed, synth);
}

static bool is_parameters(const cJSON *json) {
    return strcmp(mc_json_text(json, "format", ""), MC_MOVIE_PARAMETERS_FORMAT) == 0;
}

static mc_config *saved_config(cJSON *json, const char *rig_path, mc_error *error) {
    cJSON *section = mc_json_get(json, "config");
    mc_rig rig;
    if (!mc_json_check_format(json, MC_MOVIE_PARAMETERS_FORMAT, MC_MOVIE_PARAMETERS_VERSION,
                              error) ||
        !(cJSON_IsObject(section) || mc_reject(error, "\"config\" is missing")) ||
        (rig_path && !mc_rig_read(rig_path, &rig, error))) {
        return NULL;
    }
    if (rig_path) {
        cJSON_DeleteItemFromObjectCaseSensitive(section, "rig");
        cJSON_AddItemToObjectCS(section, "rig", mc_rig_to_json(&rig));
    }
    return mc_config_parse(section, error);
}

mc_config *mc_export_read_config(const char *path, const char *rig_path, int64_t *seed,
                                 mc_error *error) {
    // A pipe can be read only once.
    struct stat info;
    cJSON *json =
        stat(path, &info) == 0 && S_ISREG(info.st_mode) ? mc_json_read(path, error) : NULL;
    if (!is_parameters(json)) {
        cJSON_Delete(json);
        return mc_config_read(path, rig_path, error);
    }
    mc_config *config = saved_config(json, rig_path, error);
    double saved_seed = mc_json_number(json, "seed", -1);
    if (seed && saved_seed >= 0 && saved_seed <= UINT32_MAX) {
        *seed = (int64_t)saved_seed;
    }
    if (!config) {
        mc_error_within(error, "%s", path);
    }
    cJSON_Delete(json);
    return config;
}

bool mc_export_check_replaceable(const char *path, mc_error *error) {
    if (!mc_path_exists(path)) {
        return true;
    }
    cJSON *json = mc_json_read(path, error);
    bool ours = is_parameters(json);
    cJSON_Delete(json);
    return ours || mc_reject(error,
                             "the movie's parameters would replace %s, which is something else; "
                             "choose another --out",
                             path);
}
