#include "analysis/fixations/coarse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/fixations/maps.h"

enum { CELLS_ALONG = 100, LEAST_SAVING = 4 };

// NULL if out of memory.
static const float *average_layer(const float *layer, mc_cells from, mc_cells to, mc_arena *arena) {
    mc_raster fine = {from, calloc(mc_cell_count(from), sizeof(double))};
    mc_raster coarse = {to, calloc(mc_cell_count(to), sizeof(double))};
    float *values = mc_arena_array(arena, mc_cell_count(to), sizeof *values);
    bool ok = fine.values && coarse.values && values;
    for (size_t i = 0; ok && i < mc_cell_count(from); i++) {
        fine.values[i] = layer[i];
    }
    ok = ok && mc_raster_average(fine, coarse);
    for (size_t i = 0; ok && i < mc_cell_count(to); i++) {
        values[i] = (float)coarse.values[i];
    }
    free(fine.values);
    free(coarse.values);
    return ok ? values : NULL;
}

// Gives a copy of a set images of its own. False if that would save little.
static bool coarsen(mc_point_set *set, mc_arena *arena) {
    mc_cells cells = mc_square_cells(set, CELLS_ALONG);
    size_t total = 0;
    for (int i = 0; i < set->image_count; i++) {
        total += mc_cell_count(set->images[i].cells);
    }
    if (total < LEAST_SAVING * mc_cell_count(cells) * set->image_count) {
        return false;
    }
    set->images = mc_arena_copy(arena, set->images, set->image_count, sizeof *set->images);
    for (int i = 0; set->images && i < set->image_count; i++) {
        mc_viewed_image *image = &set->images[i];
        for (const float **layer = image->layers; layer < image->layers + set->layer_count;
             layer++) {
            if (*layer && !(*layer = average_layer(*layer, image->cells, cells, arena))) {
                return false;
            }
        }
        image->cells = cells;
    }
    return set->images;
}

bool mc_bias_penalty_coarsely(mc_point_fit *fit, const mc_point_split *split) {
    const mc_point_design *design = &fit->fitter->design;
    mc_point_set set = *design->set;
    mc_point_fitter fitter = {.pool = fit->fitter->pool, .reporter = fit->fitter->reporter};
    mc_point_split own = {split->unit, split->count, split->folds, split->chosen, {NULL}};
    mc_error ignored;
    bool ok = coarsen(&set, &fitter.arena) &&
              mc_point_design_make(&fitter.design, &set, &design->model, &ignored);
    mc_point_fit *coarse = ok ? mc_point_fit_create(&fitter, NULL, 0) : NULL;
    if (coarse) {
        memcpy(coarse->penalties, fit->penalties, sizeof fit->penalties);
        // Averaging narrows the map's range, to which its column is scaled.
        coarse->penalties[MC_SLOPE_PENALTY] *= pow(fitter.design.unit[0] / design->unit[0], 2);
    }
    ok = coarse && mc_penalty_by_folds(coarse, MC_BIAS_PENALTY, &own, &ignored);
    if (ok) {
        fit->penalties[MC_BIAS_PENALTY] = coarse->penalties[MC_BIAS_PENALTY];
    }
    mc_arena_free(&fitter.arena);
    return ok;
}
