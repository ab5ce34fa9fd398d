#include "analysis/curves/importance.h"

#include <assert.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_pow_int.h>
#include <math.h>
#include <stdlib.h>

// Besides those that adapt, one part of the mixture is a wider copy of them all and one stays as
// it began, so that mass which the early rounds missed is still found.
enum { ADAPTING = 4, WIDE = ADAPTING, ORIGINAL, PARTS };
enum { MOST = MC_MOST_DIMENSIONS, FREEDOM = 4, UNIFORMS = MOST + FREEDOM / 2 };
enum {
    ROUND_DRAWS = 500,
    TEMPERED_DRAWS = 100,
    MOST_ROUNDS = 60,
    MOST_TRIES = 6,
    TASK_DRAWS = 125
};
#define WIDE_SHARE 0.25
#define ORIGINAL_SHARE 0.12

typedef struct {
    double share, height; // the density at the mean, less a factor that all parts have
    mc_point mean;
    double root[MOST][MOST]; // the lower Cholesky factor of its scale
} part;

typedef struct {
    mc_point point;
    double log_weight, weight; // the second is tempered, and all of them sum to 1
    double belonging[ADAPTING];
} sample;

typedef struct {
    const mc_target *target;
    part parts[PARTS];
    double shifts[UNIFORMS];
    sample *samples;
    int count;
} sampler;

static double part_density(const part *one, int dimensions, const mc_point *point) {
    double z[MOST], distance = 0;
    for (int i = 0; i < dimensions; i++) {
        z[i] = point->at[i] - one->mean.at[i];
        for (int j = 0; j < i; j++) {
            z[i] -= one->root[i][j] * z[j];
        }
        z[i] /= one->root[i][i];
        distance += z[i] * z[i];
    }
    return one->share * one->height *
           gsl_pow_uint(sqrt(FREEDOM / (FREEDOM + distance)), FREEDOM + dimensions);
}

// Multiples of square roots of primes fill a cube more evenly than random numbers do.
static mc_point propose(const sampler *self, int index) {
    static const double primes[UNIFORMS] = {2, 3, 5, 7, 11, 13, 17};
    double uniform[UNIFORMS], z[MOST], place = (index + 0.5) / self->count;
    for (int i = 0; i < UNIFORMS; i++) {
        double turns = self->shifts[i] + index * sqrt(primes[i]);
        uniform[i] = turns > floor(turns) ? turns - floor(turns) : 0.5;
    }
    const part *one = self->parts;
    for (; one < self->parts + PARTS - 1 && place > one->share; one++) {
        place -= one->share;
    }
    double stretch = sqrt(FREEDOM / (-2 * log(uniform[MOST] * uniform[MOST + 1])));
    mc_point point = one->mean;
    for (int i = 0; i < self->target->dimensions; i++) {
        z[i] = stretch * gsl_cdf_ugaussian_Pinv(uniform[i]);
        for (int j = 0; j <= i; j++) {
            point.at[i] += one->root[i][j] * z[j];
        }
    }
    return point;
}

static void draw_task(void *context, int task, int worker) {
    (void)worker;
    const sampler *self = context;
    const mc_target *target = self->target;
    for (int i = task * TASK_DRAWS; i < (task + 1) * TASK_DRAWS && i < self->count; i++) {
        sample *one = &self->samples[i];
        one->point = propose(self, i);
        double densities[PARTS], all = 0, adapting = 0;
        for (int j = 0; j < PARTS; j++) {
            densities[j] = part_density(&self->parts[j], target->dimensions, &one->point);
            all += densities[j];
            adapting += j < ADAPTING ? densities[j] : 0;
        }
        for (int j = 0; j < ADAPTING; j++) {
            one->belonging[j] = densities[j] / adapting;
        }
        one->log_weight = target->log_density(target->context, &one->point) - log(all);
        assert(!isnan(one->log_weight));
    }
}

// Sets the weights to that power of the true ones. Returns the effective number of draws.
static double weigh(sampler *self, double power) {
    double top = -INFINITY, sum = 0, squares = 0;
    sample *end = self->samples + self->count;
    for (sample *one = self->samples; one < end; one++) {
        top = one->log_weight > top ? one->log_weight : top;
    }
    assert(isfinite(top));
    for (sample *one = self->samples; one < end; one++) {
        one->weight = exp(power * (one->log_weight - top));
        sum += one->weight;
    }
    for (sample *one = self->samples; one < end; one++) {
        one->weight /= sum;
        squares += one->weight * one->weight;
    }
    return 1 / squares;
}

static double draw_round(sampler *self, int count, mc_random *random, mc_pool *pool) {
    double shares = 0;
    for (int i = 0; i < PARTS; i++) {
        shares += self->parts[i].share;
    }
    assert(fabs(shares - 1) < 1e-9);
    self->count = count;
    for (int i = 0; i < UNIFORMS; i++) {
        self->shifts[i] = mc_random_uniform(random);
    }
    mc_pool_run(pool, (count + TASK_DRAWS - 1) / TASK_DRAWS, draw_task, self);
    return weigh(self, 1);
}

typedef struct {
    double weight;
    mc_point mean;
    double covariance[MOST][MOST]; // the lower half
} moments;

// Of the samples as they belong to one part, or of them all for WIDE.
static moments moments_of(const sampler *self, int which) {
    int dimensions = self->target->dimensions;
    moments found = {.weight = 1e-12, .mean = self->parts[which].mean};
    for (const sample *one = self->samples; one < self->samples + self->count; one++) {
        double weight = one->weight * (which == WIDE ? 1 : one->belonging[which]), step[MOST];
        double before = found.weight;
        found.weight += weight;
        double pull = weight / found.weight;
        for (int i = 0; i < dimensions; i++) {
            step[i] = one->point.at[i] - found.mean.at[i];
            found.mean.at[i] += pull * step[i];
            for (int j = 0; j <= i; j++) {
                found.covariance[i][j] += pull * before * step[i] * step[j];
            }
        }
    }
    for (int i = 0; i < dimensions; i++) {
        for (int j = 0; j <= i; j++) {
            found.covariance[i][j] /= found.weight;
        }
    }
    return found;
}

static part make_part(int dimensions, double share, const moments *from, double scale) {
    part made = {share, 1, from->mean, {{0}}};
    for (int i = 0; i < dimensions; i++) {
        for (int j = 0; j <= i; j++) {
            double rest = scale * from->covariance[i][j];
            for (int k = 0; k < j; k++) {
                rest -= made.root[i][k] * made.root[j][k];
            }
            made.root[i][j] = j < i ? rest / made.root[j][j] : sqrt(fmax(rest, 1e-24));
        }
        made.height /= made.root[i][i];
    }
    return made;
}

// One step of expectation and maximisation. A part with few samples leans on the spread of all.
static void adapt(sampler *self, double effective_count) {
    int dimensions = self->target->dimensions;
    moments all = moments_of(self, WIDE);
    for (int which = 0; which < ADAPTING; which++) {
        moments own = moments_of(self, which);
        double lean = dimensions / (dimensions + own.weight * effective_count);
        for (int i = 0; i < dimensions; i++) {
            own.mean.at[i] += lean * lean * (all.mean.at[i] - own.mean.at[i]);
            for (int j = 0; j <= i; j++) {
                own.covariance[i][j] += lean * (all.covariance[i][j] - own.covariance[i][j]);
            }
        }
        double share = (1 - WIDE_SHARE - ORIGINAL_SHARE) * (0.8 * own.weight + 0.2 / ADAPTING);
        self->parts[which] = make_part(dimensions, share, &own, 0.9);
    }
    self->parts[WIDE] = make_part(dimensions, WIDE_SHARE, &all, 3);
}

// The adapting parts begin at four corners of the first two dimensions.
static void begin(sampler *self) {
    const mc_target *target = self->target;
    for (int which = 0; which < PARTS; which++) {
        moments start = {.mean = target->centre};
        for (int i = 0; i < target->dimensions; i++) {
            double side = which >= ADAPTING || i >= 2 ? 0 : which >> i & 1 ? 0.5 : -0.5;
            start.mean.at[i] += side * target->spread.at[i];
            start.covariance[i][i] = target->spread.at[i] * target->spread.at[i];
        }
        double share = which == ORIGINAL ? ORIGINAL_SHARE : (1 - ORIGINAL_SHARE) / (PARTS - 1);
        self->parts[which] = make_part(target->dimensions, share, &start, 1);
    }
}

// While few samples have any weight, flatter weights keep the mixture from collapsing on them.
static void close_in(sampler *self, mc_random *random, mc_pool *pool) {
    for (int round = 0, settled = 0; round < MOST_ROUNDS && settled < 3; round++) {
        double effective_count = draw_round(self, ROUND_DRAWS, random, pool), power = 1;
        settled += effective_count >= TEMPERED_DRAWS;
        while (effective_count < TEMPERED_DRAWS && power > 1e-15) {
            power *= 0.6;
            effective_count = weigh(self, power);
        }
        adapt(self, effective_count);
    }
}

// Systematic resampling, shuffled as it goes.
static void resample(const sampler *self, mc_random *random, mc_point *draws) {
    const sample *one = self->samples;
    double offset = mc_random_uniform(random), reached = one->weight;
    for (int i = 0; i < self->count; i++) {
        while (reached < (i + offset) / self->count && one + 1 < self->samples + self->count) {
            reached += (++one)->weight;
        }
        uint32_t place = mc_random_below(random, i + 1);
        draws[i] = one->point;
        draws[i] = draws[place];
        draws[place] = one->point;
    }
}

bool mc_draw_from(const mc_target *target, mc_random *random, mc_pool *pool, mc_point *draws,
                  int count, double *effective_count, mc_error *error) {
    assert(target->dimensions <= MOST && count >= ROUND_DRAWS);
    sampler self = {.target = target, .samples = calloc(count, sizeof(sample))};
    if (!self.samples) {
        return mc_fail_memory(error);
    }
    begin(&self);
    close_in(&self, random, pool);
    *effective_count = draw_round(&self, count, random, pool);
    for (int tries = 1; tries < MOST_TRIES && *effective_count < count / 6.0; tries++) {
        adapt(&self, *effective_count);
        *effective_count = draw_round(&self, count, random, pool);
    }
    resample(&self, random, draws);
    free(self.samples);
    return true;
}
