// Adds up the Gabors or gratings of a band of rows.
#pragma once

#include "host/stimulus/elements/canvas.h"
#include "host/stimulus/shot/model.h"

enum { MC_SHOT_BAND_ROWS = 64 };

typedef struct {
    mc_shot_model model;
    mc_swarm swarm;
} mc_shot_scene;

// They need MC_SHOT_BAND_ROWS rows of scratch.
mc_painter mc_shot_paint_portable, mc_shot_paint_avx2;
