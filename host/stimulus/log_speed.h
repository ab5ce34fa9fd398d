// The scale on which observers are modelled: ln(1 + v / 0.3), for speeds above -0.3 deg/s.
#pragma once

#include <math.h>

#define MC_LOG_SPEED_KNEE_DEG_S 0.3

static inline double mc_log_speed(double speed_deg_s) {
    return log1p(speed_deg_s / MC_LOG_SPEED_KNEE_DEG_S);
}

static inline double mc_speed_deg_s(double log_speed) {
    return MC_LOG_SPEED_KNEE_DEG_S * expm1(log_speed);
}
