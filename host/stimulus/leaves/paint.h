// Paints the leaves of a band of rows, from front to back.
#pragma once

#include "host/stimulus/elements/canvas.h"
#include "host/stimulus/leaves/model.h"

// One bit of a word for each row; two floats of scratch for each pixel.
enum { MC_LEAVES_BAND_ROWS = 64, MC_LEAVES_SCRATCH_ROWS = 2 * MC_LEAVES_BAND_ROWS };

typedef struct {
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_swarm swarms[MC_LEAF_LAYERS];
    float background_contrast;
} mc_leaves_scene;

mc_painter mc_leaves_paint_portable, mc_leaves_paint_avx2;
