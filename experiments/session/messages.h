// The words of each screen: the config's own, or the built-in ones.
#pragma once

#include "experiments/config.h"
#include "host/display/input.h"

// `next` is the trial to come. Names the keys as they are printed, so never during a trial.
mc_message mc_screen_text(const mc_config *config, const mc_input *input, mc_text_kind kind,
                          const mc_trial *next);
// What follows a finished trial; MC_TEXTS for nothing.
mc_text_kind mc_feedback_kind(const mc_protocol *protocol, const mc_trial *trial);
