#include "tests/support/configs.h"

#include "tests/support/check.h"
#include "tests/support/stimuli.h"

static const char paper[] =
    "{\"rig\": {\"width_px\": 64, \"height_px\": 48, \"refresh_hz\": 100, \"pixels_per_degree\": "
    "26},"
    "\"protocol\": {\"type\": \"speed_2afc\", \"speed_offsets_deg_s\": [-2, -1, 0, 1, 2], "
    "\"vary\": \"sf_cpd\","
    "\"levels\": [0.8, 1.07, 1.28, 1.6, 2.13], \"repeats\": 10, \"blocks\": 4}}";

mc_config *paper_config(const char *protocol_changes) {
    mc_error error;
    mc_stimulus stimulus = paper_cloud("{}");
    cJSON *json = mc_json_parse(paper, "paper", &error);
    cJSON *changes = mc_json_parse(protocol_changes, "test", &error);
    assert_ok(json && changes, error);
    cJSON_AddItemToObject(json, "stimulus", mc_stimulus_to_json(&stimulus));
    for (const cJSON *key = changes->child; key; key = key->next) {
        cJSON_DeleteItemFromObject(mc_json_get(json, "protocol"), key->string);
        cJSON_AddItemToObject(mc_json_get(json, "protocol"), key->string,
                              cJSON_Duplicate(key, true));
    }
    mc_config *config = mc_config_parse(json, &error);
    assert_ok(config, error);
    cJSON_Delete(json);
    cJSON_Delete(changes);
    return config;
}
