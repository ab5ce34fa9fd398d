// The V1 model on fields of bars, against the values of a separate program in double precision.
#include <math.h>
#include <stdlib.h>

#include "analysis/texture/saliency.h"
#include "host/base/random.h"
#include "tests/support/check.h"

enum { ROWS = 30, MOST_COLUMNS = 60, HORIZONTAL = 0, VERTICAL = MC_V1_BARS / 2 };
enum { MIDDLE = 15 * ROWS + 15 };
#define TOLERANCE 0.002

typedef struct {
    int columns;
    float input[MC_V1_BARS * ROWS * MOST_COLUMNS], saliency[ROWS * MOST_COLUMNS];
} scene;

static void add_bar(scene *bars, int cell, int bar, double strength) {
    for (int steps = -1; steps <= 1; steps++) {
        float *input =
            &bars->input[(bar + steps + MC_V1_BARS) % MC_V1_BARS * ROWS * bars->columns + cell];
        *input = fmaxf(*input, (float)(strength * exp(-8.0 * abs(steps) / MC_V1_BARS)));
    }
}

// Returns the mean.
static double respond(scene *bars) {
    mc_error error;
    mc_v1 *network = mc_v1_create(bars->columns, ROWS, NULL, &error);
    assert_ok(network, error);
    mc_v1_run(network, bars->input, (mc_v1_progress){NULL, 0, 1}, bars->saliency);
    mc_v1_destroy(network);
    double mean = 0;
    for (int cell = 0; cell < ROWS * bars->columns; cell++) {
        mean += bars->saliency[cell] / (double)(ROWS * bars->columns);
    }
    return mean;
}

static void links_join_aligned_bars_and_set_flanking_ones_against_each_other(void **state) {
    (void)state;
    assert_near(mc_v1_link_of(0, 0, 1, 0).excitation, 0.124608, 1e-6);
    assert_near(mc_v1_link_of(0, 0, 0, 1).inhibition, 0.124906, 1e-6);
    assert_near(mc_v1_link_of(3, 3, 1, 1).excitation, 0.126 * exp(-2 / 90.0), 1e-9);
    mc_v1_link sum = {0};
    for (int i = 0; i < MC_V1_BARS * 25 * 25; i++) {
        mc_v1_link link = mc_v1_link_of(0, i / 625, i % 25 - 12, i / 25 % 25 - 12);
        sum.excitation += link.excitation;
        sum.inhibition += link.inhibition;
    }
    assert_near(sum.excitation, 35.3265, 1e-4);
    assert_near(sum.inhibition, 13.5075, 1e-4);
}

static void a_lone_bar_follows_its_strength(void **state) {
    (void)state;
    const double cases[][2] = {{2, 0.532}, {1.2, 0.206}};
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        scene bars = {.columns = ROWS};
        add_bar(&bars, MIDDLE, HORIZONTAL, cases[i][0]);
        respond(&bars);
        assert_near(bars.saliency[MIDDLE], cases[i][1], TOLERANCE);
    }
}

static void an_odd_bar_and_a_border_stand_out(void **state) {
    (void)state;
    scene plain = {.columns = ROWS}, odd = plain, halves = {.columns = 2 * ROWS};
    for (int cell = 0; cell < ROWS * ROWS; cell++) {
        add_bar(&plain, cell, VERTICAL, 2);
        add_bar(&odd, cell, cell == MIDDLE ? HORIZONTAL : VERTICAL, 2);
        add_bar(&halves, cell + cell / ROWS * ROWS, VERTICAL, 2);
        add_bar(&halves, cell + cell / ROWS * ROWS + ROWS, HORIZONTAL, 2);
    }
    assert_near(respond(&plain), 0.179, TOLERANCE);
    respond(&odd);
    assert_near(odd.saliency[MIDDLE], 0.416, TOLERANCE);
    respond(&halves);
    assert_near(halves.saliency[ROWS - 1], 0.351, TOLERANCE);
    assert_near(halves.saliency[15], 0.159, TOLERANCE);
}

static void a_cross_pops_out_of_bars_but_not_the_reverse(void **state) {
    (void)state;
    scene cross = {.columns = ROWS}, bar = cross;
    for (int cell = 0; cell < ROWS * ROWS; cell++) {
        add_bar(&cross, cell, VERTICAL, 2);
        add_bar(&bar, cell, VERTICAL, 2);
        add_bar(cell == MIDDLE ? &cross : &bar, cell, HORIZONTAL, 2);
    }
    double among_bars = respond(&cross), among_crosses = respond(&bar);
    assert_near(cross.saliency[MIDDLE] / among_bars, 2.30, 0.01);
    assert_near(bar.saliency[MIDDLE] / among_crosses, 0.95, 0.01);
}

static void the_test_for_hot_spots_keeps_its_level(void **state) {
    (void)state;
    enum { SETS = 200, MAPS = 8, COLUMNS = 6, CELLS = 5 * COLUMNS };
    float maps[MAPS * CELLS], scratch[CELLS];
    mc_random random = mc_random_stream(1, 0, 0);
    int rejected = 0;
    for (int set = 0; set < SETS; set++) {
        for (int i = 0; i < MAPS * CELLS; i++) {
            maps[i] = (float)mc_random_normal(&random);
        }
        rejected += mc_hot_spot_p(maps, MAPS, COLUMNS, CELLS / COLUMNS, 1, scratch) <= 0.1;
    }
    assert_in_range(rejected, 10, 32);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_join_aligned_bars_and_set_flanking_ones_against_each_other),
        cmocka_unit_test(a_lone_bar_follows_its_strength),
        cmocka_unit_test(an_odd_bar_and_a_border_stand_out),
        cmocka_unit_test(a_cross_pops_out_of_bars_but_not_the_reverse),
        cmocka_unit_test(the_test_for_hot_spots_keeps_its_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
