// The parametric bootstrap, and folds for cross-validation. Random streams are keyed by the seed
// and the data, so results depend neither on threads nor on what else is fitted in the same call.
#pragma once

#include <stdint.h>

#include "host/base/hash.h"
#include "host/base/pool.h"
#include "host/base/reporter.h"

// The trials at one stimulus value: k of n were answered "yes". Both are whole numbers.
typedef struct {
    double x, n, k;
} mc_cell;

// With its 95% interval. NAN is unknown; an infinite limit is unbounded.
typedef struct {
    double value, low, high;
} mc_estimate;

typedef struct {
    int samples; // 0 for no intervals
    uint32_t seed;
    mc_pool *pool;               // may be NULL
    const mc_reporter *reporter; // may be NULL
} mc_resampling;

typedef struct {
    const mc_cell *cells;
    size_t cell_count;
    const double *probabilities; // of "yes" in each cell, from the fitted model
    int value_count;
    // Fits redrawn cells. Called from several threads at once.
    void (*refit)(const void *context, const mc_cell *cells, double *values);
    const void *context;
    const char *stage; // for progress; NULL shows none
    // May replace a sample's counts before the refit, also by fractions. NULL leaves them.
    void (*amend)(const void *amend_context, int sample, mc_cell *cells);
    const void *amend_context;
} mc_bootstrap;

// A key for random streams. Of the counts alone: the last bits of x may differ between maths
// libraries.
uint64_t mc_hash_counts(const mc_cell *cells, size_t count);

// `value_count` rows of `samples` values. The caller frees the result.
double *mc_bootstrap_run(const mc_bootstrap *bootstrap, const mc_resampling *resampling,
                         mc_error *error);
// The percentile interval. Both reorder the samples.
mc_estimate mc_bootstrap_interval(double value, double *samples, int count);
// With Efron's correction, for estimates that are biased, such as a curve's width.
mc_estimate mc_bias_corrected_interval(double value, double *samples, int count);

enum { MC_FOLDS = 10 };

// Puts each trial in a random fold: MC_FOLDS rows of `count` cells. The caller frees the result.
mc_cell *mc_deal_folds(const mc_cell *cells, size_t count, uint32_t seed, mc_error *error);
