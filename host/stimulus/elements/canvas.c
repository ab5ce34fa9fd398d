#include "host/stimulus/elements/canvas.h"

#include <stdlib.h>

#include "host/stimulus/cpu/kernels.h"

typedef struct {
    const mc_canvas *canvas;
    mc_painter *painter;
    const void *scene;
    const mc_frame_target *target;
} job;

bool mc_canvas_open(mc_canvas *canvas, const mc_family_setup *setup, int band_rows,
                    int scratch_rows, mc_error *error) {
    // An odd number of cache lines keeps the rows out of each other's cache sets.
    int lines = (setup->geometry.width_px / MC_CANVAS_ALIGN + 2) | 1;
    *canvas = (mc_canvas){.geometry = setup->geometry,
                          .pool = mc_pool_create(setup->threads, error),
                          .band_rows = band_rows,
                          .scratch_rows = scratch_rows,
                          .stride = lines * MC_CANVAS_ALIGN,
                          .has_avx2 = strncmp(mc_cpu_kernels_best()->name, "avx", 3) == 0};
    if (!canvas->pool) {
        return false;
    }
    size_t floats = (size_t)mc_pool_threads(canvas->pool) * scratch_rows * canvas->stride;
    canvas->scratch = aligned_alloc(MC_CANVAS_ALIGN * sizeof(float), floats * sizeof(float));
    return canvas->scratch || mc_fail_memory(error);
}

void mc_canvas_close(mc_canvas *canvas) {
    mc_pool_destroy(canvas->pool);
    free(canvas->scratch);
}

static void paint_band(void *context, int task, int worker) {
    const job *work = context;
    const mc_canvas *canvas = work->canvas;
    int top = task * canvas->band_rows;
    int left_over = canvas->geometry.height_px - top;
    mc_canvas_band band = {.top = top,
                           .rows = left_over < canvas->band_rows ? left_over : canvas->band_rows,
                           .width = canvas->geometry.width_px,
                           .pixels = work->target->pixels + (size_t)top * canvas->geometry.width_px,
                           .scratch = canvas->scratch +
                                      (size_t)worker * canvas->scratch_rows * canvas->stride,
                           .stride = canvas->stride};
    work->painter(work->scene, &band);
    for (int row = 0; work->target->meter && row < band.rows; row++) {
        mc_contrast_meter_give_row(work->target->meter, top + row,
                                   band.pixels + (size_t)row * band.width);
    }
}

void mc_canvas_paint(const mc_canvas *canvas, mc_painter *painter, const void *scene,
                     const mc_frame_target *target) {
    int bands = (canvas->geometry.height_px + canvas->band_rows - 1) / canvas->band_rows;
    mc_pool_run(canvas->pool, bands, paint_band, &(job){canvas, painter, scene, target});
}
