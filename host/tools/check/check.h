// What a config will really give, and what may be wrong with it, before anything is shown.
#pragma once

#include "experiments/config.h"
#include "host/base/reporter.h"

// Tells the reporter of the derived values, and of the session's length.
void mc_check_describe(const mc_config *config, const mc_reporter *reporter);
// Warns of each risk in each condition, at the level and speed where it is worst.
bool mc_check_stimuli(const mc_config *config, const mc_reporter *reporter, mc_error *error);
// Warns of each duration that is not a whole number of frames.
void mc_check_durations(const mc_config *config, double frame_period_s,
                        const mc_reporter *reporter);
