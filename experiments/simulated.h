// Simulated observers, who answer in place of a person.
#pragma once

#include "experiments/trial.h"

typedef enum { MC_OBSERVER_BAYESIAN, MC_OBSERVER_IDEAL } mc_simulated_kind;

// Estimates the speed in a movie from its pixels. The program supplies it for the ideal observer.
typedef struct {
    bool (*estimate)(void *context, const mc_stimulus *stimulus, const mc_geometry *geometry,
                     uint32_t seed, int frames, double *speed_deg_s, mc_error *error);
    void *context;
} mc_speed_estimator;

// Members are keys of the observer's file; see docs/config.md.
typedef struct {
    mc_simulated_kind type;
    mc_number_list levels, sigma, prior_slope;
    double lapse;
    mc_speed_estimator estimator;
} mc_simulated_observer;

// Also checks that the observer can answer every trial of the protocol.
bool mc_simulated_read(const char *path, const mc_protocol *protocol,
                       mc_simulated_observer *observer, mc_error *error);
// NULL if out of memory.
cJSON *mc_simulated_to_json(const mc_simulated_observer *observer);
// 1 or 2, after intervals of that many frames.
// A pure function of the trial, so a resumed session gives the same answers.
bool mc_simulated_answer(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_trial *trial, const mc_geometry *geometry, int frames,
                         int *response, mc_error *error);
