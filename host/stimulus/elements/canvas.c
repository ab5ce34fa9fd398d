#include "host/stimulus/elements/canvas.h"

#include <stdlib.h>

#include "host/stimulus/cpu/kernels.h"

typedef struct {
    const mc_canvas *canvas;
    mc_painter *painter;
    const void *scene;
    const mc_frame_target *target;
    mc_pixel_sums sums;
} job;

static int band_count(const mc_canvas *canvas) {
    return (canvas->geometry.height_px + canvas->band_rows - 1) / canvas->band_rows;
}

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
    canvas->sums = calloc((size_t)band_count(canvas), sizeof *canvas->sums);
    return (canvas->scratch && canvas->sums) || mc_fail_memory(error);
}

void mc_canvas_close(mc_canvas *canvas) {
    mc_pool_destroy(canvas->pool);
    free(canvas->scratch);
    free(canvas->sums);
}

static mc_canvas_band band_of(const job *work, int task, int worker) {
    const mc_canvas *canvas = work->canvas;
    int top = task * canvas->band_rows;
    int left_over = canvas->geometry.height_px - top;
    return (mc_canvas_band){
        .top = top,
        .rows = left_over < canvas->band_rows ? left_over : canvas->band_rows,
        .width = canvas->geometry.width_px,
        .pixels = work->target->pixels + (size_t)top * canvas->geometry.width_px,
        .scratch = canvas->scratch + (size_t)worker * canvas->scratch_rows * canvas->stride,
        .stride = canvas->stride};
}

static void meter_band(mc_contrast_meter *meter, const mc_canvas_band *band) {
    if (meter) {
        mc_contrast_meter_give(meter, &(mc_frame_piece){band->pixels, band->width, band->top,
                                                        band->rows, 0, band->width});
    }
}

static void paint_band(void *context, int task, int worker) {
    const job *work = context;
    const mc_canvas_band band = band_of(work, task, worker);
    work->painter(work->scene, &band);
    if (work->target->exact_rms > 0) {
        work->canvas->sums[task] = mc_sum_pixels(band.pixels, (size_t)band.rows * band.width);
    } else {
        meter_band(work->target->meter, &band);
    }
}

static void normalise_band(void *context, int task, int worker) {
    const job *work = context;
    const mc_canvas_band band = band_of(work, task, worker);
    mc_normalise_pixels(band.pixels, (size_t)band.rows * band.width, work->sums,
                        work->target->exact_rms);
    meter_band(work->target->meter, &band);
}

void mc_canvas_paint(const mc_canvas *canvas, mc_painter *painter, const void *scene,
                     const mc_frame_target *target) {
    job work = {.canvas = canvas, .painter = painter, .scene = scene, .target = target};
    mc_pool_run(canvas->pool, band_count(canvas), paint_band, &work);
    if (target->exact_rms > 0) {
        for (int i = 0; i < band_count(canvas); i++) {
            work.sums = mc_merge_sums(work.sums, canvas->sums[i]);
        }
        mc_pool_run(canvas->pool, band_count(canvas), normalise_band, &work);
    }
}
