#include "host/display/calibration.h"

#include "host/base/file.h"

bool mc_calibration_read(const mc_rig *rig, const char *rig_file, mc_calibration *calibration,
                         mc_error *error) {
    const char *const names[MC_CALIBRATION_FILES] = {[MC_GAMMA_FILE] = rig->gamma_calibration,
                                                     [MC_UNIFORMITY_FILE] =
                                                         rig->uniformity_calibration};
    *calibration = (mc_calibration){0};
    for (mc_calibration_file which = 0; which < MC_CALIBRATION_FILES; which++) {
        mc_path path = {0};
        bool named = names[which][0];
        cJSON *file = named && mc_path_beside(&path, rig_file, names[which], error)
                          ? mc_json_read(path.text, error)
                          : NULL;
        bool ok = (file || !named) && (mc_calibration_add(calibration, which, file, error) ||
                                       mc_error_within(error, "%s", path.text));
        cJSON_Delete(file);
        if (!ok) {
            mc_calibration_release(calibration);
            return mc_error_within(error, "rig.%s_calibration", mc_calibration_file_name(which));
        }
    }
    return true;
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

static double luminance_of(const mc_calibration *calibration, const mc_rig *rig, int code,
                           int largest_code) {
    double low = 0;
    double high = 1;
    for (int step = 0; step < 50; step++) {
        double middle = (low + high) / 2;
        *(drive_for(calibration, rig, middle) * largest_code < code ? &low : &high) = middle;
    }
    return low + calibration->black_luminance;
}

mc_mean_grey mc_calibration_mean(const mc_calibration *calibration, const mc_rig *rig,
                                 int largest_code) {
    int code = (int)round(drive_for(calibration, rig, 0.5) * largest_code);
    double mean = luminance_of(calibration, rig, code, largest_code);
    return (mc_mean_grey){code, mean,
                          luminance_of(calibration, rig, code + 1, largest_code) / mean - 1};
}
