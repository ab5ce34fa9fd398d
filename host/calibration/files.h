// The gamma and uniformity files, which `mcrig calibrate` writes, sessions apply and logs store.
// docs/calibration.md lists their keys. Any thread may call these.
#pragma once

#include "host/base/json.h"

// The largest that every GL 3.3 driver in use takes as a texture.
enum { MC_MAX_INVERSE_TABLE_SIZE = 8192, MC_MAX_GAIN_SIDE = 256 };

typedef enum { MC_GAMMA_FILE, MC_UNIFORMITY_FILE, MC_CALIBRATION_FILES } mc_calibration_file;

// Both files as read. Zeroed, it is no calibration: the rig's power law on an even screen.
typedef struct {
    cJSON *json; // {"gamma": file or null, "uniformity": file or null}, as logs store it
    int table_size;
    float *inverse_table;   // drives from 0 to 1, for evenly spaced luminances
    double black_luminance; // min / (max - min)
    int gain_columns, gain_rows;
    float *gain; // from 0 to 1, top row first
} mc_calibration;

// "gamma" or "uniformity".
const char *mc_calibration_file_name(mc_calibration_file which);
// Checks a file and copies it into a calibration that started zeroed. NULL stands for no file.
bool mc_calibration_add(mc_calibration *calibration, mc_calibration_file which, const cJSON *file,
                        mc_error *error);
// Copies what a log stored. Leaves nothing to release on failure.
bool mc_calibration_parse(const cJSON *json, mc_calibration *calibration, mc_error *error);
// Whether what a log stored, which may be NULL, includes that file.
bool mc_calibration_has(const cJSON *json, mc_calibration_file which);
void mc_calibration_release(mc_calibration *calibration);

// What goes into each file. Luminances are in the unit of the readings.
typedef struct {
    const char *model;
    double min_luminance, max_luminance; // at drives 0 and 1
    const double *inverse_table;
    int table_size;
} mc_gamma_file;

typedef struct {
    const char *method;
    double min_luminance, max_luminance; // before correction
    const double *gain, *kriging_sd;     // columns x rows each
    int columns, rows;
} mc_uniformity_file;

// The keys of `details`, which tell how the fit came about, are copied into the file. Neither
// writes a file that mc_calibration_add would refuse.
bool mc_gamma_file_write(const char *path, const mc_gamma_file *file, const cJSON *details,
                         mc_error *error);
bool mc_uniformity_file_write(const char *path, const mc_uniformity_file *file,
                              const cJSON *details, mc_error *error);

// Adds a list of numbers to an object. False means out of memory.
bool mc_calibration_add_list(cJSON *object, const char *key, const double *values, int count);
