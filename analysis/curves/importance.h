// Draws from a density of a few unbounded parameters, by adaptive importance sampling: a mixture
// of Student t densities is moved towards the target, and its draws are resampled by their weights.
#pragma once

#include "host/base/pool.h"
#include "host/base/random.h"

enum { MC_MOST_DIMENSIONS = 5 };

typedef struct {
    double at[MC_MOST_DIMENSIONS];
} mc_point;

typedef struct {
    int dimensions;
    // Up to a constant; it may be minus infinity. Called from several threads at once.
    double (*log_density)(const void *context, const mc_point *point);
    const void *context;
    mc_point centre, spread; // roughly, of all the places where the mass could be
} mc_target;

// Fills `draws` with equally weighted points in random order, and says how many independent draws
// they are worth. The result does not depend on the pool, which may be NULL.
bool mc_draw_from(const mc_target *target, mc_random *random, mc_pool *pool, mc_point *draws,
                  int count, double *effective_count, mc_error *error);

// With fewer, the limits of an interval are in doubt.
enum { MC_ENOUGH_EFFECTIVE_DRAWS = 400 };
