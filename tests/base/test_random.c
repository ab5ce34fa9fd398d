#include <gsl/gsl_cdf.h>
#include <math.h>

#include "host/base/random.h"
#include "tests/support/check.h"

enum { DRAWS = 100000, BINS = 20 };

// The Philox4x32-10 vectors published with Random123. They also pin which argument goes where.
static void philox_gives_the_known_answers(void **state) {
    (void)state;
    static const struct {
        uint32_t seed, purpose;
        uint64_t block, index;
        uint32_t words[4];
    } known[] = {
        {0, 0, 0, 0, {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
        {UINT32_MAX,
         UINT32_MAX,
         UINT64_MAX,
         UINT64_MAX,
         {0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
        {0xa4093822,
         0x299f31d0,
         0x85a308d3243f6a88,
         0x0370734413198a2e,
         {0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
    };
    for (size_t i = 0; i < MC_COUNT(known); i++) {
        mc_random random = mc_random_stream(known[i].seed, known[i].purpose, known[i].index);
        random.block = known[i].block - 1;
        for (int word = -4; word < 4; word++) {
            uint32_t drawn = mc_random_word(&random);
            require(word < 0 || drawn == known[i].words[word]);
        }
    }
}

static void derived_draws_follow_from_the_first_words(void **state) {
    (void)state;
    double first = (0x6627e8d5 + 0.5) / 4294967296.0, second = (0xe169c58d + 0.5) / 4294967296.0;
    mc_random start = mc_random_stream(0, 0, 0), random = start;
    assert_near(mc_random_uniform(&random), first, 0);
    random = start;
    assert_near(mc_random_normal(&random), sqrt(-2 * log(first)) * cos(2 * M_PI * second), 1e-15);
    random = start;
    assert_int_equal(mc_random_below(&random, 1000), 0x6627e8d5 % 1000);
    assert_int_equal(mc_random_below(&random, 1), 0);
}

static double normal_quantile(mc_random *random) {
    return gsl_cdf_ugaussian_P(mc_random_normal(random));
}

// Taking a word modulo this count would make the first third twice as likely.
static double large_integer_quantile(mc_random *random) {
    const uint32_t count = 3U << 30;
    return (double)mc_random_below(random, count) / count;
}

static void draws_have_their_distributions(void **state) {
    (void)state;
    double (*const quantiles[])(mc_random *) = {mc_random_uniform, normal_quantile,
                                                large_integer_quantile};
    for (size_t i = 0; i < MC_COUNT(quantiles); i++) {
        mc_random random = mc_random_stream(7, MC_PURPOSE('t', 'e', 's', 't'), i);
        int counts[BINS] = {0};
        for (int draw = 0; draw < DRAWS; draw++) {
            counts[(int)(quantiles[i](&random) * BINS)]++;
        }
        double expected = (double)DRAWS / BINS, chi_square = 0;
        for (int bin = 0; bin < BINS; bin++) {
            chi_square += pow(counts[bin] - expected, 2) / expected;
        }
        require(gsl_cdf_chisq_Q(chi_square, BINS - 1) > 1e-3);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(philox_gives_the_known_answers),
        cmocka_unit_test(derived_draws_follow_from_the_first_words),
        cmocka_unit_test(draws_have_their_distributions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
