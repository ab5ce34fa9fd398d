// The figures of `gaze trials`.
#pragma once

#include "analysis/gaze/trials.h"

bool mc_plot_velocity(const mc_gaze_trials *trials, const char *path, mc_error *error);
bool mc_plot_residuals(const mc_gaze_trials *trials, const char *path, mc_error *error);
