#include "analysis/fixations/newton.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum { MOST_STEPS = 200, MOST_HALVINGS = 40 };
// Columns span about 1, so less information than this means a standard error above 10,000.
#define LEAST_INFORMATION 1e-8

static const mc_point_design *design_of(const mc_point_fit *fit) {
    return &fit->fitter->design;
}

static int category_parameter(const mc_point_design *design, int image) {
    int category = design->set->images[image].category;
    return design->model.categories && category ? design->columns + category - 1 : -1;
}

bool mc_has_own_slope(const mc_point_fit *fit, int image) {
    mc_map_use map = design_of(fit)->model.map;
    return (map == MC_FREE_SLOPES || map == MC_POOLED_SLOPES) &&
           fit->states[image] == MC_IMAGE_FITTED;
}

double mc_shared_slope(const mc_point_fit *fit, int image) {
    int category = category_parameter(design_of(fit), image);
    return fit->parameters[0] + (category < 0 ? 0 : fit->parameters[category]);
}

double mc_image_slope(const mc_point_fit *fit, int image) {
    return mc_shared_slope(fit, image) + fit->parameters[design_of(fit)->shared + image];
}

static mc_image_state state_of(const mc_point_fit *fit, const mc_viewed_image *image) {
    const mc_point_design *design = design_of(fit);
    const float *map = design->model.map == MC_NO_MAP ? NULL : image->layers[0];
    float least = INFINITY, most = -INFINITY;
    for (size_t i = 0; map && i < mc_cell_count(image->cells); i++) {
        least = map[i] < least ? map[i] : least;
        most = map[i] > most ? map[i] : most;
    }
    size_t used = 0, lowest = 0, highest = 0;
    for (size_t i = image->first; i < image->first + image->count; i++) {
        if (fit->used[i]) {
            float value =
                map ? map[mc_cell_of(design->set, image->cells, &design->set->points[i])] : 0;
            used++;
            lowest += value == least;
            highest += value == most;
        }
    }
    bool extreme = design->model.map == MC_FREE_SLOPES && (lowest == used || highest == used);
    return !used           ? MC_IMAGE_UNSEEN
           : least == most ? MC_IMAGE_CONSTANT
           : extreme       ? MC_IMAGE_EXTREME
                           : MC_IMAGE_FITTED;
}

static void choose_points(mc_point_fit *fit, const int *folds, int fold) {
    const mc_point_set *set = design_of(fit)->set;
    for (size_t i = 0; i < set->point_count; i++) {
        fit->used[i] = !set->points[i].held_out && !(folds && folds[i] == fold);
    }
    for (int i = 0; i < set->image_count; i++) {
        fit->states[i] = state_of(fit, &set->images[i]);
    }
    for (size_t p = 0; p < set->pattern_count; p++) {
        const mc_point_pattern *pattern = &set->patterns[p];
        for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
            fit->used[i] &= fit->states[pattern->image] != MC_IMAGE_EXTREME;
            fit->counts[p] += fit->used[i];
        }
    }
}

mc_point_fit *mc_point_fit_create(mc_point_fitter *fitter, const int *folds, int fold) {
    const mc_point_set *set = fitter->design.set;
    mc_arena *arena = &fitter->arena;
    size_t shared = fitter->design.shared, all = shared + set->image_count;
    for (int i = 0; i < MC_POINT_SHARES && !fitter->sums[i]; i++) {
        fitter->sums[i] = mc_arena_array(arena, 1 + shared + shared * shared, sizeof(double));
        if (i < set->image_count) {
            mc_point_scratch_make(&fitter->design, arena, &fitter->scratch[i]);
        }
    }
    mc_point_fit fit = {
        .fitter = fitter,
        .penalties = {fitter->design.model.map == MC_POOLED_SLOPES, 1, 1},
        .used = mc_arena_array(arena, set->point_count, sizeof(bool)),
        .states = mc_arena_array(arena, set->image_count, sizeof(mc_image_state)),
        .parameters = mc_arena_array(arena, all, sizeof(double)),
        .counts = mc_arena_array(arena, set->pattern_count, sizeof(double)),
        .intercepts = mc_arena_array(arena, set->pattern_count, sizeof(double)),
        .means = mc_arena_array(arena, set->pattern_count, shared * sizeof(double)),
        .gradient = mc_arena_array(arena, all, sizeof(double)),
        .information = mc_arena_array(arena, shared * shared, sizeof(double)),
        .links = mc_arena_array(arena, set->image_count, shared * sizeof(double)),
        .roughness = mc_arena_array(arena, shared * shared, sizeof(double)),
        .factor = mc_arena_array(arena, shared * shared, sizeof(double)),
        .step = mc_arena_array(arena, all, sizeof(double)),
        .before = mc_arena_array(arena, all, sizeof(double)),
    };
    if (arena->failed) {
        return NULL;
    }
    choose_points(&fit, folds, fold);
    return mc_arena_copy(arena, &fit, 1, sizeof fit);
}

void mc_point_fit_start_at(mc_point_fit *fit, const mc_point_fit *other) {
    const mc_point_design *design = design_of(fit);
    assert(!fit->evaluated && design->shared == design_of(other)->shared);
    memcpy(fit->parameters, other->parameters, design->shared * sizeof(double));
    for (int i = 0; i < design->set->image_count; i++) {
        int own = design->shared + i;
        fit->parameters[own] = mc_has_own_slope(fit, i) ? other->parameters[own] : 0;
    }
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

// `sums` are the log-likelihood, the gradient, and the upper triangle of the information.
static void add_pattern(mc_point_fit *fit, size_t index, mc_point_scratch *scratch, double *sums) {
    const mc_point_design *design = design_of(fit);
    const mc_point_set *set = design->set;
    const mc_point_pattern *pattern = &set->patterns[index];
    mc_cells cells = set->images[pattern->image].cells;
    int size = design->columns, shared = design->shared;
    double n = fit->counts[index], *means = fit->means + index * shared;
    double most = mc_log_intensity(design, pattern, fit->parameters,
                                   mc_image_slope(fit, pattern->image), scratch);
    double cell_area = (double)set->width_px * set->height_px / mc_cell_count(cells);
    fit->intercepts[index] =
        log(n / cell_area) - mc_column_moments(design, pattern, most, scratch, means);
    sums[0] += n * (fit->intercepts[index] - 1);
    double observed[MC_MAX_DESIGN_COLUMNS] = {0};
    for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
        if (fit->used[i]) {
            size_t cell = mc_cell_of(set, cells, &set->points[i]);
            sums[0] += scratch->eta[cell];
            mc_add_cell(design, pattern, cell, observed);
        }
    }
    fit->gradient[shared + pattern->image] += observed[0] - n * means[0];
    for (int i = 0; i < size; i++) {
        double *information = sums + 1 + shared + i * shared, mean = means[i];
        const double *products = scratch->products + i * size;
        sums[1 + i] += observed[i] - n * mean;
        fit->links[(size_t)pattern->image * shared + i] +=
            n * (scratch->products[i] - means[0] * mean);
        for (int j = i; j < size; j++) {
            information[j] += n * (products[j] - mean * means[j]);
        }
    }
}

// Images are dealt to a fixed number of shares, so that the sums do not depend on the threads.
static void sum_share(void *context, int share, int worker) {
    (void)worker;
    mc_point_fit *fit = context;
    const mc_point_set *set = design_of(fit)->set;
    size_t shared = design_of(fit)->shared;
    double *sums = fit->fitter->sums[share];
    memset(sums, 0, (1 + shared + shared * shared) * sizeof *sums);
    for (int i = share; i < set->image_count; i += MC_POINT_SHARES) {
        const mc_viewed_image *image = &set->images[i];
        for (size_t p = image->first_pattern; p < image->first_pattern + image->pattern_count;
             p++) {
            if (fit->counts[p] > 0) {
                add_pattern(fit, p, &fit->fitter->scratch[share], sums);
            }
        }
    }
}

// A category's column is the map's, in its own images.
static void add_categories(mc_point_fit *fit) {
    const mc_point_design *design = design_of(fit);
    size_t shared = design->shared;
    for (int i = 0; i < design->set->image_count; i++) {
        int category = category_parameter(design, i);
        if (category >= 0) {
            double *link = fit->links + i * shared;
            link[category] = link[0];
            fit->gradient[category] += fit->gradient[shared + i];
            for (int j = 0; j <= category; j++) {
                fit->information[j * shared + category] += link[j];
            }
        }
    }
}

static void evaluate(mc_point_fit *fit) {
    size_t shared = design_of(fit)->shared, images = design_of(fit)->set->image_count;
    memset(fit->gradient, 0, (shared + images) * sizeof(double));
    memset(fit->information, 0, shared * shared * sizeof(double));
    memset(fit->links, 0, images * shared * sizeof(double));
    mc_pool_run(fit->fitter->pool, MC_POINT_SHARES, sum_share, fit);
    fit->log_likelihood = 0;
    for (int share = 0; share < MC_POINT_SHARES; share++) {
        const double *sums = fit->fitter->sums[share];
        fit->log_likelihood += sums[0];
        for (size_t i = 0; i < shared; i++) {
            fit->gradient[i] += sums[1 + i];
            for (size_t j = i; j < shared; j++) {
                fit->information[i * shared + j] += sums[1 + shared + i * shared + j];
            }
        }
    }
    add_categories(fit);
    fit->evaluated = true;
}

static double objective(const mc_point_fit *fit) {
    int shared = design_of(fit)->shared;
    const double *own = fit->parameters + shared;
    double penalty =
        fit->penalties[MC_SLOPE_PENALTY] * dot(own, own, design_of(fit)->set->image_count);
    for (int i = 0; i < shared; i++) {
        penalty += fit->parameters[i] * dot(fit->roughness + i * shared, fit->parameters, shared);
    }
    return fit->log_likelihood - penalty / 2;
}

static const double *link_of(const mc_point_fit *fit, int image) {
    return fit->links + (size_t)image * design_of(fit)->shared;
}

static double own_information(const mc_point_fit *fit, int image) {
    return link_of(fit, image)[0] + fit->penalties[MC_SLOPE_PENALTY];
}

// The lower triangle of what is known of the shared parameters once the images' own are unknown.
static bool eliminate_slopes(mc_point_fit *fit, mc_error *error) {
    const mc_point_design *design = design_of(fit);
    int shared = design->shared;
    for (int i = 0; i < shared; i++) {
        for (int j = 0; j <= i; j++) {
            fit->factor[i * shared + j] =
                fit->information[j * shared + i] + fit->roughness[i * shared + j];
        }
    }
    fit->log_determinant = 0;
    for (int image = 0; image < design->set->image_count; image++) {
        if (!mc_has_own_slope(fit, image)) {
            continue;
        }
        const double *link = link_of(fit, image);
        double own = own_information(fit, image);
        if (!(own > 1e-6 * LEAST_INFORMATION)) {
            return mc_reject(error,
                             "the fixations do not determine the slope of image \"%s\"; take its "
                             "rows out, or use --model pooled",
                             design->set->images[image].name);
        }
        fit->log_determinant += log(own);
        for (int i = 0; i < shared; i++) {
            double ratio = link[i] / own;
            for (int j = 0; j <= i; j++) {
                fit->factor[i * shared + j] -= ratio * link[j];
            }
        }
    }
    return true;
}

// Cholesky's, written out since a pivot that fails names the term at fault.
static bool factorise(mc_point_fit *fit, mc_error *error) {
    const mc_point_design *design = design_of(fit);
    int shared = design->shared;
    for (int i = 0; i < shared; i++) {
        double *row = fit->factor + i * shared;
        for (int j = 0; j < i; j++) {
            const double *above = fit->factor + j * shared;
            bool pinned = design->pinned[i] || design->pinned[j];
            row[j] = pinned ? 0 : (row[j] - dot(row, above, j)) / above[j];
        }
        double pivot = design->pinned[i] ? 1 : row[i] - dot(row, row, i);
        if (!design->pinned[i] &&
            !(pivot > LEAST_INFORMATION + 1e-11 * fit->information[i * shared + i])) {
            return mc_reject(error,
                             "the fixations do not determine the term \"%s\": it is constant or "
                             "repeats other terms, or they all lie at its extreme, so that its "
                             "slope is infinite. Leave it out, or give more fixations",
                             mc_shared_name(design, i));
        }
        row[i] = sqrt(pivot);
        fit->log_determinant += log(pivot);
    }
    return true;
}

static void solve_forwards(const mc_point_fit *fit, double *values) {
    int shared = design_of(fit)->shared;
    for (int i = 0; i < shared; i++) {
        const double *row = fit->factor + i * shared;
        values[i] = design_of(fit)->pinned[i] ? 0 : (values[i] - dot(row, values, i)) / row[i];
    }
}

static void solve_backwards(const mc_point_fit *fit, double *values) {
    int shared = design_of(fit)->shared;
    for (int i = shared - 1; i >= 0; i--) {
        values[i] /= fit->factor[i * shared + i];
        for (int j = 0; j < i; j++) {
            values[j] -= fit->factor[i * shared + j] * values[i];
        }
    }
}

// Returns Newton's decrement: twice what the step should gain.
static double find_step(mc_point_fit *fit) {
    int shared = design_of(fit)->shared, images = design_of(fit)->set->image_count;
    double *step = fit->step, *own = step + shared, decrement = 0;
    for (int i = 0; i < shared; i++) {
        step[i] = fit->gradient[i] - dot(fit->roughness + i * shared, fit->parameters, shared);
    }
    for (int image = 0; image < images; image++) {
        if (mc_has_own_slope(fit, image)) {
            double pull = fit->gradient[shared + image] -
                          fit->penalties[MC_SLOPE_PENALTY] * fit->parameters[shared + image];
            own[image] = pull / own_information(fit, image);
            decrement += pull * own[image];
            for (int i = 0; i < shared; i++) {
                step[i] -= link_of(fit, image)[i] * own[image];
            }
        }
    }
    solve_forwards(fit, step);
    decrement += dot(step, step, shared);
    solve_backwards(fit, step);
    for (int image = 0; image < images; image++) {
        if (mc_has_own_slope(fit, image)) {
            own[image] -= dot(link_of(fit, image), step, shared) / own_information(fit, image);
        }
    }
    return decrement;
}

// A map with a narrow peak asks for a step far beyond the maximum, so steps are kept short.
static bool climb(mc_point_fit *fit) {
    int all = design_of(fit)->shared + design_of(fit)->set->image_count;
    double length = 1;
    memcpy(fit->before, fit->parameters, all * sizeof(double));
    for (int i = 0; i < all; i++) {
        double most = 8 + fabs(fit->before[i]);
        length = length * fabs(fit->step[i]) > most ? most / fabs(fit->step[i]) : length;
    }
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (int i = 0; i < all; i++) {
            fit->parameters[i] = fit->before[i] + ldexp(length, -halvings) * fit->step[i];
        }
        evaluate(fit);
        if (objective(fit) >= fit->objective - 1e-9 * (1 + fabs(fit->objective))) {
            return true;
        }
    }
    return false;
}

bool mc_point_fit_solve(mc_point_fit *fit, bool rough, mc_error *error) {
    const mc_point_design *design = design_of(fit);
    memset(fit->roughness, 0, (size_t)design->shared * design->shared * sizeof(double));
    mc_add_roughness(design, fit->penalties[MC_CURVE_PENALTY], fit->penalties[MC_BIAS_PENALTY],
                     fit->roughness);
    if (!fit->evaluated) {
        evaluate(fit);
    }
    double last = INFINITY;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        fit->objective = objective(fit);
        if (!eliminate_slopes(fit, error) || !factorise(fit, error)) {
            return false;
        }
        // Rounding may keep a large fit from the least decrement.
        double decrement = find_step(fit);
        if (decrement < (rough ? 0.05 : 1e-14) || (decrement < 1e-10 && decrement > 0.7 * last)) {
            return true;
        }
        if (!climb(fit)) {
            break;
        }
        last = decrement;
    }
    return mc_reject(error, "the fit does not converge; try fewer terms, or more --smoothing");
}

double mc_point_variance(const mc_point_fit *fit, const double *weights, int image, double own) {
    int shared = design_of(fit)->shared;
    bool has_own = own != 0 && mc_has_own_slope(fit, image);
    double ratio = has_own ? own / own_information(fit, image) : 0, rest[MC_MAX_SHARED] = {0};
    assert(shared <= MC_MAX_SHARED);
    for (int i = 0; i < shared; i++) {
        rest[i] = weights[i] - (has_own ? ratio * link_of(fit, image)[i] : 0);
    }
    solve_forwards(fit, rest);
    return own * ratio + dot(rest, rest, shared);
}

// Each parameter counts 1, less the diagonal of the covariance times the penalty.
double mc_point_freedom(const mc_point_fit *fit) {
    const mc_point_design *design = design_of(fit);
    double freedom = 0, column[MC_MAX_SHARED] = {0};
    for (size_t i = 0; i < design->set->pattern_count; i++) {
        freedom += fit->counts[i] > 0;
    }
    for (int i = 0; i < design->set->image_count; i++) {
        if (mc_has_own_slope(fit, i)) {
            freedom += 1 - fit->penalties[MC_SLOPE_PENALTY] * mc_point_variance(fit, column, i, 1);
        }
    }
    for (int i = 0; i < design->shared; i++) {
        memcpy(column, fit->roughness + i * design->shared, design->shared * sizeof *column);
        solve_forwards(fit, column);
        solve_backwards(fit, column);
        freedom += design->pinned[i] ? 0 : 1 - column[i];
    }
    return freedom;
}
