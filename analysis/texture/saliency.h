// A picture's saliency by the V1 model, and the energy that is its input; and a test for hot spots.
#pragma once

#include <stdint.h>

#include "analysis/texture/v1.h"

enum { MC_SALIENCY_MIN_CELLS = 4, MC_SALIENCY_MAX_CELLS = 1 << 17 };

// Cell (row, column) is centred on the pixel (row * pitch_y_px, column * pitch_x_px).
typedef struct {
    int width_px, height_px, wavelength_px;
    bool wraps;
    int columns, rows;
    double pitch_x_px, pitch_y_px; // the wavelength, stretched if need be to close a torus
} mc_saliency_grid;

// Rejects too few cells, or too many.
bool mc_saliency_grid_of(int width_px, int height_px, int wavelength_px, bool wraps,
                         mc_saliency_grid *grid, mc_error *error);

typedef struct mc_saliency mc_saliency;

mc_saliency *mc_saliency_create(const mc_saliency_grid *grid, mc_pool *pool, mc_error *error);
void mc_saliency_destroy(mc_saliency *model);
// Pixels are in contrast. Both maps have the grid's cells. `energy` is the contrast that the best
// orientation's filter passes.
void mc_saliency_map(mc_saliency *model, const float *pixels, mc_v1_progress progress, float *v1,
                     float *energy);

// A map on cells that evenly cover the whole picture, as many as the grid's.
void mc_saliency_register(const mc_saliency_grid *grid, const float *map, float *covering);

enum { MC_HOT_SPOT_SHIFTS = 999 };
// The rank, as a p value, of the peak of the maps' mean among those of means in which each map is
// shifted at random round the torus. The maps must be independent. `scratch` holds one.
double mc_hot_spot_p(const float *maps, int count, int columns, int rows, uint32_t seed,
                     float *scratch);
