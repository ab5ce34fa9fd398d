// What a fit of a simulated observer's answers should find. Levels are NAN where the protocol has
// none; results are NAN where the observer has no such number.
#pragma once

#include "experiments/simulated.h"

typedef struct {
    double mu, sigma;
    double neutral_mu; // that of an observer with no bias; NAN for detection
} mc_true_curve;

// For a task with a reading. One with no comparison has its level in `reference_level`.
mc_true_curve mc_simulated_curve(const mc_simulated_observer *observer, const mc_protocol *protocol,
                                 double reference_level, double comparison_level);

// Of a Bayesian observer: the likelihood's width and the prior's slope.
double mc_simulated_width(const mc_simulated_observer *observer, double level);
double mc_simulated_slope(const mc_simulated_observer *observer, double level);

// On a perceptual scale that runs from 0 at `lowest` to 1 at `highest`.
double mc_simulated_psi(const mc_simulated_observer *observer, const mc_protocol *protocol,
                        double value, double lowest, double highest);
double mc_simulated_scale_noise(const mc_simulated_observer *observer, double level, double lowest,
                                double highest);
