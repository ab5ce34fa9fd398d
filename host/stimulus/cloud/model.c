#include "host/stimulus/cloud/model.h"

bool mc_check_frequency(const mc_pattern *pattern, const mc_geometry *geometry, mc_error *error) {
    double nyquist_cpd = geometry->pixels_per_degree / 2;
    if (isnan(pattern->sf_cpd)) {
        return mc_reject(error,
                         "stimulus.sf_cpd is missing; it must be a number above 0 and below %g",
                         nyquist_cpd);
    }
    if (pattern->sf_cpd >= nyquist_cpd) {
        return mc_reject(
            error,
            "stimulus.sf_cpd is %g; it must be below %g, the Nyquist limit at %g pixels per degree",
            pattern->sf_cpd, nyquist_cpd, geometry->pixels_per_degree);
    }
    return true;
}

bool mc_cloud_check(const mc_pattern *pattern, const mc_geometry *geometry, mc_error *error) {
    if (!mc_check_frequency(pattern, geometry, error)) {
        return false;
    }
    if (isnan(pattern->sf_sd_cpd) && isnan(pattern->sf_bandwidth_octaves)) {
        return mc_reject(error, "stimulus needs sf_sd_cpd or sf_bandwidth_octaves, 0 or more");
    }
    if (isnan(pattern->lifetime_s) && isnan(pattern->speed_sd_deg_s)) {
        return mc_reject(error,
                         "stimulus needs lifetime_s (above 0) or speed_sd_deg_s (0 or more)");
    }
    return true;
}

// The root of s (1 + s)^3 = ratio^2. The left side is convex, so Newton's method falls to the
// root from any start above it.
static double sigma_z_squared_from_sd(double ratio) {
    double target = ratio * ratio;
    double s = fmin(target, sqrt(ratio));
    for (int step = 0; step < 30; step++) {
        s -= (s * pow(1 + s, 3) - target) / ((1 + s) * (1 + s) * (1 + 4 * s));
    }
    return s;
}

mc_cloud_model mc_cloud_model_of(const mc_pattern *pattern) {
    const double radians = M_PI / 180;
    double octaves = pattern->sf_bandwidth_octaves;
    double squared = isnan(octaves) ? sigma_z_squared_from_sd(pattern->sf_sd_cpd / pattern->sf_cpd)
                                    : expm1(octaves * octaves * M_LN2 / 8);
    double z0_cpd = pattern->sf_cpd * (1 + squared);
    return (mc_cloud_model){
        .sigma_z = sqrt(squared),
        .z0_cpd = z0_cpd,
        .log_sf_variance = log1p(squared),
        .orientation_rad = pattern->orientation_deg * radians,
        .sigma_theta_rad = pattern->orientation_sd_deg * radians,
        .falloff = pattern->spectrum_falloff,
        .speed_sd_deg_s = isnan(pattern->lifetime_s)
                              ? pattern->speed_sd_deg_s
                              : 1 / (2 * M_PI * pattern->lifetime_s * z0_cpd),
        .velocity_x_deg_s = pattern->speed_deg_s * cos(pattern->direction_deg * radians),
        .velocity_y_deg_s = pattern->speed_deg_s * sin(pattern->direction_deg * radians),
    };
}

double mc_cloud_time_constant_s(const mc_cloud_model *model, double sf_cpd) {
    return 1 / (2 * M_PI * model->speed_sd_deg_s * sf_cpd);
}
