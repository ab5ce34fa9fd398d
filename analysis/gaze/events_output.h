// The results of `gaze events`.
#pragma once

#include "analysis/gaze/recording.h"
#include "host/base/json.h"

// The tables and the plot, in a folder that it makes.
bool mc_gaze_write_events(const mc_recording *recording, const char *folder, mc_error *error);
// NULL if out of memory.
cJSON *mc_gaze_summarise(const mc_recording *recording);
