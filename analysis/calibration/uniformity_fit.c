// Choosing among the interpolators, and turning the best into a gain map.
#include <gsl/gsl_errno.h>
#include <gsl/gsl_statistics_double.h>

#include "analysis/calibration/uniformity.h"
#include "host/base/number.h"

const char *const mc_uniformity_method_names[] = {"kriging", "convolution", "voronoi", "auto",
                                                  NULL};

enum { LONG_SIDE_CELLS = 64, FEW_PLACES = 16 };
// A photometer cannot be aimed closer to the edge than this fraction of the screen.
#define EDGE_MARGIN 0.04
// Shares of the luminance that call for a notice.
#define NOTABLE_ERROR 0.1
#define NOTABLE_RESIDUAL 0.02
#define NOTABLE_GAIN 0.5

static void summarise(mc_uniformity_score *score, int count) {
    double squares = 0;
    score->max = 0;
    for (int i = 0; i < count; i++) {
        squares += pow(score->errors[i], 2);
        score->max = fmax(score->max, fabs(score->errors[i]));
    }
    score->rms = sqrt(squares / count);
}

static bool score_kriging(mc_uniformity_fit *fit, const mc_variogram *variogram) {
    mc_uniformity_score *score = &fit->left_out[MC_UNIFORMITY_KRIGING];
    if (!mc_kriging_solve(&fit->kriging, variogram)) {
        return false;
    }
    mc_kriging_left_out(&fit->kriging, score->errors);
    summarise(score, fit->scatter.tested);
    return true;
}

// The likelihood chooses the model: left-out errors are too noisy to part five close rivals.
static bool fit_kriging(mc_uniformity_fit *fit, const mc_variogram *asked, mc_error *error) {
    const mc_variogram_trial *best = NULL;
    for (mc_variogram_model model = 0; model < MC_VARIOGRAM_AUTO; model++) {
        if (asked->model != MC_VARIOGRAM_AUTO && asked->model != model) {
            continue;
        }
        mc_variogram_trial *trial = &fit->variograms[fit->variogram_count];
        *trial = (mc_variogram_trial){.variogram = *asked, .deviance = NAN};
        if (!(asked->sill > 0)) {
            trial->deviance = mc_kriging_fit_variogram(&fit->kriging, model, &trial->variogram);
        }
        if (score_kriging(fit, &trial->variogram)) {
            trial->left_out_rms = fit->left_out[MC_UNIFORMITY_KRIGING].rms;
            best = !best || trial->deviance < best->deviance ? trial : best;
            fit->variogram_count++;
        }
    }
    return (best && score_kriging(fit, &best->variogram)) ||
           mc_reject(error,
                     "%s: kriging has no stable solution, because some places are too close "
                     "together for this variogram; give a larger --nugget",
                     fit->readings.path);
}

static bool choose_method(mc_uniformity_fit *fit, const mc_uniformity_options *options,
                          mc_error *error) {
    mc_uniformity_score *scores = fit->left_out;
    for (int method = 0; method < MC_UNIFORMITY_AUTO; method++) {
        scores[method].errors = mc_arena_array(&fit->arena, fit->scatter.tested, sizeof(double));
    }
    if (!mc_kriging_prepare(&fit->kriging, &fit->scatter, &fit->arena) ||
        !mc_voronoi_fit(&fit->voronoi, &fit->scatter, &fit->arena,
                        scores[MC_UNIFORMITY_VORONOI].errors)) {
        return mc_fail_memory(error);
    }
    fit->convolution_width =
        mc_convolution_fit(&fit->scatter, scores[MC_UNIFORMITY_CONVOLUTION].errors);
    if (!fit_kriging(fit, &options->variogram, error)) {
        return false;
    }
    mc_uniformity_method best = MC_UNIFORMITY_KRIGING;
    for (mc_uniformity_method method = 0; method < MC_UNIFORMITY_AUTO; method++) {
        summarise(&scores[method], fit->scatter.tested);
        best = scores[method].rms < scores[best].rms - 1e-12 ? method : best;
    }
    fit->method = options->method == MC_UNIFORMITY_AUTO ? best : options->method;
    return true;
}

static double luminance_at(const mc_uniformity_fit *fit, double x, double y) {
    switch (fit->method) {
    case MC_UNIFORMITY_CONVOLUTION:
        return mc_convolution_at(&fit->scatter, fit->convolution_width, x, y);
    case MC_UNIFORMITY_VORONOI:
        return mc_voronoi_at(&fit->voronoi, x, y);
    default:
        return mc_kriging_at(&fit->kriging, x, y, NULL);
    }
}

static void fill_nodes(mc_uniformity_fit *fit) {
    double widest_sd = -1;
    for (int row = 0, node = 0; row < fit->rows; row++) {
        for (int column = 0; column < fit->columns; column++, node++) {
            double x = column / (fit->columns - 1.0), y = row / (fit->rows - 1.0);
            fit->luminance[node] = luminance_at(fit, x, y);
            mc_kriging_at(&fit->kriging, x, y, &fit->kriging_sd[node]);
            bool reachable = fmin(fmin(x, 1 - x), fmin(y, 1 - y)) >= EDGE_MARGIN;
            if (reachable && fit->kriging_sd[node] > widest_sd) {
                widest_sd = fit->kriging_sd[node];
                fit->next_x = x;
                fit->next_y = y;
            }
        }
    }
}

// Far from the readings a smooth surface can run away, and the dimmest node sets the brightness of
// the whole screen. So the map may pass the readings by at most their own spread.
static void limit_extrapolation(mc_uniformity_fit *fit, const mc_reporter *reporter) {
    double dimmest = INFINITY, brightest = 0;
    for (int i = 0; i < fit->scatter.count; i++) {
        dimmest = fmin(dimmest, fit->scatter.points[i].luminance);
        brightest = fmax(brightest, fit->scatter.points[i].luminance);
    }
    double low = fmax(2 * dimmest - brightest, dimmest / 2), high = 2 * brightest - dimmest;
    int limited = 0, nodes = fit->columns * fit->rows;
    for (int node = 0; node < nodes; node++) {
        double value = fmin(fmax(fit->luminance[node], low), high);
        limited += fabs(value - fit->luminance[node]) > 1e-9 * value;
        fit->luminance[node] = value;
    }
    if (limited) {
        mc_notify(reporter,
                  "%s: on %.2g%% of the screen the map strays far from every reading, and is held "
                  "between %.4g and %.4g; measure nearer the edges",
                  fit->readings.path, 100.0 * limited / nodes, low, high);
    }
}

static bool make_map(mc_uniformity_fit *fit, const mc_reporter *reporter, mc_error *error) {
    double aspect = fit->scatter.aspect;
    fit->columns = 1 + (int)lround(LONG_SIDE_CELLS / fmax(aspect, 1));
    fit->rows = 1 + (int)lround(LONG_SIDE_CELLS * fmin(aspect, 1));
    int nodes = fit->columns * fit->rows;
    fit->luminance = mc_arena_array(&fit->arena, nodes, sizeof(double));
    fit->gain = mc_arena_array(&fit->arena, nodes, sizeof(double));
    fit->kriging_sd = mc_arena_array(&fit->arena, nodes, sizeof(double));
    if (fit->arena.failed) {
        return mc_fail_memory(error);
    }
    fill_nodes(fit);
    limit_extrapolation(fit, reporter);
    gsl_stats_minmax(&fit->min_luminance, &fit->max_luminance, fit->luminance, 1, nodes);
    for (int node = 0; node < nodes; node++) {
        fit->gain[node] = mc_number_round(fit->min_luminance / fit->luminance[node], 10);
    }
    return true;
}

static void review(mc_uniformity_fit *fit, const mc_reporter *reporter) {
    const mc_scatter *scatter = &fit->scatter;
    const mc_uniformity_score *score = &fit->left_out[fit->method];
    const char *path = fit->readings.path;
    double squares = 0;
    int worst = 0;
    for (int i = 0; i < scatter->count; i++) {
        const mc_reading *point = &scatter->points[i];
        squares += pow(mc_scatter_error(scatter, i, luminance_at(fit, point->x, point->y)), 2);
        worst = i < scatter->tested && fabs(score->errors[i]) == score->max ? i : worst;
    }
    fit->residual_rms = sqrt(squares / scatter->count);
    if (scatter->count < FEW_PLACES) {
        mc_notify(reporter,
                  "%s: %d places are few to tell a fall-off from noise; about 40 is usual", path,
                  scatter->count);
    } else if (score->max > NOTABLE_ERROR) {
        const mc_reading *point = &scatter->points[worst];
        double predicted = point->luminance * (1 + score->errors[worst]);
        const mc_reading *odd = mc_furthest_reading(&fit->readings, point, predicted);
        mc_notify(
            reporter,
            "%s, %s %zu: the luminance here is %.4g, but the other places predict %.4g; check it",
            path, fit->readings.line_word, odd->line, odd->luminance, predicted);
    }
    if (fit->min_luminance < NOTABLE_GAIN * fit->max_luminance) {
        mc_notify(reporter,
                  "%s: the map runs from %.4g to %.4g, more than screens usually vary; check the "
                  "readings",
                  path, fit->min_luminance, fit->max_luminance);
    }
    if (fit->residual_rms > NOTABLE_RESIDUAL) {
        mc_notify(
            reporter,
            "%s: the map misses the readings by %.1f%% RMS, so the screen may stay that uneven",
            path, 100 * fit->residual_rms);
    }
}

bool mc_uniformity_fit_solve(mc_uniformity_fit *fit, const mc_uniformity_options *options,
                             const mc_reporter *reporter, mc_error *error) {
    gsl_set_error_handler_off();
    if (!choose_method(fit, options, error) || !make_map(fit, reporter, error)) {
        return false;
    }
    review(fit, reporter);
    return true;
}

void mc_uniformity_fit_free(mc_uniformity_fit *fit) {
    mc_arena_free(&fit->arena);
}
