// The `describe` and `assess` functions of families that have a Motion Cloud's spectrum.
#pragma once

#include "host/stimulus/risks.h"

void mc_cloud_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                       const mc_geometry *geometry, const mc_reporter *reporter);
bool mc_cloud_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                     mc_risks *risks, mc_error *error);
