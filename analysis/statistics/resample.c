#include "analysis/statistics/resample.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>

#include "host/base/random.h"

enum { SAMPLES_PER_TASK = 10, TASKS_PER_BATCH = 25 };

uint64_t mc_hash_counts(const mc_cell *cells, size_t count) {
    uint64_t hash = MC_HASH_START;
    for (size_t i = 0; i < count; i++) {
        hash = mc_hash(hash, &cells[i].n, sizeof cells[i].n);
        hash = mc_hash(hash, &cells[i].k, sizeof cells[i].k);
    }
    return hash;
}

static unsigned long next_word(void *random) {
    return mc_random_word(random);
}

static double next_uniform(void *random) {
    return mc_random_uniform(random);
}

static double draw_binomial(mc_random *random, double n, double probability) {
    static const gsl_rng_type philox = {
        .name = "philox", .max = UINT32_MAX, .get = next_word, .get_double = next_uniform};
    if (n == 1) {
        return mc_random_uniform(random) < probability;
    }
    return gsl_ran_binomial(&(gsl_rng){&philox, random}, probability, (unsigned)n);
}

typedef struct {
    const mc_bootstrap *bootstrap;
    const mc_resampling *resampling;
    uint64_t key;
    int first_task;
    mc_cell *cells; // scratch for each worker
    double *values; // the same
    double *results;
} job;

static void run_samples(void *context, int task, int worker) {
    const job *work = context;
    const mc_bootstrap *bootstrap = work->bootstrap;
    int samples = work->resampling->samples, first = (work->first_task + task) * SAMPLES_PER_TASK;
    mc_cell *cells = work->cells + worker * bootstrap->cell_count;
    double *values = work->values + worker * bootstrap->value_count;
    for (int sample = first; sample < first + SAMPLES_PER_TASK && sample < samples; sample++) {
        mc_random random = mc_random_stream(work->resampling->seed, MC_PURPOSE('b', 'o', 'o', 't'),
                                            work->key + sample);
        for (size_t i = 0; i < bootstrap->cell_count; i++) {
            cells[i] = bootstrap->cells[i];
            cells[i].k = draw_binomial(&random, cells[i].n, bootstrap->probabilities[i]);
        }
        if (bootstrap->amend) {
            bootstrap->amend(bootstrap->amend_context, sample, cells);
        }
        bootstrap->refit(bootstrap->context, cells, values);
        for (int i = 0; i < bootstrap->value_count; i++) {
            work->results[(size_t)i * samples + sample] = values[i];
        }
    }
}

double *mc_bootstrap_run(const mc_bootstrap *bootstrap, const mc_resampling *resampling,
                         mc_error *error) {
    size_t workers = resampling->pool ? mc_pool_threads(resampling->pool) : 1;
    size_t samples = resampling->samples;
    job work = {
        .bootstrap = bootstrap,
        .resampling = resampling,
        .key = mc_hash_counts(bootstrap->cells, bootstrap->cell_count),
        .cells = calloc(workers * bootstrap->cell_count + 1, sizeof(mc_cell)),
        .values = calloc(workers * bootstrap->value_count, sizeof(double)),
        .results = calloc(samples * bootstrap->value_count + 1, sizeof(double)),
    };
    if (!work.cells || !work.values || !work.results) {
        mc_fail_memory(error);
        free(work.results);
        work.results = NULL;
    }
    int tasks = (resampling->samples + SAMPLES_PER_TASK - 1) / SAMPLES_PER_TASK;
    int batch = bootstrap->stage ? TASKS_PER_BATCH : tasks;
    for (; work.results && work.first_task < tasks; work.first_task += batch) {
        mc_pool_run(resampling->pool, batch, run_samples, &work);
        size_t done = (size_t)(work.first_task + batch) * SAMPLES_PER_TASK;
        if (bootstrap->stage) {
            mc_progress(resampling->reporter, bootstrap->stage, done < samples ? done : samples,
                        samples);
        }
    }
    free(work.cells);
    free(work.values);
    return work.results;
}

static mc_estimate interval(double value, double *samples, int count, bool correct_bias) {
    int known = 0;
    double below = 0;
    for (int i = 0; i < count; i++) {
        if (!isnan(samples[i])) {
            below += samples[i] < value ? 1 : samples[i] == value ? 0.5 : 0;
            samples[known++] = samples[i];
        }
    }
    if (known == 0 || !isfinite(value)) {
        return (mc_estimate){value, NAN, NAN};
    }
    gsl_sort(samples, 1, known);
    // A larger correction means that the estimate is degenerate, and would close the interval.
    double shift =
        correct_bias ? 2 * gsl_cdf_ugaussian_Pinv(fmax(0.3, fmin(0.7, below / known))) : 0;
    // Sorted samples cut the distribution into known + 1 parts that are equally likely.
    int low = (int)fmax(1, floor(gsl_cdf_ugaussian_P(shift - 1.959964) * (known + 1)));
    int high = (int)fmin(known, ceil(gsl_cdf_ugaussian_P(shift + 1.959964) * (known + 1)));
    return (mc_estimate){value, fmin(value, samples[low - 1]), fmax(value, samples[high - 1])};
}

mc_estimate mc_bootstrap_interval(double value, double *samples, int count) {
    return interval(value, samples, count, false);
}

mc_estimate mc_bias_corrected_interval(double value, double *samples, int count) {
    return interval(value, samples, count, true);
}

mc_cell *mc_deal_folds(const mc_cell *cells, size_t count, uint32_t seed, mc_error *error) {
    mc_cell *folds = calloc(MC_FOLDS * count + 1, sizeof *folds);
    if (!folds) {
        mc_fail_memory(error);
        return NULL;
    }
    mc_random random =
        mc_random_stream(seed, MC_PURPOSE('f', 'o', 'l', 'd'), mc_hash_counts(cells, count));
    for (size_t i = 0; i < count; i++) {
        double yes_left = cells[i].k, no_left = cells[i].n - cells[i].k;
        for (int fold = 0; fold < MC_FOLDS; fold++) {
            double yes = draw_binomial(&random, yes_left, 1.0 / (MC_FOLDS - fold));
            double no = draw_binomial(&random, no_left, 1.0 / (MC_FOLDS - fold));
            folds[fold * count + i] = (mc_cell){cells[i].x, yes + no, yes};
            yes_left -= yes;
            no_left -= no;
        }
    }
    return folds;
}
