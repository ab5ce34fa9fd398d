// A live window in which keys change the stimulus as it runs.
#pragma once

#include <signal.h>

#include "experiments/config.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    const char *save_path; // NULL for the first free preview-N.json
    uint32_t seed;
    bool full_screen;
    mc_synth_options synthesis;
    const mc_reporter *reporter;
    const volatile sig_atomic_t *stop;
} mc_preview_options;

// Returns when the window is closed.
bool mc_preview(const mc_config *config, const mc_preview_options *options, mc_error *error);
