#include "analysis/fixations/simulate.h"

#include <math.h>
#include <stdlib.h>

#include "host/base/random.h"

enum { MOST_SIDE_CELLS = 128 };

// `totals` are running sums of the cells' chances.
static void draw(const mc_point_set *set, mc_cells cells, const double *totals, mc_random *random,
                 mc_point *point) {
    size_t low = 0, high = mc_cell_count(cells) - 1;
    double lot = mc_random_uniform(random) * totals[high];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (totals[middle] < lot) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    size_t row = low / cells.columns, column = low % cells.columns;
    point->x_px = (column + mc_random_uniform(random)) * set->width_px / cells.columns;
    point->y_px = (row + mc_random_uniform(random)) * set->height_px / cells.rows;
}

// Also adds the pattern's intensity to `intensity`.
static void draw_pattern(const mc_point_fit *fit, size_t index, uint32_t seed, double *intensity,
                         mc_point *points) {
    const mc_point_design *design = &fit->fitter->design;
    const mc_point_pattern *pattern = &design->set->patterns[index];
    mc_cells cells = design->set->images[pattern->image].cells;
    mc_point_scratch *scratch = fit->fitter->scratch;
    mc_log_intensity(design, pattern, fit->parameters, mc_image_slope(fit, pattern->image),
                     scratch);
    double total = 0;
    for (size_t cell = 0; cell < mc_cell_count(cells); cell++) {
        double here = exp(fit->intercepts[index] + scratch->eta[cell]);
        intensity[cell] += here;
        scratch->eta[cell] = total += here;
    }
    mc_random random = mc_random_stream(seed, MC_PURPOSE('g', 's', 'i', 'm'), index);
    for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
        if (fit->used[i]) {
            draw(design->set, cells, scratch->eta, &random, &points[i]);
        }
    }
}

static bool draw_image(const mc_point_fit *fit, int index, uint32_t seed,
                       mc_point_simulation *simulation) {
    const mc_viewed_image *image = &fit->fitter->design.set->images[index];
    size_t count = mc_cell_count(simulation->cells);
    mc_raster own = {image->cells, calloc(mc_cell_count(image->cells), sizeof(double))};
    mc_raster shown = {simulation->cells, calloc(count, sizeof(double))};
    bool ok = own.values && shown.values;
    for (size_t p = image->first_pattern; ok && p < image->first_pattern + image->pattern_count;
         p++) {
        if (fit->counts[p] > 0) {
            draw_pattern(fit, p, seed, own.values, simulation->points);
        }
    }
    ok = ok && mc_raster_average(own, shown);
    for (size_t cell = 0; ok && cell < count; cell++) {
        simulation->fitted[cell] += shown.values[cell];
    }
    if (ok && simulation->shown_count < MC_SHOWN_IMAGES) {
        simulation->shown[simulation->shown_count] = index;
        simulation->own[simulation->shown_count++] =
            mc_arena_copy(&fit->fitter->arena, shown.values, count, sizeof(double));
    }
    free(own.values);
    free(shown.values);
    return ok;
}

static void fill_kernel(double place_px, double side_px, int count, double sd_px, double *values) {
    for (int i = 0; i < count; i++) {
        double distance = ((i + 0.5) * side_px / count - place_px) / sd_px;
        values[i] = exp(-distance * distance / 2) / (sd_px * sqrt(2 * M_PI));
    }
}

static void add_kernel(const mc_point_set *set, const mc_point_simulation *simulation,
                       const mc_point *point, double *density) {
    double across[MOST_SIDE_CELLS] = {0}, down[MOST_SIDE_CELLS] = {0};
    mc_cells cells = simulation->cells;
    fill_kernel(point->x_px, set->width_px, cells.columns, simulation->bandwidth_px, across);
    fill_kernel(point->y_px, set->height_px, cells.rows, simulation->bandwidth_px, down);
    for (int row = 0; row < cells.rows; row++) {
        for (int column = 0; column < cells.columns; column++) {
            *density++ += down[row] * across[column];
        }
    }
}

static double mass_within(int cell, int count, double side_px, double sd_px) {
    double place_px = (cell + 0.5) * side_px / count;
    return (erf(place_px / sd_px / M_SQRT2) + erf((side_px - place_px) / sd_px / M_SQRT2)) / 2;
}

static void estimate_densities(const mc_point_fit *fit, mc_point_simulation *simulation) {
    const mc_point_set *set = fit->fitter->design.set;
    mc_cells cells = simulation->cells;
    for (size_t i = 0; i < set->point_count; i++) {
        if (fit->used[i]) {
            add_kernel(set, simulation, &set->points[i], simulation->observed);
            add_kernel(set, simulation, &simulation->points[i], simulation->drawn);
        }
    }
    for (int row = 0; row < cells.rows; row++) {
        for (int column = 0; column < cells.columns; column++) {
            simulation->kernel_mass[row * cells.columns + column] =
                mass_within(column, cells.columns, set->width_px, simulation->bandwidth_px) *
                mass_within(row, cells.rows, set->height_px, simulation->bandwidth_px);
        }
    }
}

bool mc_point_simulate(const mc_point_fit *fit, uint32_t seed, double bandwidth_px,
                       mc_point_simulation *simulation, mc_error *error) {
    const mc_point_set *set = fit->fitter->design.set;
    mc_arena *arena = &fit->fitter->arena;
    mc_cells cells = set->images->cells;
    if (cells.columns > MOST_SIDE_CELLS || cells.rows > MOST_SIDE_CELLS) {
        cells = mc_square_cells(set, 80);
    }
    size_t count = mc_cell_count(cells);
    *simulation = (mc_point_simulation){
        .points = mc_arena_copy(arena, set->points, set->point_count, sizeof *set->points),
        .cells = cells,
        .bandwidth_px = bandwidth_px,
        .fitted = mc_arena_array(arena, count, sizeof(double)),
        .observed = mc_arena_array(arena, count, sizeof(double)),
        .drawn = mc_arena_array(arena, count, sizeof(double)),
        .kernel_mass = mc_arena_array(arena, count, sizeof(double))};
    bool ok = !arena->failed;
    for (size_t i = 0; ok && i < set->point_count; i++) {
        simulation->points[i].x_px = NAN;
    }
    for (int i = 0; ok && i < set->image_count; i++) {
        bool fitted = fit->states[i] == MC_IMAGE_FITTED || fit->states[i] == MC_IMAGE_CONSTANT;
        ok = !fitted || draw_image(fit, i, seed, simulation);
        mc_progress(fit->fitter->reporter, "Simulating", i + 1, set->image_count);
    }
    if (!ok || arena->failed) {
        return mc_fail_memory(error);
    }
    estimate_densities(fit, simulation);
    return true;
}
