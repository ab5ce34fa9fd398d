// The sub-commands of `mcrig gaze`, each in host/cli/gaze_NAME.c.
#pragma once

#include "host/cli/command.h"

typedef struct {
    const char *name;
    const char *operands;           // as its usage line shows them
    int min_operands, max_operands; // after its name, which is operand 0
    const char *const *options;     // those of `mcrig gaze` that apply to it, ended by NULL
    bool (*run)(const mc_arguments *arguments, mc_error *error);
} mc_gaze_command;

extern const mc_gaze_command mc_gaze_events_command, mc_gaze_trials_command, mc_gaze_fit_command;
