// How what is shown can fall short of what a config asks for. `run` and `check` both warn of it.
#pragma once

#include "experiments/config.h"
#include "host/base/reporter.h"
#include "host/display/calibration.h"

// Of those that are no whole number of frames. Needs a protocol.
void mc_warn_of_durations(const mc_config *config, double frame_period_s,
                          const mc_reporter *reporter);
// The worst of each risk in each listed condition.
bool mc_warn_of_stimuli(const mc_config *config, const mc_calibration *calibration,
                        const mc_reporter *reporter, mc_error *error);
