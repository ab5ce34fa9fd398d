#include "host/stimulus/scale.h"

#include <stddef.h>

#include "host/stimulus/log_speed.h"

const char *const mc_scale_names[] = {"linear", "log", "log_speed", NULL};

double mc_scale_forward(mc_scale scale, double value) {
    if (scale == MC_SCALE_LINEAR) {
        return value;
    }
    return scale == MC_SCALE_LOG ? log(value) : mc_log_speed(value);
}

double mc_scale_back(mc_scale scale, double scaled) {
    if (scale == MC_SCALE_LINEAR) {
        return scaled;
    }
    return scale == MC_SCALE_LOG ? exp(scaled) : mc_speed_deg_s(scaled);
}
