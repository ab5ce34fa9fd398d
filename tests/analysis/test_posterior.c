// The parts of the posterior, against formulas.
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/curves/beta_binomial.h"
#include "analysis/curves/curve_fit.h"
#include "analysis/curves/importance.h"
#include "tests/support/check.h"

static void the_likelihood_is_a_ratio_of_beta_functions(void **state) {
    (void)state;
    static const double etas[] = {0.01, 0.1, 0.4, 0.99}, rates[] = {1e-9, 0.03, 0.5, 0.999};
    static const double counts[][2] = {{1, 0}, {1, 1}, {8, 8}, {17, 9}, {40, 1}, {5000, 3210}};
    for (size_t i = 0; i < MC_COUNT(counts) * MC_COUNT(rates); i++) {
        double n = counts[i / MC_COUNT(rates)][0], k = counts[i / MC_COUNT(rates)][1];
        double p = rates[i % MC_COUNT(rates)];
        for (size_t j = 0; j < MC_COUNT(etas); j++) {
            double size = 1 / (etas[j] * etas[j]) - 1, a = size * p, b = size * (1 - p);
            assert_near(mc_beta_binomial_log_likelihood(n, k, p, etas[j]),
                        gsl_sf_lnbeta(a + k, b + n - k) - gsl_sf_lnbeta(a, b), 1e-8);
        }
        double binomial = mc_bernoulli_log_likelihood(n, k, p);
        assert_near(mc_beta_binomial_log_likelihood(n, k, p, 0), binomial, 1e-8);
        assert_near(mc_beta_binomial_log_likelihood(n, k, p, 1e-160), binomial, 1e-8);
    }
}

// A narrow normal far from the start, whose mean sets the scale of a second one: a funnel.
static double funnel(const void *context, const mc_point *point) {
    (void)context;
    double first = (point->at[0] - 6) / 0.01, second = point->at[1] / exp(first / 2);
    return -(first * first + first + second * second) / 2;
}

static void draws_find_a_distant_funnel(void **state) {
    (void)state;
    enum { COUNT = 8000 };
    static mc_point draws[COUNT];
    static double first[COUNT], second[COUNT];
    mc_target target = {2, funnel, NULL, {{0}}, {{1, 1}}};
    mc_random random = mc_random_stream(1, MC_PURPOSE('t', 'e', 's', 't'), 0);
    mc_error error;
    double effective_count = 0;
    assert_ok(mc_draw_from(&target, &random, NULL, draws, COUNT, &effective_count, &error), error);
    require(effective_count > COUNT / 3.0 && effective_count < COUNT);
    for (int i = 0; i < COUNT; i++) {
        first[i] = (draws[i].at[0] - 6) / 0.01;
        second[i] = draws[i].at[1] / exp(first[i] / 2);
    }
    assert_near(gsl_stats_mean(first, 1, COUNT), 0, 0.03);
    assert_near(gsl_stats_sd(first, 1, COUNT), 1, 0.03);
    assert_near(gsl_stats_sd(second, 1, COUNT), 1, 0.03);
    // Any run of draws must stand for them all.
    assert_near(gsl_stats_sd(first, 1, COUNT / 10), 1, 0.1);
    assert_near(gsl_stats_lag1_autocorrelation(first, 1, COUNT), 0, 0.04);
}

static void kept_samples_are_those_behind_the_intervals(void **state) {
    (void)state;
    enum { SAMPLES = 2000 };
    const mc_cell cells[] = {{1, 40, 3}, {2, 40, 8}, {3, 40, 24}, {4, 40, 29}, {5, 40, 38}};
    const mc_curve_data data = {NAN, NAN, NAN, cells, MC_COUNT(cells), 200};
    for (mc_method method = MC_BY_LIKELIHOOD; method <= MC_BY_POSTERIOR; method++) {
        mc_curve_form form = {.method = method};
        mc_curve_fit fit;
        mc_error error;
        double *samples = NULL;
        assert_ok(mc_sample_curve(&form, &data, &(mc_resampling){.samples = SAMPLES, .seed = 1},
                                  &fit, &samples, &error),
                  error);
        require(samples);
        int inside = 0;
        for (int i = 0; i < SAMPLES; i++) {
            double mu = samples[MC_MU * SAMPLES + i], sigma = samples[MC_SIGMA * SAMPLES + i];
            inside += mu >= fit.estimates[MC_MU].low && mu <= fit.estimates[MC_MU].high;
            assert_near(samples[MC_JND * SAMPLES + i], 0.67448975 * sigma, 1e-6);
        }
        assert_near((double)inside / SAMPLES, 0.95, 0.015);
        free(samples);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_likelihood_is_a_ratio_of_beta_functions),
        cmocka_unit_test(draws_find_a_distant_funnel),
        cmocka_unit_test(kept_samples_are_those_behind_the_intervals)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
