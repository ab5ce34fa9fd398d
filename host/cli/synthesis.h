// The options that every command which makes frames shares.
#pragma once

#include "experiments/config.h"
#include "host/cli/command.h"
#include "host/stimulus/synth.h"

// clang-format off
#define MC_RIG_OPTION {"rig", "FILE", "use this rig in place of the config's own", false}
#define MC_SYNTH_OPTIONS \
    {"backend", "auto|cuda|cpu", "where frames are made (default auto)", false}, \
    {"threads", "N", "CPU threads for synthesis (default: one a core, at most 8)", false}
// clang-format on

bool mc_argument_synth_options(const mc_arguments *arguments, mc_synth_options *options,
                               mc_error *error);
// Reads the config that the first operand names, with --rig. Release it with free.
mc_config *mc_argument_config(const mc_arguments *arguments, mc_error *error);
// Creates a synth as the options ask, and says which back end it took and why.
mc_synth *mc_argument_synth(const mc_arguments *arguments, const mc_stimulus *stimulus,
                            const mc_geometry *geometry, mc_error *error);
