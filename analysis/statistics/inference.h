// Means and differences, with 95% intervals and two-sided tests against 0.
#pragma once

#include "analysis/statistics/resample.h"

// What the data do not give is NAN.
typedef struct {
    mc_estimate estimate;
    double statistic, freedom, p;
} mc_test;

// Starts zeroed.
typedef struct {
    double count, mean, squares; // the last about the mean
} mc_running_mean;

void mc_running_add(mc_running_mean *sample, double value);
double mc_running_sd(const mc_running_mean *sample);

// Student's t. On the differences of pairs, it is the paired test.
mc_test mc_test_mean(const mc_running_mean *sample);
// Of `second` less `first`, as is the next.
mc_test mc_test_welch(const mc_running_mean *first, const mc_running_mean *second);
// Of independent estimates, from their own intervals, however those were made: the method of
// variance estimates recovery (MOVER). The z test has p < 0.05 just when the interval excludes 0.
mc_test mc_test_estimates(mc_estimate first, mc_estimate second);
