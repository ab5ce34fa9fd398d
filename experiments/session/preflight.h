// All that `run` refuses in a parsed config without opening a display. `check` asks the same.
#pragma once

#include "experiments/config.h"
#include "host/display/calibration.h"

// The rig's keys and calibration files, and the stimulus's place. The caller releases
// `calibration`, which a failure leaves empty.
bool mc_preflight_files(const mc_config *config, mc_calibration *calibration, mc_error *error);
// What only a session minds: a frame that overhangs the screen, and the trigger port's settings.
bool mc_preflight_session(const mc_config *config, mc_error *error);
// Texts that cannot be shown.
bool mc_preflight_texts(const mc_config *config, mc_error *error);
