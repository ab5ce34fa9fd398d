// The model's log variance is linear in four features of a bin. The fit gives those features the
// means, weighted by power, that they have in the movie. That problem is convex.
#include "analysis/inspect/shape.h"

#include <gsl/gsl_linalg.h>
#include <stdlib.h>

enum { LOG_SF, LOG_SF_SQUARED, COSINE, SINE, FEATURES };
enum { MAX_STEPS = 60, MAX_HALVINGS = 30, REFITS = 3 };
// Of the log frequency, at a bandwidth of 10 octaves.
#define WIDEST_VARIANCE (100 * M_LN2 / 8)
// A smaller share of noise in the variance does no harm.
#define LEAST_NOISE 1e-3
// Of the mean noise in a bin; what the fitted spectrum must reach for the bin to count. A codec's
// noise is weak where the picture is, so this is below 1.
#define NOISE_FLOOR 0.3

typedef struct {
    double features[FEATURES]; // less their measured means
    double base;               // the log variance that is not fitted
    bool is_drowned;           // in noise, and so left out
} bin_features;

typedef struct {
    bin_features *bins;
    size_t count;
    double mean_log_sf, sd_log_sf, mean_cosine, mean_sine;
} problem;

typedef struct {
    double weights[FEATURES];
    double cost, mean[FEATURES], covariance[FEATURES][FEATURES];
} trial;

double mc_bin_angle_rad(const mc_geometry *geometry, int kx, int ky) {
    return atan2(-(double)ky / geometry->height_px, (double)kx / geometry->width_px);
}

static void describe_bins(problem *fit, const mc_moments *moments, double falloff) {
    const mc_geometry *geometry = mc_moments_geometry(moments);
    double sums[FEATURES] = {0};
    double total = 0;
    for (size_t i = 0; i < fit->count; i++) {
        mc_bin_sums bin = mc_moments_at(moments, i);
        double log_sf = log(mc_bin_sf_cpd(geometry, bin.kx, bin.ky));
        double angle = 2 * mc_bin_angle_rad(geometry, bin.kx, bin.ky);
        fit->bins[i] = (bin_features){{log_sf, log_sf * log_sf, cos(angle), sin(angle)},
                                      -(1 + falloff) * log_sf,
                                      fit->bins[i].is_drowned};
        double power = fit->bins[i].is_drowned ? 0 : bin.power;
        total += power;
        for (int k = 0; k < FEATURES; k++) {
            sums[k] += power * fit->bins[i].features[k];
        }
    }
    fit->mean_log_sf = sums[LOG_SF] / total;
    fit->sd_log_sf = sqrt(fmax(1e-12, sums[LOG_SF_SQUARED] / total - pow(fit->mean_log_sf, 2)));
    fit->mean_cosine = sums[COSINE] / total;
    fit->mean_sine = sums[SINE] / total;
    for (size_t i = 0; i < fit->count; i++) {
        double *features = fit->bins[i].features;
        features[LOG_SF] = (features[LOG_SF] - fit->mean_log_sf) / fit->sd_log_sf;
        features[LOG_SF_SQUARED] = features[LOG_SF] * features[LOG_SF] - 1;
        features[COSINE] -= fit->mean_cosine;
        features[SINE] -= fit->mean_sine;
    }
}

static double log_variance(const bin_features *bin, const double *weights) {
    double sum = bin->base;
    for (int k = 0; k < FEATURES; k++) {
        sum += weights[k] * bin->features[k];
    }
    return sum;
}

static void evaluate(const problem *fit, trial *at) {
    double peak = -INFINITY;
    for (size_t i = 0; i < fit->count; i++) {
        peak =
            fit->bins[i].is_drowned ? peak : fmax(peak, log_variance(&fit->bins[i], at->weights));
    }
    double total = 0;
    double sums[FEATURES] = {0};
    double products[FEATURES][FEATURES] = {0};
    for (const bin_features *bin = fit->bins; bin < fit->bins + fit->count; bin++) {
        if (bin->is_drowned) {
            continue;
        }
        double variance = exp(log_variance(bin, at->weights) - peak);
        total += variance;
        for (int j = 0; j < FEATURES; j++) {
            sums[j] += variance * bin->features[j];
            for (int k = 0; k < FEATURES; k++) {
                products[j][k] += variance * bin->features[j] * bin->features[k];
            }
        }
    }
    at->cost = peak + log(total);
    for (int j = 0; j < FEATURES; j++) {
        at->mean[j] = sums[j] / total;
        for (int k = 0; k < FEATURES; k++) {
            at->covariance[j][k] = products[j][k] / total - at->mean[j] * sums[k] / total;
        }
    }
}

// Newton's step, leaving out the directions that the grid cannot resolve. Spoils the covariance.
static void newton_step(trial *at, double step[FEATURES]) {
    double rotation[FEATURES][FEATURES];
    double sizes[FEATURES];
    double work[FEATURES];
    gsl_matrix_view u = gsl_matrix_view_array(at->covariance[0], FEATURES, FEATURES);
    gsl_matrix_view v = gsl_matrix_view_array(rotation[0], FEATURES, FEATURES);
    gsl_vector_view s = gsl_vector_view_array(sizes, FEATURES);
    gsl_vector_view scratch = gsl_vector_view_array(work, FEATURES);
    gsl_vector_view mean = gsl_vector_view_array(at->mean, FEATURES);
    gsl_vector_view result = gsl_vector_view_array(step, FEATURES);
    gsl_linalg_SV_decomp(&u.matrix, &v.matrix, &s.vector, &scratch.vector);
    for (int k = 0; k < FEATURES; k++) {
        sizes[k] = sizes[k] < 1e-14 ? 0 : sizes[k];
    }
    gsl_linalg_SV_solve(&u.matrix, &v.matrix, &s.vector, &mean.vector, &result.vector);
}

static trial minimise(const problem *fit, trial best) {
    evaluate(fit, &best);
    for (int i = 0; i < MAX_STEPS; i++) {
        double step[FEATURES] = {0};
        newton_step(&best, step);
        trial next = {.cost = INFINITY};
        for (int halving = 0; halving < MAX_HALVINGS && !(next.cost <= best.cost); halving++) {
            for (int k = 0; k < FEATURES; k++) {
                next.weights[k] = best.weights[k] - ldexp(step[k], -halving);
            }
            evaluate(fit, &next);
        }
        if (!(next.cost < best.cost - 1e-10)) {
            break;
        }
        best = next;
    }
    return best;
}

static mc_shape shape_of(const problem *fit, trial *best) {
    // A grating or a line has no width, which no finite weights could give.
    const double least_sd = 1e-4;
    double length = hypot(fit->mean_cosine, fit->mean_sine);
    double spread = fmax(1 - length * length, least_sd * least_sd);
    double concentration = (2 - length * length) / spread;
    *best = minimise(fit, (trial){.weights = {0, -0.5, concentration * fit->mean_cosine,
                                              concentration * fit->mean_sine}});
    const double *weights = best->weights;
    bool is_ring = fit->sd_log_sf < least_sd;
    bool is_line = spread <= least_sd * least_sd;
    double variance = is_ring ? 0 : -pow(fit->sd_log_sf, 2) / (2 * weights[LOG_SF_SQUARED]);
    double log_z0 = fit->mean_log_sf + weights[LOG_SF] * variance / fit->sd_log_sf;
    double angle =
        is_line ? atan2(fit->mean_sine, fit->mean_cosine) : atan2(weights[SINE], weights[COSINE]);
    bool has_peak = variance >= 0 && variance < WIDEST_VARIANCE;
    return (mc_shape){.sf_cpd = has_peak ? exp(log_z0 - variance) : NAN,
                      .log_sf_variance = has_peak ? variance : NAN,
                      .orientation_deg = angle * 90 / M_PI,
                      .orientation_sd_deg =
                          is_line ? 0 : 90 / M_PI / sqrt(hypot(weights[COSINE], weights[SINE]))};
}

// Goes by the fitted variance, since to choose bins by their own power would bias it. Returns the
// share of the movie's power that is in the bins that remain.
static double drop_drowned_bins(problem *fit, const mc_moments *moments, const trial *best,
                                double noise_share) {
    double least = best->cost + log(NOISE_FLOOR * noise_share / (double)fit->count);
    double power[2] = {0};
    for (size_t i = 0; i < fit->count; i++) {
        fit->bins[i].is_drowned = log_variance(&fit->bins[i], best->weights) < least;
        power[fit->bins[i].is_drowned] += mc_moments_at(moments, i).power;
    }
    return power[false] / (power[false] + power[true]);
}

bool mc_shape_fit(const mc_moments *moments, double falloff, double noise_share, mc_shape *shape,
                  const mc_reporter *reporter, mc_error *error) {
    problem fit = {.count = mc_moments_bins(moments)};
    fit.bins = calloc(fit.count, sizeof *fit.bins);
    if (!fit.bins) {
        return mc_fail_memory(error);
    }
    describe_bins(&fit, moments, falloff);
    trial best;
    *shape = shape_of(&fit, &best);
    for (int i = 0; i < REFITS && noise_share > LEAST_NOISE &&
                    drop_drowned_bins(&fit, moments, &best, noise_share) > 0.5;
         i++) {
        mc_progress(reporter, "Fitting the spectrum", (size_t)i + 1, REFITS + 1);
        describe_bins(&fit, moments, falloff);
        mc_shape cleaner = shape_of(&fit, &best);
        if (isnan(cleaner.sf_cpd)) {
            break;
        }
        *shape = cleaner;
    }
    free(fit.bins);
    return true;
}

// With the mode fixed, the two features of frequency become one: the squared distance from it.
static trial fit_with_mode(problem *fit, const mc_moments *moments, double falloff, double sf_cpd) {
    describe_bins(fit, moments, falloff);
    double offset = fit->mean_log_sf - log(sf_cpd);
    double mean_square = offset * offset + fit->sd_log_sf * fit->sd_log_sf;
    for (bin_features *bin = fit->bins; bin < fit->bins + fit->count; bin++) {
        double from_mean = bin->features[LOG_SF] * fit->sd_log_sf;
        bin->base += from_mean;
        bin->features[LOG_SF] = 0;
        bin->features[LOG_SF_SQUARED] = pow(from_mean + offset, 2) - mean_square;
    }
    trial best = minimise(fit, (trial){.weights = {0, -0.5 / mean_square}});
    best.weights[LOG_SF_SQUARED] = fmin(best.weights[LOG_SF_SQUARED], -0.5 / WIDEST_VARIANCE);
    evaluate(fit, &best);
    return best;
}

bool mc_shape_fit_at_bounds(const mc_moments *moments, double falloff, const double bounds_cpd[2],
                            mc_shape *shape, mc_error *error) {
    problem fit = {.count = mc_moments_bins(moments)};
    fit.bins = calloc(fit.count, sizeof *fit.bins);
    if (!fit.bins) {
        return mc_fail_memory(error);
    }
    trial low = fit_with_mode(&fit, moments, falloff, bounds_cpd[0]);
    trial high = fit_with_mode(&fit, moments, falloff, bounds_cpd[1]);
    free(fit.bins);
    const double *weights = high.cost < low.cost ? high.weights : low.weights;
    *shape =
        (mc_shape){.sf_cpd = bounds_cpd[high.cost < low.cost],
                   .log_sf_variance = -0.5 / weights[LOG_SF_SQUARED],
                   .orientation_deg = atan2(weights[SINE], weights[COSINE]) * 90 / M_PI,
                   .orientation_sd_deg = 90 / M_PI / sqrt(hypot(weights[COSINE], weights[SINE]))};
    return true;
}
