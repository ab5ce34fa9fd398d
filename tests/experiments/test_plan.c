#include <stdlib.h>

#include "experiments/design/plan.h"
#include "experiments/design/quest.h"
#include "experiments/design/staircase.h"
#include "host/base/random.h"
#include "tests/support/check.h"
#include "tests/support/configs.h"

enum { MOST_TRIALS = 4000 };

typedef struct {
    int count;
    mc_trial trials[MOST_TRIALS];
} history;

// Every trial drops a frame if `dropping`.
static history *run_plan(const char *protocol, uint32_t seed, bool dropping) {
    mc_config *config = paper_config(protocol);
    mc_error error;
    mc_plan *plan = mc_plan_create(&config->protocol, seed, &error);
    history *shown = calloc(1, sizeof *shown);
    require(plan && shown);
    for (mc_trial trial; mc_plan_next(plan, &trial);) {
        require(shown->count < MOST_TRIALS);
        shown->trials[shown->count++] = trial;
        trial.response = 1;
        trial.dropped_frames = dropping;
        mc_plan_record(plan, &trial);
    }
    assert_int_equal(mc_plan_given_up(plan), dropping ? mc_plan_settled(plan) : 0);
    mc_plan_destroy(plan);
    free(config);
    return shown;
}

static int count_like(const history *shown, const mc_trial *like, bool same_block,
                      bool same_order) {
    int count = 0;
    for (const mc_trial *trial = shown->trials; trial < shown->trials + shown->count; trial++) {
        count += trial->values[REFERENCE_LEVEL] == like->values[REFERENCE_LEVEL] &&
                 trial->values[COMPARISON_SPEED] == like->values[COMPARISON_SPEED] &&
                 (!same_block || trial->block == like->block) &&
                 (!same_order ||
                  trial->values[COMPARISON_INTERVAL] == like->values[COMPARISON_INTERVAL]);
    }
    return count;
}

static void the_papers_blocks_are_balanced_and_shuffled(void **state) {
    (void)state;
    history *shown = run_plan("{}", 1, false);
    history *other = run_plan("{}", 2, false);
    assert_int_equal(shown->count, 1000);
    int repeated_level = 0;
    int same_as_other = 0;
    for (int i = 0; i < 1000; i++) {
        const mc_trial *trial = &shown->trials[i];
        assert_true(trial->number == i + 1 && trial->planned == i + 1 &&
                    trial->block == 1 + i / 250);
        assert_true(trial->values[REFERENCE_SPEED] == 5 && trial->values[COMPARISON_LEVEL] == 1.28);
        assert_int_equal(count_like(shown, trial, true, true), 5);
        repeated_level += i && trial->values[REFERENCE_LEVEL] == trial[-1].values[REFERENCE_LEVEL];
        same_as_other += trial->values[REFERENCE_LEVEL] == other->trials[i].values[REFERENCE_LEVEL];
    }
    assert_near(repeated_level, 200, 50);
    assert_near(same_as_other, 200, 50);
    free(shown), free(other);
}

static void odd_repeats_balance_across_blocks_and_tracks(void **state) {
    (void)state;
    history *shown = run_plan("{\"repeats\": 3, \"blocks\": 2}", 1, false);
    int first_in_block_1 = 0;
    for (int i = 0; i < shown->count; i++) {
        assert_int_equal(count_like(shown, &shown->trials[i], false, true), 3);
        first_in_block_1 +=
            shown->trials[i].block == 1 && shown->trials[i].values[COMPARISON_INTERVAL] == 1;
    }
    assert_near(first_in_block_1, 37.5, 0.5);
    free(shown);
}

static void repeats_are_bounded_and_never_reuse_a_seed(void **state) {
    (void)state;
    history *shown = run_plan("{\"practice_trials\": 7, \"blocks\": 2}", 9, true);
    assert_int_equal(shown->count, 7 + 3 * 500);
    for (int i = 0; i < shown->count; i++) {
        const mc_trial *trial = &shown->trials[i];
        assert_int_equal(trial->practice, i < 7);
        assert_int_equal(trial->attempt, i < 7 ? 1 : 1 + (i - 7) / 250 % 3);
        for (int j = 0; j < 2 * i + 1; j++) {
            uint32_t earlier = shown->trials[j / 2].seeds[j % 2];
            require(earlier != trial->seeds[1] && (j == 2 * i || earlier != trial->seeds[0]));
        }
    }
    free(shown);
}

// The speeds of one track's valid trials, all answered "faster" but for each third one. With
// `spoiling`, every first attempt is spoiled in one of three ways, and has the other answer.
static void follow_track(const char *protocol, bool spoiling, double speeds[12]) {
    mc_config *config = paper_config(protocol);
    mc_error error;
    mc_plan *plan = mc_plan_create(&config->protocol, 4, &error);
    require(plan);
    int count = 0;
    for (mc_trial trial; mc_plan_next(plan, &trial); mc_plan_record(plan, &trial)) {
        bool spoiled = spoiling && trial.attempt == 1;
        int comparison = (int)trial.values[COMPARISON_INTERVAL];
        trial.response = (count % 3 != 2) != spoiled ? comparison : 3 - comparison;
        if (spoiled) {
            const mc_outcome ways[] = {MC_OUTCOME_ANSWERED, MC_OUTCOME_TIMEOUT,
                                       MC_OUTCOME_INTERRUPTED};
            trial.outcome = ways[trial.number % 3];
            trial.dropped_frames = trial.outcome == MC_OUTCOME_ANSWERED;
            trial.response *= trial.outcome == MC_OUTCOME_ANSWERED;
        } else if (trial.track == 1) {
            require(count < 12);
            speeds[count++] = trial.values[COMPARISON_SPEED];
        }
    }
    assert_int_equal(count, 12);
    mc_plan_destroy(plan);
    free(config);
}

static void adaptive_tracks_learn_nothing_from_spoiled_trials(void **state) {
    (void)state;
#define ONE_LEVEL "\"levels\": [1.28], \"repeats\": 4, \"blocks\": 3}"
    const char *const protocols[] = {"{\"design\": \"staircase\", " ONE_LEVEL,
                                     "{\"design\": \"quest\", " ONE_LEVEL};
    for (size_t i = 0; i < MC_COUNT(protocols); i++) {
        double clean[12] = {0};
        double spoiled[12] = {0};
        follow_track(protocols[i], false, clean);
        follow_track(protocols[i], true, spoiled);
        assert_true(clean[0] != clean[2]);
        assert_memory_equal(clean, spoiled, sizeof clean);
    }
}

static bool says_faster(double place, double midpoint, double width, mc_random *random) {
    return place - midpoint > width * mc_random_normal(random);
}

static void staircases_settle_where_theory_says(void **state) {
    (void)state;
    // The normal quantiles of 0.5, 0.5^(1/2) and 0.5^(1/3).
    const double quantiles[] = {0, 0.5450, 0.8193};
    for (int i = 0; i < 6; i++) {
        mc_random random = mc_random_stream(1, MC_PURPOSE('t', 'e', 's', 't'), (uint64_t)i);
        mc_staircase staircase = {.least = -5,
                                  .greatest = 5,
                                  .step = 1,
                                  .min_step = 0.05,
                                  .run = 1 + i / 2,
                                  .from_top = i % 2};
        mc_staircase_start(&staircase);
        double sum = 0;
        for (int trial = 0; trial < 40000; trial++) {
            mc_staircase_update(&staircase, says_faster(staircase.position, 0, 1, &random));
            sum += staircase.position;
        }
        assert_near(sum / 40000, (i % 2 ? 1 : -1) * quantiles[i / 2], 0.04);
    }
}

// Returns how far from the true midpoint the later trials lay, on average.
static double run_quest(bool midpoint_only) {
    mc_random random = mc_random_stream(1, MC_PURPOSE('t', 'e', 's', 't'), 0);
    mc_quest quest;
    static mc_quest_curves curves;
    mc_quest_tabulate(&curves, 0);
    mc_quest_start(&quest, &curves, 2, 4, midpoint_only);
    assert_near(mc_quest_place(&quest), 3, 1e-12);
    double distance = 0;
    for (int trial = 0; trial < 300; trial++) {
        double place = mc_quest_place(&quest);
        distance += trial < 100 ? 0 : fabs(place - 3.4) / 200;
        mc_quest_update(&quest, place, says_faster(place, 3.4, 0.15, &random));
    }
    double midpoint = 0;
    for (int i = 0; i < MC_QUEST_WIDTHS * MC_QUEST_PLACES; i++) {
        midpoint += quest.posterior[i / MC_QUEST_PLACES][i % MC_QUEST_PLACES] *
                    (2 + quest.spacing * (i % MC_QUEST_PLACES));
    }
    assert_near(midpoint, 3.4, 0.05);
    return distance;
}

// A probit curve tells most about both its parameters 1.14 widths from its midpoint.
static void quest_finds_the_curve_and_tests_where_theory_says(void **state) {
    (void)state;
    assert_near(run_quest(false), 1.14 * 0.15, 0.05);
    assert_near(run_quest(true), 0, 0.06);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_blocks_are_balanced_and_shuffled),
        cmocka_unit_test(odd_repeats_balance_across_blocks_and_tracks),
        cmocka_unit_test(repeats_are_bounded_and_never_reuse_a_seed),
        cmocka_unit_test(adaptive_tracks_learn_nothing_from_spoiled_trials),
        cmocka_unit_test(staircases_settle_where_theory_says),
        cmocka_unit_test(quest_finds_the_curve_and_tests_where_theory_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
