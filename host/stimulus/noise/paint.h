// Paints white noise. Logs replay through this noise (docs/families.md): never change it.
#pragma once

#include "host/stimulus/elements/canvas.h"

enum { MC_NOISE_BAND_ROWS = 32 };

typedef struct {
    uint32_t seed;
    uint64_t frame;
    int check_px;
    float rms_contrast;
} mc_noise_scene;

mc_painter mc_noise_paint_portable;
mc_painter mc_noise_paint_avx2;
