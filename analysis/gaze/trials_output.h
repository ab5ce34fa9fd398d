// The results of `gaze trials`.
#pragma once

#include "analysis/gaze/trials.h"
#include "host/base/json.h"

// The tables and the plots, in a folder that it makes.
bool mc_gaze_write_trials(const mc_gaze_trials *trials, const char *folder, mc_error *error);
// NULL if out of memory.
cJSON *mc_gaze_summarise_trials(const mc_gaze_trials *trials);
