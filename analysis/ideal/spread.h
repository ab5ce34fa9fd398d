// The spread of the ideal observer's speed estimates over many movies, at each level of one
// stimulus key: Figure 6 of Vacher, Meso, Perrinet and Peyré (2015).
#pragma once

#include <stdio.h>

#include "analysis/ideal/ideal.h"
#include "host/base/reporter.h"
#include "host/stimulus/synth.h"

typedef struct {
    mc_stimulus stimulus;
    const char *key; // NULL, with no levels, for the stimulus as it is
    mc_number_list levels;
    int trials, frames; // at least 4, and 2
    uint32_t seed;
} mc_spread_plan;

typedef struct {
    double level;
    double speed_deg_s; // the true one
    double mean_deg_s, sd_deg_s;
    double predicted_sd_deg_s; // the RMS of the observer's own standard errors
    double skewness, excess_kurtosis;
    bool unseen;       // the movies hold no trace of their speed, so the estimates are 0
    double *estimates; // along the stimulus's direction
} mc_spread_level;

typedef struct {
    mc_spread_plan plan;
    int count;
    mc_spread_level levels[MC_LIST_MAX];
} mc_spread;

// Free it even on failure.
bool mc_spread_measure(mc_spread *spread, const mc_spread_plan *plan, mc_synth *synth,
                       const mc_reporter *reporter, mc_error *error);
void mc_spread_free(mc_spread *spread);

void mc_spread_write(const mc_spread *spread, FILE *stream);
// NULL if out of memory.
cJSON *mc_spread_to_json(const mc_spread *spread);
// Writes ideal_observer.svg into a folder that exists.
bool mc_spread_plot(const mc_spread *spread, const char *folder, mc_error *error);
