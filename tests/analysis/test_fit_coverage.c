// Over 200 simulated observers in the paper's design, 95% intervals must hold the truth 92% to 98%
// of the time. The observers are simulated here, from the model's formula.
#include <math.h>
#include <stdio.h>

#include "analysis/observers/observers.h"
#include "host/base/random.h"
#include "tests/support/check.h"

enum { OBSERVERS = 200, SAMPLES = 200, LEVELS = 5, COMMON = 2, OFFSETS = 5, REPEATS = 40 };
enum { MU, LAMBDA, LEVEL_SIGMA, LEVEL_SLOPE, SHARED_SIGMA, SHARED_SLOPE, TALLIES };

static const double levels[LEVELS] = {0.8, 1.07, 1.28, 1.6, 2.13};
// One slope for all levels makes both observer models true.
static const double sigmas[LEVELS] = {0.32, 0.25, 0.2, 0.17, 0.14}, slope = -2, speed = 5;

typedef struct {
    int covered, total;
} tally;

static void count(tally *counts, mc_estimate estimate, double truth) {
    counts->covered += estimate.low <= truth && truth <= estimate.high;
    counts->total++;
}

static double true_mu(int level) {
    return slope * (sigmas[level] * sigmas[level] - sigmas[COMMON] * sigmas[COMMON]);
}

static void simulate(mc_random *random, int level, mc_cell *cells) {
    for (int i = 0; i < OFFSETS; i++) {
        cells[i] = (mc_cell){log((speed + i - 2 + 0.3) / (speed + 0.3)), REPEATS, 0};
        for (int trial = 0; trial < REPEATS; trial++) {
            double reference = sigmas[level] * (slope * sigmas[level] + mc_random_normal(random));
            double comparison =
                sigmas[COMMON] * (slope * sigmas[COMMON] + mc_random_normal(random));
            cells[i].k += cells[i].x + comparison > reference;
        }
    }
}

static void fit_one(int observer, mc_pool *pool, tally *tallies) {
    mc_random random = mc_random_stream(1, MC_PURPOSE('t', 'e', 's', 't'), observer);
    mc_cell cells[LEVELS * OFFSETS];
    mc_curve_data curves[LEVELS];
    mc_curve_fit fits[LEVELS];
    mc_observer_input input = {.curves = curves,
                               .curve_fits = fits,
                               .curve_count = LEVELS,
                               .reference_slope = slope,
                               .reference_level = NAN,
                               .resampling = {SAMPLES, 1, pool, NULL}};
    mc_error error;
    for (int i = 0; i < LEVELS; i++) {
        simulate(&random, i, cells + i * OFFSETS);
        curves[i] = (mc_curve_data){speed,   levels[i],        levels[COMMON], cells + i * OFFSETS,
                                    OFFSETS, OFFSETS * REPEATS};
        assert_ok(mc_fit_curve(&input.form, &curves[i], &input.resampling, &fits[i], &error),
                  error);
        count(&tallies[MU], fits[i].estimates[MC_MU], true_mu(i));
        count(&tallies[LAMBDA], fits[i].estimates[MC_SIGMA], hypot(sigmas[i], sigmas[COMMON]));
    }
    mc_arena arena = {0};
    mc_observers observers;
    assert_ok(mc_fit_observers(&input, &arena, &observers, &error), error);
    const mc_observer_row *per_level = mc_fit_of_model(&observers, &mc_per_level_model)->rows;
    const mc_observer_row *shared = mc_fit_of_model(&observers, &mc_shared_prior_model)->rows;
    for (int i = 0; i < LEVELS; i++) {
        count(&tallies[LEVEL_SIGMA], per_level[i].sigma, sigmas[i]);
        count(&tallies[SHARED_SIGMA], shared[i].sigma, sigmas[i]);
        // The assumed slope is right by construction.
        if (i != COMMON) {
            count(&tallies[LEVEL_SLOPE], per_level[i].slope, slope);
        }
    }
    count(&tallies[SHARED_SLOPE], shared->slope, slope);
    mc_arena_free(&arena);
}

static void intervals_cover_the_truth(void **state) {
    (void)state;
    static const char *const names[TALLIES] = {"curve mu",           "curve sigma",
                                               "per-level sigma",    "per-level slope",
                                               "shared-prior sigma", "shared-prior slope"};
    mc_error error;
    mc_pool *pool = mc_pool_create(2, &error);
    assert_ok(pool, error);
    tally tallies[TALLIES] = {{0}};
    for (int observer = 0; observer < OBSERVERS; observer++) {
        fit_one(observer, pool, tallies);
    }
    mc_pool_destroy(pool);
    for (int i = 0; i < TALLIES; i++) {
        printf("%s: %.1f%% of %d\n", names[i], 100.0 * tallies[i].covered / tallies[i].total,
               tallies[i].total);
    }
    for (int i = 0; i < TALLIES; i++) {
        assert_in_range(100 * tallies[i].covered, 92 * tallies[i].total, 98 * tallies[i].total);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(intervals_cover_the_truth)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
