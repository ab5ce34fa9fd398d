// Finds a fixed aperture in a movie. Its rim stands still, and would pull the speed towards 0.
#pragma once

#include "analysis/ideal/moments.h"

// Where the texture lies: squared differences between neighbours, for each column and each row.
typedef struct {
    double *columns, *rows;
} mc_texture_map;

void mc_texture_map_add(const mc_texture_map *map, const mc_geometry *geometry,
                        const float *pixels);
// If all four edges are blank, narrows the taper to the inside of the aperture and returns true.
bool mc_taper_fit_aperture(mc_taper *taper, const mc_texture_map *map, const mc_geometry *geometry);
