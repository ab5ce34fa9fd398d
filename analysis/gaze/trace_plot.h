// Gaze against time, for the whole recording and for its first seconds. The file's size is bounded.
#pragma once

#include "analysis/gaze/recording.h"

bool mc_plot_trace(const mc_recording *recording, const char *path, mc_error *error);
