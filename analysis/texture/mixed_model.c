#include "analysis/texture/mixed_model.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stddef.h>

#include "analysis/texture/newton.h"

void mc_mixed_counts_add(mc_mixed_counts *counts, const float *speeds, int width, int height,
                         double threshold) {
    const int reach[MC_NEIGHBOUR_PAIRS] = {1, width, width - 1, width + 1};
    for (int y = 1; y < height - 1; y++) {
        int first_tile = MC_TILES_ACROSS * (MC_TILES_ACROSS * (y - 1) / (height - 2));
        for (int x = 1; x < width - 1; x++) {
            const float *site = speeds + (size_t)y * width + x;
            int pattern = 0;
            for (int pair = MC_NEIGHBOUR_PAIRS - 1; pair >= 0; pair--) {
                pattern = 3 * pattern + (site[reach[pair]] > threshold) +
                          (site[-reach[pair]] > threshold);
            }
            bool moves = *site > threshold;
            counts->sites[first_tile + MC_TILES_ACROSS * (x - 1) / (width - 2)][pattern][moves]++;
            counts->squared_speeds += moves * (double)*site * *site;
        }
    }
}

// Of the logistic regression on 1 and the first pairs of neighbours, over some tiles.
static mc_slopes slopes_at(const mc_mixed_counts *counts, int first_tile, int tiles, int terms,
                           const double *theta) {
    mc_slopes slopes = {.terms = terms};
    for (int pattern = 0; pattern < MC_NEIGHBOUR_PATTERNS; pattern++) {
        double x[MC_MAX_TERMS] = {1}, log_odds = theta[0], still = 0, moving = 0;
        for (int i = 1, rest = pattern; i < terms; i++, rest /= 3) {
            x[i] = rest % 3;
            log_odds += theta[i] * x[i];
        }
        for (int tile = first_tile; tile < first_tile + tiles; tile++) {
            still += counts->sites[tile][pattern][0];
            moving += counts->sites[tile][pattern][1];
        }
        double p = 1 / (1 + exp(-log_odds)), q = 1 / (1 + exp(log_odds));
        for (int i = 0; i < terms; i++) {
            slopes.score[i] += (moving * q - still * p) * x[i];
            for (int j = 0; j < terms; j++) {
                slopes.information[i][j] += (moving + still) * p * q * x[i] * x[j];
            }
        }
    }
    return slopes;
}

static bool fit_odds(const mc_mixed_counts *counts, int terms, double *theta) {
    for (int steps = 0; steps < MC_MAX_NEWTON_STEPS; steps++) {
        mc_slopes slopes = slopes_at(counts, 0, MC_TILES, terms, theta);
        double step[MC_MAX_TERMS], length = 0;
        if (!mc_slopes_solve(&slopes, slopes.score, step)) {
            return false;
        }
        for (int i = 0; i < terms; i++) {
            theta[i] += step[i];
            length += fabs(step[i]);
        }
        if (length < 1e-8) {
            return true;
        }
    }
    return false;
}

// Hotelling's test that the pairs' weights are equal two by two, with the clustered sandwich.
// `se` is that of the first difference.
static double test_differences(const mc_mixed_counts *counts, int terms, const double *theta,
                               double *se) {
    int differences = terms / 2;
    mc_slopes whole = slopes_at(counts, 0, MC_TILES, terms, theta);
    mc_slopes spread = {.terms = differences};
    for (int tile = 0; tile < MC_TILES; tile++) {
        mc_slopes own = slopes_at(counts, tile, 1, terms, theta);
        double pull[MC_MAX_TERMS] = {0};
        if (!mc_slopes_solve(&whole, own.score, pull)) {
            return NAN;
        }
        double d[2] = {pull[1] - pull[2], pull[3] - pull[4]};
        for (int i = 0; i < 4; i++) {
            spread.information[i / 2][i % 2] += d[i / 2] * d[i % 2] * MC_TILES / (MC_TILES - 1);
        }
    }
    *se = sqrt(spread.information[0][0]);
    double d[2] = {theta[1] - theta[2], theta[3] - theta[4]}, weighed[2] = {0};
    // Tiles that are all alike give a variance that is only rounding.
    if (*se < 1e-7 || !mc_slopes_solve(&spread, d, weighed)) {
        return NAN;
    }
    double t_squared = d[0] * weighed[0] + d[1] * weighed[1], freedom = MC_TILES - differences;
    return gsl_cdf_fdist_Q(t_squared * freedom / ((MC_TILES - 1) * differences), differences,
                           freedom);
}

mc_mixed_fit mc_mixed_fit_of(const mc_mixed_counts *counts) {
    double sites[2] = {0};
    for (int i = 0; i < 2 * MC_TILES * MC_NEIGHBOUR_PATTERNS; i++) {
        size_t tile = i / 2 % MC_TILES, pattern = i / 2 / MC_TILES;
        sites[i % 2] += counts->sites[tile][pattern][i % 2];
    }
    mc_mixed_fit fit = {
        sites[1] / (sites[0] + sites[1]), NAN, NAN, NAN, NAN, NAN, NAN, {NAN, NAN, NAN, NAN}, NAN};
    double axes[MC_MAX_TERMS] = {0}, all[MC_MAX_TERMS] = {0}, se;
    if (fit_odds(counts, 3, axes)) {
        fit.b = sites[1] / (2 * counts->squared_speeds);
        fit.a = axes[0] + log(2 * sqrt(fit.b / M_PI));
        fit.c1 = axes[1];
        fit.c2 = axes[2];
        fit.axes_p = test_differences(counts, 3, axes, &fit.axes_se);
    }
    if (fit_odds(counts, 1 + MC_NEIGHBOUR_PAIRS, all)) {
        for (int pair = 0; pair < MC_NEIGHBOUR_PAIRS; pair++) {
            fit.c[pair] = all[1 + pair];
        }
        fit.isotropy_p = test_differences(counts, 1 + MC_NEIGHBOUR_PAIRS, all, &se);
    }
    return fit;
}

bool mc_mixed_fit_freezes(const mc_mixed_fit *fit) {
    return fabs(sinh(fit->c1 / 2) * sinh(fit->c2 / 2)) >= 1;
}
