#include "analysis/gaze/bids_sidecar.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"

enum { DEEPEST = 3 }; // subject, session and kind of data

// Whether the JSON file has that suffix, and no entity that the data file lacks.
static bool applies(const char *json_name, const char *data_name, const char *suffix) {
    const char *last = strrchr(json_name, '_');
    last = last ? last + 1 : json_name;
    if (strncmp(last, suffix, strlen(suffix)) != 0 || strcmp(last + strlen(suffix), ".json") != 0) {
        return false;
    }
    for (const char *entity = json_name; entity < last; entity = strchr(entity, '_') + 1) {
        size_t length = strcspn(entity, "_") + 1;
        const char *found = memmem(data_name, strlen(data_name), entity, length);
        if (!found || (found > data_name && found[-1] != '_')) {
            return false;
        }
    }
    return true;
}

static int longest_first(const struct dirent **a, const struct dirent **b) {
    return (int)strlen((*b)->d_name) - (int)strlen((*a)->d_name);
}

static bool inherit(cJSON *sidecar, const char *path, mc_error *error) {
    cJSON *json = mc_json_read(path, error);
    bool ok = json;
    for (const cJSON *member = ok ? json->child : NULL; ok && member; member = member->next) {
        ok = mc_json_get(sidecar, member->string) ||
             cJSON_AddItemToObject(sidecar, member->string, cJSON_Duplicate(member, true)) ||
             mc_fail_memory(error);
    }
    cJSON_Delete(json);
    return ok;
}

static bool inherit_from(cJSON *sidecar, const char *folder, const char *name, const char *suffix,
                         bool *is_top, mc_error *error) {
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, longest_first);
    bool ok = true;
    for (int i = 0; i < count; i++) {
        mc_path path;
        *is_top |= strcmp(entries[i]->d_name, "dataset_description.json") == 0;
        ok = ok && (!applies(entries[i]->d_name, name, suffix) ||
                    (mc_path_format(&path, error, "%s/%s", folder, entries[i]->d_name) &&
                     inherit(sidecar, path.text, error)));
        free(entries[i]);
    }
    free(entries);
    return ok;
}

cJSON *mc_bids_sidecar(const char *path, const char *suffix, mc_error *error) {
    static const char *const ups[DEEPEST + 1] = {".", "..", "../..", "../../.."};
    cJSON *sidecar = cJSON_CreateObject();
    bool ok = sidecar || mc_fail_memory(error), is_top = false;
    for (int depth = 0; ok && !is_top && depth <= DEEPEST; depth++) {
        mc_path folder;
        ok = mc_path_beside(&folder, path, ups[depth], error) &&
             inherit_from(sidecar, folder.text, mc_path_name(path), suffix, &is_top, error);
    }
    if (!ok) {
        cJSON_Delete(sidecar);
    }
    return ok ? sidecar : NULL;
}
