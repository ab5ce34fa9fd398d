#include "analysis/texture/beta_model.h"

#include <assert.h>
#include <math.h>

#include "analysis/texture/newton.h"

enum { TERMS = 4, MOST_HALVINGS = 40 };
// Nearer than this to 0 or 1, a value is black or white but for rounding.
#define MARGIN 1e-6

void mc_beta_sample_add(mc_beta_sample *sample, const float *pixels, int width, int height,
                        double offset, double scale) {
    assert(sample->step >= 1 && width > 2 && height > 2);
    size_t sites = (size_t)(width - 2) * (height - 2);
    while (sample->next < sites && sample->count < MC_BETA_MAX_SITES) {
        // The golden ratio scatters the sites within their steps, so that they form no columns.
        double jitter = fmod((sample->count + sample->left_out) * (sqrt(5) - 1) / 2, 1);
        size_t at = (size_t)fmin(sample->next + jitter * (sample->step - 1), sites - 1.0);
        const float *pixel = pixels + (at / (width - 2) + 1) * width + at % (width - 2) + 1;
        const float around[] = {pixel[-1], pixel[1], pixel[-width], pixel[width], *pixel};
        mc_beta_site *site = &sample->sites[sample->count];
        *site = (mc_beta_site){0};
        bool inside = true;
        for (int i = 0; inside && i < 5; i++) {
            double x = offset + scale * around[i];
            inside = x > MARGIN && x < 1 - MARGIN;
            site->logs[0] = log(x);
            site->logs[1] = log1p(-x);
            for (int side = 0; i < 4 && side < 2; side++) {
                site->beside[side][i / 2] += M_LN2 + site->logs[1 - side];
            }
        }
        ++*(inside ? &sample->count : &sample->left_out);
        sample->next += sample->step;
    }
    sample->next -= sites;
}

typedef struct {
    double value, slope, curvature;
} log_gamma;

// By Stirling's series, to 1e-10. GSL's three functions would take most of the fit's time.
static log_gamma log_gamma_of(double x) {
    log_gamma sum = {0};
    double product = 1;
    while (x < 10) {
        product *= x;
        sum.slope -= 1 / x;
        sum.curvature += 1 / (x * x);
        x++;
    }
    double r = 1 / x, r2 = r * r, log_x = log(x);
    sum.value = (x - 0.5) * log_x - x + log(2 * M_PI) / 2 - (product == 1 ? 0 : log(product)) +
                r * (1 / 12.0 - r2 * (1 / 360.0 - r2 / 1260));
    sum.slope += log_x - r / 2 - r2 * (1 / 12.0 - r2 * (1 / 120.0 - r2 / 252));
    sum.curvature += r + r2 / 2 + r * r2 * (1 / 6.0 - r2 * (1 / 30.0 - r2 / 42));
    return sum;
}

// The log pseudo-likelihood at (a, b, d1, d2); -INFINITY if a site has no distribution there.
static double evaluate(const mc_beta_sample *sample, const double *theta, mc_slopes *slopes) {
    *slopes = (mc_slopes){.terms = TERMS};
    double sum = 0;
    for (const mc_beta_site *site = sample->sites; site < sample->sites + sample->count; site++) {
        double x[2][TERMS], shapes[2];
        for (int side = 0; side < 2; side++) {
            x[side][0] = side == 0;
            x[side][1] = side == 1;
            x[side][2] = site->beside[side][0];
            x[side][3] = site->beside[side][1];
            shapes[side] = 1 + theta[side] + theta[2] * x[side][2] + theta[3] * x[side][3];
        }
        if (!(shapes[0] > 0 && shapes[1] > 0)) {
            return -INFINITY;
        }
        log_gamma both = log_gamma_of(shapes[0] + shapes[1]);
        sum += both.value;
        for (int side = 0; side < 2; side++) {
            log_gamma own = log_gamma_of(shapes[side]);
            sum += (shapes[side] - 1) * site->logs[side] - own.value;
            for (int i = 0; i < TERMS; i++) {
                slopes->score[i] += (site->logs[side] - own.slope + both.slope) * x[side][i];
                for (int j = 0; j < TERMS; j++) {
                    slopes->information[i][j] +=
                        x[side][i] *
                        (own.curvature * x[side][j] - both.curvature * (x[0][j] + x[1][j]));
                }
            }
        }
    }
    return sum;
}

mc_beta_fit mc_beta_fit_of(const mc_beta_sample *sample) {
    double theta[TERMS] = {0}, step[MC_MAX_TERMS];
    mc_slopes slopes;
    double best = evaluate(sample, theta, &slopes);
    for (int steps = 0; steps < MC_MAX_NEWTON_STEPS && mc_slopes_solve(&slopes, slopes.score, step);
         steps++) {
        double promised = 0, trial[TERMS], value = -INFINITY;
        for (int i = 0; i < TERMS; i++) {
            promised += step[i] * slopes.score[i];
        }
        // So near the top, rounding may hide the gain of the last step.
        bool is_last = promised < 1e-9 * sample->count;
        for (int halvings = 0; !(is_last ? isfinite(value) : value >= best); halvings++) {
            if (halvings == MOST_HALVINGS) {
                return (mc_beta_fit){NAN, NAN, NAN, NAN, NAN, false};
            }
            for (int i = 0; i < TERMS; i++) {
                trial[i] = theta[i] + ldexp(step[i], -halvings);
            }
            value = evaluate(sample, trial, &slopes);
        }
        best = value;
        for (int i = 0; i < TERMS; i++) {
            theta[i] = trial[i];
        }
        if (is_last) {
            double least_shape = 1 + fmin(theta[0], theta[1]) + 2 * (theta[2] + theta[3]) * M_LN2;
            return (mc_beta_fit){theta[0], theta[1],
                                 theta[2], theta[3],
                                 best,     theta[2] <= 0 && theta[3] <= 0 && least_shape > 0};
        }
    }
    return (mc_beta_fit){NAN, NAN, NAN, NAN, NAN, false};
}
