#include "analysis/fixations/scores.h"

#include <assert.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BINS = 512 };

// The cells of a pattern in which the map has nearly one value, weighed by the other terms.
typedef struct {
    double weight, mean, variance;
} map_bin;

typedef struct {
    double points;
    int count;
    map_bin bins[BINS];
} binned_map;

// The cells that lie just below a fixation's value, and those that have it.
typedef struct {
    double value, points;
    double cells[2], controls[2];
} rung;

typedef struct {
    mc_point_fitter *fitter;
    const mc_point_fit *fit; // NULL to score the maps
    const bool *chosen;      // NULL for all
    bool bits_only;
    mc_slope_spread spread;
    mc_point_scores *scores;
    _Atomic bool failed;
} scoring;

// One image's turn.
typedef struct {
    const scoring *job;
    const mc_point_set *set;
    const mc_viewed_image *image;
    mc_point_scratch *scratch;
    mc_point_scores *scores;
    size_t cell_count;
    size_t *cells, count; // of the chosen points of one pattern
    rung *rungs;
    float *controls; // how many fixations of other images each cell has
    binned_map *binned;
    size_t binned_count;
    double map_sum, map_span; // of the map's column, over the points and the cells
} turn;

mc_slope_spread mc_slope_spread_of(const mc_point_fit *fit) {
    int images = fit->fitter->design.set->image_count;
    mc_slope_spread spread = {0};
    if (fit->fitter->design.model.map == MC_FREE_SLOPES) {
        spread.slopes = mc_arena_array(&fit->fitter->arena, images, sizeof(double));
    }
    for (int i = 0; spread.slopes && i < images; i++) {
        if (mc_has_own_slope(fit, i)) {
            spread.slopes[spread.count++] = mc_image_slope(fit, i);
        }
    }
    if (spread.count > 0) {
        gsl_sort(spread.slopes, 1, spread.count);
        spread.mean = gsl_stats_mean(spread.slopes, 1, spread.count);
    }
    if (spread.count > 1) {
        // Silverman's rule.
        double sd = gsl_stats_sd(spread.slopes, 1, spread.count);
        double middle = gsl_stats_quantile_from_sorted_data(spread.slopes, 1, spread.count, 0.75) -
                        gsl_stats_quantile_from_sorted_data(spread.slopes, 1, spread.count, 0.25);
        spread.bandwidth =
            0.9 * fmin(sd, middle > 0 ? middle / 1.34 : sd) * pow(spread.count, -0.2);
    }
    return spread;
}

static int compare_rungs(const void *first, const void *second) {
    double a = ((const rung *)first)->value, b = ((const rung *)second)->value;
    return (a > b) - (a < b);
}

static size_t make_rungs(turn *at) {
    assert(at->rungs);
    for (size_t i = 0; i < at->count; i++) {
        at->rungs[i] = (rung){.value = at->scratch->eta[at->cells[i]], .points = 1};
    }
    qsort(at->rungs, at->count, sizeof *at->rungs, compare_rungs);
    size_t count = 1;
    for (size_t i = 1; i < at->count; i++) {
        if (at->rungs[i].value == at->rungs[count - 1].value) {
            at->rungs[count - 1].points++;
        } else {
            at->rungs[count++] = at->rungs[i];
        }
    }
    return count;
}

// Sorts the fixations and not the cells, of which there may be millions.
static void add_ranks(turn *at) {
    size_t count = make_rungs(at);
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        double value = at->scratch->eta[cell];
        size_t low = 0;
        for (size_t left = count; left > 1; left -= left / 2) {
            low += at->rungs[low + left / 2 - 1].value < value ? left / 2 : 0;
        }
        if (value <= at->rungs[low].value) {
            bool tied = value == at->rungs[low].value;
            at->rungs[low].cells[tied]++;
            at->rungs[low].controls[tied] += at->controls[cell];
        }
    }
    double cells = 0, controls = 0, *sums = at->scores->sums;
    double all_controls = (double)(at->set->point_count - at->image->count);
    for (const rung *step = at->rungs; step < at->rungs + count; step++) {
        cells += step->cells[0] + step->cells[1];
        controls += step->controls[0] + step->controls[1];
        sums[MC_SCORE_AUC] += step->points * (cells - step->cells[1] / 2) / at->cell_count;
        sums[MC_SCORE_SHUFFLED_AUC] +=
            all_controls > 0 ? step->points * (controls - step->controls[1] / 2) / all_controls
                             : NAN;
        for (int i = 0; i <= MC_AREA_STEPS; i++) {
            double room = (double)i * at->cell_count / MC_AREA_STEPS - (at->cell_count - cells);
            sums[MC_SCORE_AREAS + i] += step->points * fmax(0, fmin(1, room / step->cells[1]));
        }
    }
}

// Of the chosen points, against a uniform intensity. Leaves `eta` less its maximum.
static double bits_at(turn *at, const mc_point_pattern *pattern, double slope) {
    double *eta = at->scratch->eta, total = 0, sum = 0;
    double most = mc_log_intensity(&at->job->fitter->design, pattern, at->job->fit->parameters,
                                   slope, at->scratch);
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        eta[cell] -= most;
        total += exp(eta[cell]);
    }
    for (size_t i = 0; i < at->count; i++) {
        sum += eta[at->cells[i]];
    }
    return (sum - at->count * log(total / at->cell_count)) / M_LN2;
}

// After bits_at. Cells whose log intensities are in one narrow bin count as tied.
static double best_auc(const turn *at) {
    enum { LEVELS = 2048 };
    const double *eta = at->scratch->eta;
    double least = -1e-9, cells[LEVELS] = {0}, chances[LEVELS] = {0};
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        least = eta[cell] < least ? eta[cell] : least;
    }
    least = fmax(least, -40);
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        int level = eta[cell] > least ? (int)((1 - eta[cell] / least) * (LEVELS - 1)) : 0;
        cells[level]++;
        chances[level] += exp(eta[cell]);
    }
    double below = 0, total = 0, sum = 0;
    for (int level = 0; level < LEVELS; level++) {
        sum += chances[level] * (below + cells[level] / 2);
        below += cells[level];
        total += chances[level];
    }
    return sum / total / below;
}

// With these, the likelihood of any slope costs a pass over bins and not over cells.
static void bin_map(turn *at) {
    const float *map = at->image->layers[0];
    double unit = at->job->fitter->design.unit[0], least = map[0], most = map[0], total = 0;
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        least = map[cell] < least ? map[cell] : least;
        most = map[cell] > most ? map[cell] : most;
    }
    map_bin sums[BINS] = {0};
    double bins_per_unit = most > least ? (BINS - 1) / (most - least) : 0;
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        map_bin *bin = &sums[(int)((map[cell] - least) * bins_per_unit)];
        double weight = exp(at->scratch->eta[cell]), value = (map[cell] - least) * unit;
        *bin = (map_bin){bin->weight + weight, bin->mean + weight * value,
                         bin->variance + weight * value * value};
        total += weight;
    }
    binned_map *binned = &at->binned[at->binned_count++];
    binned->points = (double)at->count;
    for (const map_bin *bin = sums; bin < sums + BINS; bin++) {
        if (bin->weight > 1e-200) {
            double mean = bin->mean / bin->weight;
            binned->bins[binned->count++] =
                (map_bin){bin->weight / total, mean, bin->variance / bin->weight - mean * mean};
        }
    }
    for (size_t i = 0; i < at->count; i++) {
        at->map_sum += (map[at->cells[i]] - least) * unit;
    }
    at->map_span = (most - least) * unit;
}

// The log-likelihood of a slope, less that of 0.
static double gain_of(const turn *at, double slope) {
    double gain = slope * at->map_sum;
    for (const binned_map *map = at->binned; map < at->binned + at->binned_count; map++) {
        double most = slope * map->bins[slope > 0 ? map->count - 1 : 0].mean, total = 0;
        for (const map_bin *bin = map->bins; bin < map->bins + map->count; bin++) {
            total += bin->weight * exp(slope * (bin->mean + slope * bin->variance / 2) - most);
        }
        gain -= map->points * (most + log(total));
    }
    return gain;
}

static double log_density(const mc_slope_spread *spread, double slope) {
    double nearest = INFINITY, total = 0;
    for (int i = 0; i < spread->count; i++) {
        nearest = fmin(nearest, fabs(slope - spread->slopes[i]) / spread->bandwidth);
    }
    for (int i = 0; i < spread->count; i++) {
        double distance = (slope - spread->slopes[i]) / spread->bandwidth;
        total += exp((nearest * nearest - distance * distance) / 2);
    }
    return log(total / (spread->count * spread->bandwidth * sqrt(2 * M_PI))) -
           nearest * nearest / 2;
}

// The step is the least SD that the integrand can have, at which the trapezium rule is exact to
// 1e-8. Each walk ends beyond the known slopes, once the integrand has fallen away.
static double mixture_gain(const turn *at, mc_slope_spread spread, double points) {
    assert(spread.slopes);
    double least = spread.slopes[0], most = spread.slopes[spread.count - 1];
    spread.bandwidth = fmax(spread.bandwidth, 1e-4 * (1 + most - least));
    double step = 1 / sqrt(pow(spread.bandwidth, -2) + points * at->map_span * at->map_span / 4);
    double peak = -INFINITY, total = 0;
    for (int direction = -1; direction <= 1; direction += 2) {
        double last = -INFINITY;
        for (long i = direction > 0;; i++) {
            double slope = spread.mean + direction * i * step;
            double value = gain_of(at, slope) + log_density(&spread, slope);
            total = value > peak ? total * exp(peak - value) + 1 : total + exp(value - peak);
            peak = fmax(peak, value);
            if (!isfinite(value) ||
                ((slope < least || slope > most) && value < last && value < peak - 25)) {
                break;
            }
            last = value;
        }
    }
    return peak + log(total * step);
}

static bool choose_cells(turn *at, const mc_point_pattern *pattern) {
    at->count = 0;
    for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
        if (!at->job->chosen || at->job->chosen[i]) {
            at->cells[at->count++] = mc_cell_of(at->set, at->image->cells, &at->set->points[i]);
        }
    }
    at->scores->count += (double)at->count;
    return at->count > 0;
}

static void score_map(turn *at) {
    for (size_t cell = 0; cell < at->cell_count; cell++) {
        at->scratch->eta[cell] = at->image->layers[0][cell];
    }
    choose_cells(at, &(mc_point_pattern){.first = at->image->first, .count = at->image->count});
    add_ranks(at);
    for (int i = 0; i < MC_SCORE_AUC; i++) {
        at->scores->sums[i] = NAN;
    }
    at->scores->sums[MC_SCORE_BEST_AUC] = NAN;
}

static void score_fit(turn *at, int image) {
    const mc_point_fit *fit = at->job->fit;
    mc_map_use map = fit->fitter->design.model.map;
    double slope = mc_image_slope(fit, image), *sums = at->scores->sums;
    mc_slope_spread spread = mc_has_own_slope(fit, image) ? (mc_slope_spread){0} : at->job->spread;
    if (map == MC_POOLED_SLOPES && !mc_has_own_slope(fit, image)) {
        spread = (mc_slope_spread){1, &slope, slope, 1 / sqrt(fit->penalties[MC_SLOPE_PENALTY])};
    }
    double bits = 0, without = map == MC_NO_MAP || map == MC_MAP_CURVE ? NAN : 0, points = 0;
    for (size_t p = 0; p < at->image->pattern_count; p++) {
        const mc_point_pattern *pattern = &at->set->patterns[at->image->first_pattern + p];
        if (!choose_cells(at, pattern)) {
            continue;
        }
        points += (double)at->count;
        bits += bits_at(at, pattern, spread.count ? spread.mean : slope);
        if (!at->job->bits_only) {
            add_ranks(at);
            sums[MC_SCORE_BEST_AUC] += at->count * best_auc(at);
            without += isnan(without) ? 0 : bits_at(at, pattern, 0);
        }
        if (!at->job->bits_only && spread.bandwidth > 0) {
            bin_map(at);
        }
    }
    sums[MC_SCORE_BITS_MEAN_SLOPE] += bits;
    sums[MC_SCORE_BITS_WITHOUT_MAP] += without;
    sums[MC_SCORE_BITS] +=
        at->binned_count ? without + mixture_gain(at, spread, points) / M_LN2 : bits;
}

static bool has_chosen(const scoring *job, const mc_viewed_image *image) {
    return !job->chosen || memchr(job->chosen + image->first, true, image->count);
}

static void score_share(void *context, int share, int worker) {
    (void)worker;
    scoring *job = context;
    const mc_point_set *set = job->fitter->design.set;
    for (int index = share; index < set->image_count; index += MC_POINT_SHARES) {
        const mc_viewed_image *image = &set->images[index];
        if (!has_chosen(job, image)) {
            continue;
        }
        mc_arena arena = {0};
        turn at = {job,
                   set,
                   image,
                   &job->fitter->scratch[share],
                   &job->scores[index],
                   .cell_count = mc_cell_count(image->cells)};
        at.cells = mc_arena_array(&arena, image->count, sizeof *at.cells);
        if (!job->bits_only) {
            at.rungs = mc_arena_array(&arena, image->count, sizeof *at.rungs);
            at.controls = mc_arena_array(&arena, at.cell_count, sizeof *at.controls);
            at.binned = mc_arena_array(&arena, image->pattern_count, sizeof *at.binned);
        }
        for (size_t i = 0; at.controls && i < set->point_count; i++) {
            bool other = i < image->first || i >= image->first + image->count;
            at.controls[mc_cell_of(set, image->cells, &set->points[i])] += other;
        }
        if (arena.failed) {
            job->failed = true;
        } else if (job->fit) {
            score_fit(&at, index);
        } else {
            score_map(&at);
        }
        mc_arena_free(&arena);
    }
}

static bool run(scoring *job, mc_error *error) {
    mc_pool_run(job->fitter->pool, MC_POINT_SHARES, score_share, job);
    return !(job->failed || job->fitter->arena.failed) || mc_fail_memory(error);
}

bool mc_score_fit(const mc_point_fit *fit, const bool *chosen, bool bits_only,
                  mc_point_scores *scores, mc_error *error) {
    return run(
        &(scoring){fit->fitter, fit, chosen, bits_only, mc_slope_spread_of(fit), scores, false},
        error);
}

bool mc_score_maps(mc_point_fitter *fitter, mc_point_scores *scores, mc_error *error) {
    return run(&(scoring){.fitter = fitter, .scores = scores}, error);
}

mc_point_scores mc_scores_total(const mc_point_scores *scores, int images) {
    mc_point_scores total = {0};
    for (int i = 0; i < images; i++) {
        total.count += scores[i].count;
        for (int j = 0; j < MC_SCORES; j++) {
            total.sums[j] += scores[i].sums[j];
        }
    }
    return total;
}
