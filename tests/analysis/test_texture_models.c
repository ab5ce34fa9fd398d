// The motion map and the auto-models, on exact cases, Gibbs samples and simulated clouds.
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/texture/beta_model.h"
#include "analysis/texture/mixed_model.h"
#include "analysis/texture/motion_map.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { SIDE = 64, BURN_IN = 200, SWEEPS_APART = 10 };

typedef struct {
    int side;
    double a, b, across, down; // the last two are c1 and c2, or d1 and d2
    gsl_rng *random;
    float x[SIDE * SIDE];
} field;

// Takes the neighbours left, right, above and below.
typedef double redraw(const field *torus, const double *around);

static double redraw_mixed(const field *torus, const double *around) {
    double log_odds = torus->a - log(2 * sqrt(torus->b / M_PI)) +
                      torus->across * ((around[0] > 0) + (around[1] > 0)) +
                      torus->down * ((around[2] > 0) + (around[3] > 0));
    return gsl_rng_uniform(torus->random) * (1 + exp(-log_odds)) < 1
               ? fabs(gsl_ran_gaussian_ziggurat(torus->random, 1 / sqrt(2 * torus->b)))
               : 0;
}

static double redraw_beta(const field *torus, const double *around) {
    double p = 1 + torus->a + torus->across * log(4 * (1 - around[0]) * (1 - around[1])) +
               torus->down * log(4 * (1 - around[2]) * (1 - around[3]));
    double q = 1 + torus->b + torus->across * log(4 * around[0] * around[1]) +
               torus->down * log(4 * around[2] * around[3]);
    return gsl_ran_beta(torus->random, p, q);
}

static void sweep(field *torus, redraw *draw, int sweeps) {
    int side = torus->side, last = side - 1;
    for (int half = 0; half < 2 * sweeps; half++) {
        for (int y = 0; y < side; y++) {
            float *row = torus->x + y * side;
            for (int x = (y + half) % 2; x < side; x += 2) {
                double around[] = {row[x ? x - 1 : last], row[x < last ? x + 1 : 0],
                                   torus->x[(y ? y - 1 : last) * side + x],
                                   torus->x[(y < last ? y + 1 : 0) * side + x]};
                row[x] = (float)draw(torus, around);
            }
        }
    }
}

static void start(field *torus, redraw *draw) {
    torus->random = gsl_rng_alloc(gsl_rng_taus2);
    require(torus->random);
    for (int i = 0; i < SIDE * SIDE; i++) {
        torus->x[i] = 0.5F;
    }
    sweep(torus, draw, BURN_IN);
}

static mc_mixed_fit next_mixed_fit(field *torus) {
    sweep(torus, redraw_mixed, SWEEPS_APART);
    mc_mixed_counts counts = {0};
    mc_mixed_counts_add(&counts, torus->x, SIDE, SIDE, 0);
    return mc_mixed_fit_of(&counts);
}

static void a_drifting_grating_has_one_speed(void **state) {
    (void)state;
    enum { WIDTH = 32, HEIGHT = 9, SITES = (WIDTH - 4) * (HEIGHT - 4) };
    float frames[2][WIDTH * HEIGHT], speeds[SITES];
    double scratch[6 * WIDTH];
    for (int i = 0; i < 2 * WIDTH * HEIGHT; i++) {
        int frame = i % 2, pixel = i / 2;
        frames[frame][pixel] = (float)(0.5 * sin(2 * M_PI * (pixel % WIDTH - frame / 2.0) / 16));
    }
    mc_motion_map(frames[0], frames[1], WIDTH, HEIGHT, scratch, speeds);
    for (int i = 0; i < SITES; i++) {
        assert_near(speeds[i], 2 * tan(M_PI / 32) / sin(M_PI / 8), 1e-6);
    }
}

static void the_sampler_matches_the_exact_share_of_a_small_torus(void **state) {
    (void)state;
    enum { SWEEPS = 50000 };
    field torus = {4, -1.5, 2, 1.2, 0.6, NULL, {0}};
    start(&torus, redraw_mixed);
    double moving = 0;
    for (int i = 0; i < 16 * SWEEPS; i++) {
        sweep(&torus, redraw_mixed, i % 16 == 0);
        moving += (torus.x[i % 16] > 0) / (16.0 * SWEEPS);
    }
    assert_near(moving, 0.371915, 0.005);
    gsl_rng_free(torus.random);
}

// One fit has SDs under 0.09, so the tolerance is three standard errors.
static void the_mixed_fit_recovers_its_gibbs_samples(void **state) {
    (void)state;
    enum { FITS = 80 };
    field torus = {SIDE, -1.5, 2, 1.2, 0.6, NULL, {0}};
    start(&torus, redraw_mixed);
    mc_mixed_fit mean = {0};
    int rejected = 0;
    for (int i = 0; i < FITS; i++) {
        mc_mixed_fit fit = next_mixed_fit(&torus);
        mean.a += fit.a / FITS;
        mean.b += fit.b / FITS;
        mean.c1 += fit.c1 / FITS;
        mean.c2 += fit.c2 / FITS;
        rejected += fit.isotropy_p < 0.05;
    }
    assert_near(mean.a, -1.5, 0.03);
    assert_near(mean.b, 2, 0.03);
    assert_near(mean.c1, 1.2, 0.03);
    assert_near(mean.c2, 0.6, 0.03);
    assert_in_range(rejected, FITS - 4, FITS);
    assert_false(mc_mixed_fit_freezes(&mean));
    assert_true(mc_mixed_fit_freezes(&(mc_mixed_fit){.c1 = 1.77, .c2 = 1.77}));
    gsl_rng_free(torus.random);
}

// One fit has SDs of about 0.4 for a and b, and 0.2 for the d's.
static void the_beta_fit_recovers_its_gibbs_samples(void **state) {
    (void)state;
    enum { MAPS = 16 };
    field torus = {SIDE, 12, 15, -3, -1, NULL, {0}};
    start(&torus, redraw_beta);
    mc_beta_sample *sample = calloc(1, sizeof *sample);
    require(sample);
    sample->step = 1;
    for (int i = 0; i < MAPS; i++) {
        sweep(&torus, redraw_beta, SWEEPS_APART);
        mc_beta_sample_add(sample, torus.x, SIDE, SIDE, 0, 1);
    }
    mc_beta_fit fit = mc_beta_fit_of(sample);
    assert_int_equal(sample->count, MAPS * (SIDE - 2) * (SIDE - 2));
    assert_near(fit.a, 12, 0.3);
    assert_near(fit.b, 15, 0.3);
    assert_near(fit.d1, -3, 0.15);
    assert_near(fit.d2, -1, 0.15);
    assert_true(fit.admissible);
    free(sample);
    gsl_rng_free(torus.random);
}

// Of movies of 9 frames with a period of 10 pixels, cut at the median.
static int rejections(const char *changes, int movies, int *by_axes_alone) {
    enum { FRAMES = 9, MAP_SIDE = SIDE - 2 * MC_MOTION_MARGIN_PX, SITES = MAP_SIDE * MAP_SIDE };
    static float maps[FRAMES - 1][SITES];
    mc_stimulus cloud = paper_cloud(changes);
    mc_synth *synth = started_synth(&cloud, (mc_geometry){SIDE, SIDE, 12.8, 0.01}, 1, 0);
    double scratch[6 * SIDE];
    int rejected = *by_axes_alone = 0;
    mc_error error;
    for (int seed = 1; seed <= movies; seed++) {
        assert_ok(mc_synth_start(synth, &cloud, seed, &error), error);
        float *frames = next_frames(synth, FRAMES);
        mc_speed_counts speeds = {0};
        for (int i = 0; i < FRAMES - 1; i++) {
            const float *before = frames + i * SIDE * SIDE;
            mc_motion_map(before, before + SIDE * SIDE, SIDE, SIDE, scratch, maps[i]);
            assert_ok(mc_speed_counts_add(&speeds, maps[i], SITES, &error), error);
        }
        mc_mixed_counts counts = {0};
        double median = mc_speed_median(&speeds);
        for (int i = 0; i < FRAMES - 1; i++) {
            mc_mixed_counts_add(&counts, maps[i], MAP_SIDE, MAP_SIDE, median);
        }
        mc_mixed_fit fit = mc_mixed_fit_of(&counts);
        assert_near(fit.moving, 0.5, 0.03);
        rejected += fit.isotropy_p < 0.05;
        *by_axes_alone += fit.axes_p < 0.05;
        free(speeds.bins);
        free(frames);
    }
    mc_synth_destroy(synth);
    return rejected;
}

static void the_isotropy_test_keeps_its_level_and_sees_diagonals(void **state) {
    (void)state;
    int by_axes;
    int rejected =
        rejections("{\"speed_deg_s\": 0, \"orientation_sd_deg\": \"isotropic\"}", 400, &by_axes);
    assert_in_range(rejected, 8, 32);
    assert_in_range(by_axes, 8, 32);
    rejected = rejections(
        "{\"speed_deg_s\": 0, \"orientation_deg\": 45, \"orientation_sd_deg\": 15}", 20, &by_axes);
    assert_int_equal(rejected, 20);
    assert_in_range(by_axes, 0, 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drifting_grating_has_one_speed),
        cmocka_unit_test(the_sampler_matches_the_exact_share_of_a_small_torus),
        cmocka_unit_test(the_mixed_fit_recovers_its_gibbs_samples),
        cmocka_unit_test(the_beta_fit_recovers_its_gibbs_samples),
        cmocka_unit_test(the_isotropy_test_keeps_its_level_and_sees_diagonals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
