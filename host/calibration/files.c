#include "host/calibration/files.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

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
    double least = mc_json_number(file, "min_luminance", NAN);
    double most = mc_json_number(file, "max_luminance", NAN);
    if (!(least >= 0 && most > least)) {
        return mc_reject(error, "min_luminance must be 0 or more, and max_luminance above it");
    }
    calibration->black_luminance = least / (most - least);
    const float *table = calibration->inverse_table = read_shares(
        file, "inverse_table", 2, MC_MAX_INVERSE_TABLE_SIZE, &calibration->table_size, error);
    for (int i = 1; table && i < calibration->table_size; i++) {
        if (table[i] < table[i - 1]) {
            return mc_reject(error, "inverse_table falls at value %d; it must never fall", i + 1);
        }
    }
    return table && (table[0] < table[calibration->table_size - 1] ||
                     mc_reject(error, "inverse_table is flat; it must rise"));
}

static bool parse_uniformity(const cJSON *file, mc_calibration *calibration, mc_error *error) {
    double columns = mc_json_number(file, "columns", 0);
    double rows = mc_json_number(file, "rows", 0);
    if (fmin(columns, rows) < 2 || fmax(columns, rows) > MC_MAX_GAIN_SIDE) {
        return mc_reject(error, "columns and rows must each be from 2 to %d", MC_MAX_GAIN_SIDE);
    }
    calibration->gain_columns = (int)columns;
    calibration->gain_rows = (int)rows;
    int count = calibration->gain_columns * calibration->gain_rows;
    calibration->gain = read_shares(file, "gain", count, count, &count, error);
    return calibration->gain;
}

static const struct {
    const char *name, *format;
    int version;
    bool (*parse)(const cJSON *file, mc_calibration *calibration, mc_error *error);
} kinds[MC_CALIBRATION_FILES] = {
    [MC_GAMMA_FILE] = {"gamma", "mcrig-gamma", 1, parse_gamma},
    [MC_UNIFORMITY_FILE] = {"uniformity", "mcrig-uniformity", 1, parse_uniformity},
};

const char *mc_calibration_file_name(mc_calibration_file which) {
    return kinds[which].name;
}

bool mc_calibration_add(mc_calibration *calibration, mc_calibration_file which, const cJSON *file,
                        mc_error *error) {
    assert(!mc_json_get(calibration->json, kinds[which].name));
    bool present = file && !cJSON_IsNull(file);
    if (present && !(mc_json_check_format(file, kinds[which].format, kinds[which].version, error) &&
                     kinds[which].parse(file, calibration, error))) {
        return false;
    }
    calibration->json = calibration->json ? calibration->json : cJSON_CreateObject();
    return mc_json_add(calibration->json, kinds[which].name,
                       present ? cJSON_Duplicate(file, true) : cJSON_CreateNull()) ||
           mc_fail_memory(error);
}

bool mc_calibration_parse(const cJSON *json, mc_calibration *calibration, mc_error *error) {
    *calibration = (mc_calibration){0};
    for (mc_calibration_file which = 0; which < MC_CALIBRATION_FILES; which++) {
        if (!mc_calibration_add(calibration, which, mc_json_get(json, kinds[which].name), error)) {
            mc_calibration_release(calibration);
            return mc_error_within(error, "calibration.%s", kinds[which].name);
        }
    }
    return true;
}

bool mc_calibration_has(const cJSON *json, mc_calibration_file which) {
    return cJSON_IsObject(mc_json_get(json, kinds[which].name));
}

void mc_calibration_release(mc_calibration *calibration) {
    cJSON_Delete(calibration->json);
    free(calibration->inverse_table);
    free(calibration->gain);
    *calibration = (mc_calibration){0};
}

bool mc_calibration_add_list(cJSON *object, const char *key, const double *values, int count) {
    return mc_json_add(object, key, cJSON_CreateDoubleArray(values, count));
}

static bool add_head(cJSON *json, mc_calibration_file which, const char *key, const char *name,
                     double min_luminance, double max_luminance, const cJSON *details) {
    bool ok = mc_json_add_format(json, kinds[which].format, kinds[which].version) &&
              cJSON_AddStringToObject(json, key, name) &&
              cJSON_AddNumberToObject(json, "min_luminance", min_luminance) &&
              cJSON_AddNumberToObject(json, "max_luminance", max_luminance);

    for (const cJSON *item = details->child; ok && item; item = item->next) {
        cJSON *copy = cJSON_Duplicate(item, true);
        ok = cJSON_AddItemToObject(json, item->string, copy);
        cJSON_Delete(ok ? NULL : copy);
    }
    return ok;
}

// Deletes `json`.
static bool write_checked(const char *path, mc_calibration_file which, cJSON *json, bool built,
                          mc_error *error) {
    mc_calibration trial = {0};
    bool ok = (built || mc_fail_memory(error)) &&
              (mc_calibration_add(&trial, which, json, error) ||
               mc_error_within(error, "%s is not written, as no session could use it", path)) &&
              mc_json_write(path, json, error);
    mc_calibration_release(&trial);
    cJSON_Delete(json);
    return ok;
}

bool mc_gamma_file_write(const char *path, const mc_gamma_file *file, const cJSON *details,
                         mc_error *error) {
    cJSON *json = cJSON_CreateObject();
    bool built =
        add_head(json, MC_GAMMA_FILE, "model", file->model, file->min_luminance,
                 file->max_luminance, details) &&
        mc_calibration_add_list(json, "inverse_table", file->inverse_table, file->table_size);
    return write_checked(path, MC_GAMMA_FILE, json, built, error);
}

bool mc_uniformity_file_write(const char *path, const mc_uniformity_file *file,
                              const cJSON *details, mc_error *error) {
    cJSON *json = cJSON_CreateObject();
    int nodes = file->columns * file->rows;
    bool built = add_head(json, MC_UNIFORMITY_FILE, "method", file->method, file->min_luminance,
                          file->max_luminance, details) &&
                 cJSON_AddNumberToObject(json, "columns", file->columns) &&
                 cJSON_AddNumberToObject(json, "rows", file->rows) &&
                 mc_calibration_add_list(json, "gain", file->gain, nodes) &&
                 mc_calibration_add_list(json, "kriging_sd", file->kriging_sd, nodes);
    return write_checked(path, MC_UNIFORMITY_FILE, json, built, error);
}
