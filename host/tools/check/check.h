// What a config will really give, before anything is shown.
#pragma once

#include "experiments/config.h"
#include "host/base/reporter.h"

// Tells the reporter of the derived values, and of the session's length.
bool mc_check_describe(const mc_config *config, const mc_reporter *reporter, mc_error *error);

#define MC_TYPICAL_RESPONSE_S 0.6
// With that long for each answer, and no rests.
bool mc_session_length(const mc_config *config, double *length_s, mc_error *error);
