// The gamma table and gain map that the shader applies, from the files of `mcrig calibrate`.
#pragma once

#include "host/display/rig.h"

// Zeroed, it is no calibration: the rig's power law on an even screen.
typedef struct {
    cJSON *json; // {"gamma": file or null, "uniformity": file or null}, as logs store it
    int table_size;
    float *inverse_table;   // drive values for evenly spaced luminances
    double black_luminance; // min / (max - min)
    int gain_columns, gain_rows;
    float *gain; // top row first
} mc_calibration;

// Reads the files that the rig names, from the folder of `rig_file`.
bool mc_calibration_read(const mc_rig *rig, const char *rig_file, mc_calibration *calibration,
                         mc_error *error);
// Copies what a log stored.
bool mc_calibration_parse(const cJSON *json, mc_calibration *calibration, mc_error *error);
void mc_calibration_release(mc_calibration *calibration);

// The background: the frame-buffer code nearest half the luminance range. Stimuli are modulated
// about exactly its luminance, which is given as a share of the range.
typedef struct {
    int code;
    double luminance;
} mc_mean_grey;

mc_mean_grey mc_calibration_mean(const mc_calibration *calibration, const mc_rig *rig,
                                 int largest_code);
