#include "analysis/calibration/psychopy.h"

#include <string.h>
#include <strings.h>

#include "host/base/file.h"
#include "host/base/text.h"

bool mc_psychopy_is_pickle(const char *path, const char *bytes, size_t size) {
    bool binary = size > 2 && bytes[0] == '\x80' && bytes[1] >= 2 && bytes[1] <= 5;
    return binary || strncmp(bytes, "(dp", 3) == 0 ||
           (strcasecmp(mc_path_extension(path), ".calib") == 0 && bytes[0] != '{');
}

// Python writes NaN and Infinity, which JSON lacks. They become empty strings of the same width,
// so that messages keep their columns.
static void blank_out_non_finite(char *text) {
    static const char *const words[] = {"NaN", "Infinity", "-Infinity"};
    bool in_string = false;
    for (char *at = text; *at; at++) {
        for (size_t i = 0; !in_string && i < MC_COUNT(words); i++) {
            size_t length = strlen(words[i]);
            if (strncmp(at, words[i], length) == 0) {
                memset(at, ' ', length);
                at[0] = at[1] = '"';
            }
        }
        in_string ^= *at == '"';
        at += in_string && at[0] == '\\' && at[1];
    }
}

// A plain list, or the one that json_tricks wraps for a NumPy array. NULL if it is empty.
static const cJSON *list_of(const cJSON *calibration, const char *key) {
    const cJSON *value = mc_json_get(calibration, key);
    value = cJSON_IsObject(value) ? mc_json_get(value, "__ndarray__") : value;
    return value && cJSON_IsArray(value) && value->child ? value : NULL;
}

// PsychoPy itself loads the last by name, which for its dated names is the newest.
static const cJSON *choose(const cJSON *monitor, const char *path, const char *wanted,
                           const mc_reporter *reporter, mc_error *error) {
    const cJSON *chosen = NULL;
    char names[800] = "";
    for (const cJSON *entry = monitor->child; entry; entry = entry->next) {
        if (!list_of(entry, "levelsPre") || !list_of(entry, "lumsPre")) {
            continue;
        }
        mc_text_append(names, sizeof names, "%s\"%s\"", *names ? ", " : "", entry->string);
        if (wanted ? strcmp(entry->string, wanted) == 0
                   : !chosen || strcmp(entry->string, chosen->string) > 0) {
            chosen = entry;
        }
    }
    if (!*names) {
        mc_reject(error,
                  "%s holds no readings: expected a PsychoPy monitor file with levelsPre and "
                  "lumsPre, which its Monitor Center saves after a gamma measurement",
                  path);
    } else if (!chosen) {
        mc_reject(error, "%s has no readings under \"%s\"; it has them under %s", path, wanted,
                  names);
    } else if (!wanted && cJSON_GetArraySize(monitor) > 1) {
        mc_notify(reporter, "%s: using \"%s\"; --calibration chooses among %s", path,
                  chosen->string, names);
    }
    return chosen;
}

static bool read_calibration(const cJSON *calibration, mc_arena *arena, const mc_reporter *reporter,
                             mc_readings *readings, mc_error *error) {
    const cJSON *levels = list_of(calibration, "levelsPre");
    const cJSON *greys = list_of(calibration, "lumsPre");
    // The rows are grey, red, green and blue.
    greys = greys && cJSON_IsArray(greys->child) ? greys->child : greys;
    int count = cJSON_GetArraySize(levels);
    if (!levels || !greys || count != cJSON_GetArraySize(greys)) {
        return mc_reject(error, "%s, \"%s\": levelsPre has %d values but a row of lumsPre has %d",
                         readings->path, calibration->string, count, cJSON_GetArraySize(greys));
    }
    if (count > MC_MAX_READINGS) {
        return mc_reject(error, "%s has %d readings; the limit is %d", readings->path, count,
                         MC_MAX_READINGS);
    }
    readings->items = mc_arena_array(arena, count, sizeof *readings->items);
    if (!readings->items) {
        return mc_fail_memory(error);
    }
    size_t place = 1;
    for (const cJSON *level = levels->child, *grey = greys->child; level && grey;
         level = level->next, grey = grey->next, place++) {
        if (cJSON_IsNumber(level) && cJSON_IsNumber(grey)) {
            readings->items[readings->count++] = (mc_reading){.x = level->valuedouble,
                                                              .luminance = grey->valuedouble,
                                                              .repeats = 1,
                                                              .line = place};
        } else {
            mc_notify(reporter, "%s, reading %zu: not a finite number, so left out", readings->path,
                      place);
        }
    }
    return readings->count > 0 || mc_reject(error, "%s, \"%s\": there are no grey readings",
                                            readings->path, calibration->string);
}

bool mc_psychopy_read(char *text, const char *path, const char *calibration, mc_arena *arena,
                      const mc_reporter *reporter, mc_readings *readings, const char **chosen,
                      mc_error *error) {
    blank_out_non_finite(text);
    *readings = (mc_readings){.path = path, .line_word = "reading"};
    cJSON *monitor = mc_json_parse(text, path, error);
    const cJSON *entry = monitor ? choose(monitor, path, calibration, reporter, error) : NULL;
    bool ok = entry && read_calibration(entry, arena, reporter, readings, error);
    *chosen = ok ? mc_arena_text(arena, entry->string) : NULL;
    cJSON_Delete(monitor);
    return ok && (*chosen || mc_fail_memory(error));
}
