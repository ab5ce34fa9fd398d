// What theory says of shot noise: the functions of these names in mc_family.
#pragma once

#include "host/stimulus/risks.h"

void mc_shot_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                      const mc_geometry *geometry, const mc_reporter *reporter);
bool mc_shot_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                    mc_risks *risks, mc_error *error);
void mc_shot_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry, double step_x_px,
                        double step_y_px, int count, double *covariances);
