#include "analysis/calibration/gamma_curve.h"

#include <math.h>

#include "analysis/calibration/minimise.h"

typedef struct {
    const mc_reading *levels;
    int count;
    double brightest;
    mc_power_law law;
} power_problem;

// Bright readings are the noisier ones; unweighted, they would also set the black level.
static double weight_of(const power_problem *problem, const mc_reading *level) {
    return level->repeats / (fmax(level->luminance, 0) + 0.05 * problem->brightest);
}

// Given gamma, black and white follow by linear least squares.
static double power_misfit(double log_gamma, void *context) {
    power_problem *problem = context;
    double gamma = exp(log_gamma), total = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0,
           sum_yy = 0;
    for (int i = 0; i < problem->count; i++) {
        const mc_reading *level = &problem->levels[i];
        double weight = weight_of(problem, level), x = pow(level->x, gamma), y = level->luminance;
        total += weight;
        sum_x += weight * x;
        sum_y += weight * y;
        sum_xx += weight * x * x;
        sum_xy += weight * x * y;
        sum_yy += weight * y * y;
    }
    double range = (total * sum_xy - sum_x * sum_y) / (total * sum_xx - sum_x * sum_x);
    double black = (sum_y - range * sum_x) / total;
    if (!(black > 0)) {
        black = 0;
        range = sum_xy / sum_xx;
    }
    problem->law = (mc_power_law){black, black + range, gamma};
    return sum_yy - black * sum_y - range * sum_xy;
}

mc_power_law mc_power_law_fit(const mc_reading *levels, int count) {
    power_problem problem = {.levels = levels, .count = count, .brightest = MC_MIN_LUMINANCE};
    for (int i = 0; i < count; i++) {
        problem.brightest = fmax(problem.brightest, levels[i].luminance);
    }
    power_misfit(mc_minimise(power_misfit, &problem, log(MC_LEAST_GAMMA), log(MC_MOST_GAMMA), 12,
                             1e-7, NULL),
                 &problem);
    return problem.law;
}

double mc_power_law_at(const mc_power_law *law, double drive) {
    return law->black + (law->white - law->black) * pow(drive, law->gamma);
}

static void absorb(mc_spline_block *block, const mc_spline_block *next) {
    block->weight += next->weight;
    double share = next->weight / block->weight;
    block->centre += (next->centre - block->centre) * share;
    block->luminance += (next->luminance - block->luminance) * share;
    block->end = next->end;
}

// The first and last levels stay on their own, to hold the ends.
static int group_levels(const mc_reading *levels, int count, double gamma, int group,
                        mc_spline_block *blocks) {
    int made = 0;
    for (int i = 0; i < count; i++) {
        double position = pow(levels[i].x, gamma);
        mc_spline_block level = {position, position, position, fmax(levels[i].luminance, 0),
                                 levels[i].repeats};
        if (i == 0 || i == count - 1 || (i - 1) % group == 0) {
            blocks[made++] = level;
        } else {
            absorb(&blocks[made - 1], &level);
        }
    }
    return made;
}

// Isotonic regression, by pooling adjacent violators.
static int make_rising(mc_spline_block *blocks, int count) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        blocks[kept++] = blocks[i];
        while (kept > 1 && blocks[kept - 2].luminance >= blocks[kept - 1].luminance) {
            absorb(&blocks[kept - 2], &blocks[kept - 1]);
            kept--;
        }
    }
    return kept;
}

static void add_knot(mc_gamma_spline *spline, double position, double luminance) {
    if (!spline->count || position > spline->position[spline->count - 1] + 1e-15) {
        spline->position[spline->count] = position;
        spline->luminance[spline->count++] = luminance;
    }
}

bool mc_gamma_spline_fit(mc_gamma_spline *spline, const mc_reading *levels, int count, double gamma,
                         int group, mc_spline_block *blocks) {
    count = make_rising(blocks, group_levels(levels, count, gamma, group, blocks));
    const mc_spline_block *first = &blocks[0], *last = &blocks[count - 1];
    // Levels that stop short of black or white are carried on at the overall slope.
    double slope =
        count > 1 ? (last->luminance - first->luminance) / (last->centre - first->centre) : 0;
    mc_gamma_spline_release(spline);
    spline->gamma = gamma;
    spline->count = 0;
    add_knot(spline, 0, fmax(first->luminance - slope * first->start, 0));
    // Displays do go flat at either end. Between, a flat stretch is noise and gets one knot.
    add_knot(spline, first->end, first->luminance);
    for (int i = 1; i < count - 1; i++) {
        add_knot(spline, blocks[i].centre, blocks[i].luminance);
    }
    add_knot(spline, last->start, last->luminance);
    add_knot(spline, 1, last->luminance + slope * (1 - last->end) * (last->start == last->end));
    spline->cubic =
        gsl_interp_alloc(spline->count > 2 ? gsl_interp_steffen : gsl_interp_linear, spline->count);
    return spline->cubic &&
           gsl_interp_init(spline->cubic, spline->position, spline->luminance, spline->count) == 0;
}

double mc_gamma_spline_at(const mc_gamma_spline *spline, double drive) {
    double position = fmin(pow(drive, spline->gamma), spline->position[spline->count - 1]);
    return gsl_interp_eval(spline->cubic, spline->position, spline->luminance, position, NULL);
}

void mc_gamma_spline_release(mc_gamma_spline *spline) {
    gsl_interp_free(spline->cubic);
    spline->cubic = NULL;
}
