// Simulated observers, who answer in place of a person.
#pragma once

#include "experiments/protocol/protocol.h"
#include "host/base/reporter.h"

typedef enum {
    MC_OBSERVER_BAYESIAN,
    MC_OBSERVER_IDEAL,
    MC_OBSERVER_PSYCHOMETRIC,
    MC_OBSERVER_SCALE
} mc_simulated_kind;

// Estimates the speed in a movie from its pixels. The program supplies it for the ideal observer.
typedef struct {
    bool (*estimate)(void *context, const mc_stimulus *stimulus, const mc_geometry *geometry,
                     uint32_t seed, int frames, double *speed_deg_s, mc_error *error);
    void *context;
} mc_speed_estimator;

// Members are keys of the observer's file; see docs/protocols.md.
typedef struct {
    mc_simulated_kind type;
    mc_number_list levels, sigma, prior_slope, mu;
    mc_number_list values, scale;
    double lapse;
    mc_speed_estimator estimator;
} mc_simulated_observer;

// Also checks that the observer can answer every trial of the protocol.
bool mc_simulated_read(const char *path, const mc_protocol *protocol,
                       mc_simulated_observer *observer, mc_error *error);
// Warns of a curve that no trial comes near, as when mu is given in the wrong units.
void mc_simulated_advise(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_reporter *reporter);
// Linear between the nearest listed levels; NAN outside them. One value holds at every level.
double mc_value_at_level(const mc_number_list *levels, const mc_number_list *values, double level);
// NULL if out of memory.
cJSON *mc_simulated_to_json(const mc_simulated_observer *observer);
// 1 or 2, for a trial with its pace set, of a task that takes answers. A pure function of the trial
// and the session's seed, so a resumed session gives the same answers. Only the ideal observer
// needs `geometry`.
bool mc_simulated_answer(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_trial *trial, uint32_t seed, const mc_geometry *geometry,
                         int *response, mc_error *error);
