// What theory says of dead leaves: the functions of these names in mc_family.
#pragma once

#include "host/stimulus/risks.h"

void mc_leaves_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                        const mc_geometry *geometry, const mc_reporter *reporter);
bool mc_leaves_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                      mc_risks *risks, mc_error *error);
void mc_leaves_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry,
                          double step_x_px, double step_y_px, int count, double *covariances);
double mc_leaves_rms_contrast(const mc_stimulus *stimulus);
