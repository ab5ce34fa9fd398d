// Shares a frame out among threads, in bands of rows that do not depend on their number.
#pragma once

#include "host/base/pool.h"
#include "host/stimulus/family.h"
#include "host/stimulus/normalise.h"

enum { MC_CANVAS_ALIGN = 16 }; // floats

typedef struct {
    int top, rows, width;
    float *pixels; // the band's first, in the frame; any alignment
    // `scratch_rows` aligned rows of `stride` floats, which exceeds the width by MC_CANVAS_ALIGN or
    // more. It holds whatever the last band left.
    float *scratch;
    int stride;
} mc_canvas_band;

typedef void mc_painter(const void *scene, const mc_canvas_band *band);

typedef struct {
    mc_geometry geometry;
    mc_pool *pool;
    int band_rows, scratch_rows, stride;
    float *scratch;
    mc_pixel_sums *sums; // of each band
    bool has_avx2;       // and MCRIG_CPU allows it
} mc_canvas;

// Close it even on failure.
bool mc_canvas_open(mc_canvas *canvas, const mc_family_setup *setup, int band_rows,
                    int scratch_rows, mc_error *error);
void mc_canvas_close(mc_canvas *canvas);
// Heeds the target's meter and exact_rms.
void mc_canvas_paint(const mc_canvas *canvas, mc_painter *painter, const void *scene,
                     const mc_frame_target *target);
