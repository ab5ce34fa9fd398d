#include "host/display/calibration.h"

#include <stdlib.h>

#include "host/base/file.h"

// Every GL 3.3 driver in use takes a texture this wide.
enum { MAX_TABLE_SIZE = 8192, MAX_GAIN_SIDE = 256 };

static float *read_shares(const cJSON *file, const char *key, int least, int most, int *count,
                          mc_error *error) {
    const cJSON *list = mc_json_get(file, key);
    *count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    if (*count == 0 || *count < least || *count > most) {
        mc_reject(error, "%s has %d values; it must be a list of %d to %d", key, *count, least,
                  most);
        return NULL;
    }
    float *values = calloc((size_t)*count, sizeof *values);
    if (!values) {
        mc_fail_memory(error);
        return NULL;
    }
    int index = 0;
    for (const cJSON *item = list->child; item; item = item->next) {
        if (!cJSON_IsNumber(item) || item->valuedouble < 0 || item->valuedouble > 1) {
            mc_reject(error, "value %d of %s is not a number from 0 to 1", index + 1, key);
            free(values);
            return NULL;
        }
        values[index++] = (float)item->valuedouble;
    }
    return values;
}

static bool parse_gamma(const cJSON *file, mc_calibration *calibration, mc_error *error) {
    if (!mc_json_check_format(file, "mcrig-gamma", 1, error)) {
        return false;
    }
    double least = mc_json_number(file, "min_luminance", NAN);
    double most = mc_json_number(file, "max_luminance", NAN);
    if (!(least >= 0 && most > least)) {
        return mc_reject(error, "min_luminance must be 0 or more, and max_luminance above it");
    }
    calibration->black_luminance = least / (most - least);
    const float *table = calibration->inverse_table =
        read_shares(file, "inverse_table", 2, MAX_TABLE_SIZE, &calibration->table_size, error);
    for (int i = 1; table && i < calibration->table_size; i++) {
        if (table[i] < table[i - 1]) {
            return mc_reject(error, "inverse_table falls at value %d; it must never fall", i + 1);
        }
    }
    return table && (table[0] < table[calibration->table_size - 1] ||
                     mc_reject(error, "inverse_table is flat; it must rise"));
}

static bool parse_uniformity(const cJSON *file, mc_calibration *calibration, mc_error *error) {
    if (!mc_json_check_format(file, "mcrig-uniformity", 1, error)) {
        return false;
    }
    double columns = mc_json_number(file, "columns", 0);
    double rows = mc_json_number(file, "rows", 0);
    if (fmin(columns, rows) < 2 || fmax(columns, rows) > MAX_GAIN_SIDE) {
        return mc_reject(error, "columns and rows must each be from 2 to %d", MAX_GAIN_SIDE);
    }
    calibration->gain_columns = (int)columns;
    calibration->gain_rows = (int)rows;
    int count = calibration->gain_columns * calibration->gain_rows;
    calibration->gain = read_shares(file, "gain", count, count, &count, error);
    return calibration->gain;
}

static const struct {
    const char *key;
    bool (*parse)(const cJSON *file, mc_calibration *calibration, mc_error *error);
} parts[] = {{"gamma", parse_gamma}, {"uniformity", parse_uniformity}};

static bool add_part(mc_calibration *calibration, size_t part, const cJSON *file, mc_error *error) {
    bool present = file && !cJSON_IsNull(file);
    if (present && !parts[part].parse(file, calibration, error)) {
        return false;
    }
    return (calibration->json &&
            cJSON_AddItemToObjectCS(calibration->json, parts[part].key,
                                    present ? cJSON_Duplicate(file, true) : cJSON_CreateNull())) ||
           mc_fail_memory(error);
}

bool mc_calibration_read(const mc_rig *rig, const char *rig_file, mc_calibration *calibration,
                         mc_error *error) {
    const char *const names[] = {rig->gamma_calibration, rig->uniformity_calibration};
    *calibration = (mc_calibration){.json = cJSON_CreateObject()};
    for (size_t part = 0; part < MC_COUNT(parts); part++) {
        mc_path path = {0};
        bool named = names[part][0];
        cJSON *file = named && mc_path_beside(&path, rig_file, names[part], error)
                          ? mc_json_read(path.text, error)
                          : NULL;
        bool ok = (file || !named) && (add_part(calibration, part, file, error) ||
                                       mc_error_within(error, "%s", path.text));
        cJSON_Delete(file);
        if (!ok) {
            mc_calibration_release(calibration);
            return mc_error_within(error, "rig.%s_calibration", parts[part].key);
        }
    }
    return true;
}

bool mc_calibration_parse(const cJSON *json, mc_calibration *calibration, mc_error *error) {
    *calibration = (mc_calibration){.json = cJSON_CreateObject()};
    for (size_t part = 0; part < MC_COUNT(parts); part++) {
        if (!add_part(calibration, part, mc_json_get(json, parts[part].key), error)) {
            mc_calibration_release(calibration);
            return mc_error_within(error, "calibration.%s", parts[part].key);
        }
    }
    return true;
}

void mc_calibration_release(mc_calibration *calibration) {
    cJSON_Delete(calibration->json);
    free(calibration->inverse_table);
    free(calibration->gain);
    *calibration = (mc_calibration){0};
}

static double drive_for(const mc_calibration *calibration, const mc_rig *rig, double level) {
    if (!calibration->inverse_table) {
        return pow(level, 1 / rig->gamma);
    }
    double place = level * (calibration->table_size - 1);
    int low = (int)fmin(place, calibration->table_size - 2);
    const float *pair = calibration->inverse_table + low;
    return pair[0] + (place - low) * (pair[1] - pair[0]);
}

mc_mean_grey mc_calibration_mean(const mc_calibration *calibration, const mc_rig *rig,
                                 int largest_code) {
    int code = (int)round(drive_for(calibration, rig, 0.5) * largest_code);
    double low = 0;
    double high = 1;
    for (int step = 0; step < 50; step++) {
        double middle = (low + high) / 2;
        *(drive_for(calibration, rig, middle) * largest_code < code ? &low : &high) = middle;
    }
    return (mc_mean_grey){code, low + calibration->black_luminance};
}
