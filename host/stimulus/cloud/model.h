// A Motion Cloud's parameters in the terms of docs/model.md.
#pragma once

#include "host/stimulus/stimulus.h"

typedef struct {
    double sigma_z, z0_cpd;
    double log_sf_variance; // ln(1 + sigma_z^2)
    double orientation_rad;
    double sigma_theta_rad; // infinite if isotropic
    double falloff;
    double speed_sd_deg_s; // 0 for rigid drift
    double velocity_x_deg_s, velocity_y_deg_s;
} mc_cloud_model;

// Rejects a frequency that is missing, or that the pixels cannot carry.
bool mc_check_frequency(const mc_pattern *pattern, const mc_geometry *geometry, mc_error *error);
// Rejects a pattern that lacks keys, or whose frequency the pixels cannot carry.
bool mc_cloud_check(const mc_pattern *pattern, const mc_geometry *geometry, mc_error *error);
mc_cloud_model mc_cloud_model_of(const mc_pattern *pattern);
// Infinite for rigid drift.
double mc_cloud_time_constant_s(const mc_cloud_model *model, double sf_cpd);
