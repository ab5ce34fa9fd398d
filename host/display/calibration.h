// What a calibration means on a rig.
#pragma once

#include "host/calibration/files.h"
#include "host/display/rig.h"

// Reads the files that the rig names, from the folder of `rig_file`.
bool mc_calibration_read(const mc_rig *rig, const char *rig_file, mc_calibration *calibration,
                         mc_error *error);

// The background: the frame-buffer code nearest half the luminance range. Stimuli are modulated
// about exactly its luminance, which is given as a share of the range.
typedef struct {
    int code;
    double luminance;
    double contrast_step; // from it to the next code
} mc_mean_grey;

mc_mean_grey mc_calibration_mean(const mc_calibration *calibration, const mc_rig *rig,
                                 int largest_code);
