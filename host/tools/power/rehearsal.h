// A simulated session whose log stays in memory, with only the columns that a fit reads.
#pragma once

#include "analysis/fit/fit.h"
#include "experiments/config.h"
#include "experiments/simulated.h"

// Threads may share one.
typedef struct {
    const mc_config *config;
    const mc_simulated_observer *observer;
    mc_log_layout layout;
    cJSON *sidecar;
} mc_rehearsal;

// Keeps both pointers. Release it whether or not this succeeds.
bool mc_rehearsal_start(mc_rehearsal *rehearsal, const mc_config *config,
                        const mc_simulated_observer *observer, mc_error *error);
void mc_rehearsal_release(mc_rehearsal *rehearsal);
// Runs the session of that seed, and fits it on the calling thread.
mc_fit *mc_rehearse(const mc_rehearsal *rehearsal, uint32_t seed, const mc_fit_settings *settings,
                    mc_error *error);
