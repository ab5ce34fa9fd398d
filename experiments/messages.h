// What the subject reads on the screen.
#pragma once

#include "experiments/config.h"
#include "experiments/trial.h"

typedef struct {
    char text[2 * MC_FIELD_TEXT_MAX];
} mc_message;

mc_message mc_instructions(const mc_config *config, const mc_trial *first);
// Before the first trial of a later block.
mc_message mc_rest_message(const mc_config *config, int next_block);
mc_message mc_pause_message(const mc_config *config);
const char *mc_feedback(const mc_record *record);
