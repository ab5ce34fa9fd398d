// What a config will really give, before anything is shown.
#pragma once

#include "experiments/config.h"
#include "host/base/reporter.h"

// Tells the reporter of the derived values, and of the session's length.
bool mc_check_describe(const mc_config *config, const mc_reporter *reporter, mc_error *error);
