// Maps and covariates: from files or pixels to a value for each cell.
#pragma once

#include "analysis/fixations/points.h"

typedef struct {
    mc_cells cells; // zero for the pixels of each image's first layer
    double blur_px; // the SD of a Gaussian; 0 for none
} mc_map_options;

// Values that span the screen, top row first.
typedef struct {
    mc_cells size;
    double *values;
} mc_raster;

// Averages over the image's cells, which it settles if need be; blurs; and scales layer 0.
bool mc_layer_set(mc_point_set *set, int image, int layer, mc_raster raster,
                  const mc_map_options *options, mc_error *error);
// For each layer that has a name, a folder with a file for each image, or one file for all.
// Images are given cells even if there is no layer.
bool mc_layers_read(mc_point_set *set, const char *const *paths, const mc_map_options *options,
                    const mc_reporter *reporter, mc_error *error);
// The mean of `from` over each cell of `to`. False if out of memory.
bool mc_raster_average(mc_raster from, mc_raster to);
// By a Gaussian. False if out of memory.
bool mc_raster_blur(const mc_point_set *set, mc_raster raster, double sd_px);
