#include "host/library/parameters.h"

cJSON *mc_movie_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                           const mc_synth *synth) {
    cJSON *json = cJSON_CreateObject();
    bool ok =
        json && mc_json_add_format(json, MC_MOVIE_PARAMETERS_FORMAT, MC_MOVIE_PARAMETERS_VERSION);
    cJSON *config = ok ? cJSON_AddObjectToObject(json, "config") : NULL;
    if (config && cJSON_AddItemToObjectCS(config, "rig", mc_rig_to_json(rig)) &&
        cJSON_AddItemToObjectCS(config, "stimulus", mc_stimulus_to_json(stimulus)) &&
        cJSON_AddNumberToObject(json, "seed", seed) &&
        cJSON_AddStringToObject(json, "backend", mc_synth_backend(synth))) {
        return json;
    }
    cJSON_Delete(json);
    return NULL;
}
