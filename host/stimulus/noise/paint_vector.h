// The painter, written so that the compiler vectorises it. Define PAINTER as its name.
#include "host/base/random.h"
#include "host/stimulus/noise/paint.h"

// One call of Philox gives four checks. A row is drawn in whole batches.
enum { CALLS = 16, BATCH = 4 * CALLS };

static void draw_batch(const mc_noise_scene *scene, int check_row, int first_call,
                       float *restrict checks) {
    const mc_noise_source source = {scene->seed, MC_PURPOSE('w', 'h', 'i', 't'), scene->frame};
    uint32_t words[4][CALLS];
    for (int call = 0; call < CALLS; call++) {
        philox4x32_ctr_t counter = {{(uint32_t)(first_call + call), (uint32_t)check_row,
                                     (uint32_t)source.draw, (uint32_t)(source.draw >> 32)}};
        philox4x32_ctr_t drawn =
            philox4x32_R(10, counter, (philox4x32_key_t){{source.seed, source.component}});
        words[0][call] = drawn.v[0];
        words[1][call] = drawn.v[1];
        words[2][call] = drawn.v[2];
        words[3][call] = drawn.v[3];
    }
    // Each half of a complex normal has half of its variance.
    float scale = (float)M_SQRT2 * scene->rms_contrast;
    for (int call = 0; call < CALLS; call++) {
        mc_complex first = mc_normal(scale, (mc_noise_bits){words[0][call], words[1][call]});
        mc_complex second = mc_normal(scale, (mc_noise_bits){words[2][call], words[3][call]});
        checks[4 * call] = first.re;
        checks[4 * call + 1] = first.im;
        checks[4 * call + 2] = second.re;
        checks[4 * call + 3] = second.im;
    }
}

static void paint_row(const mc_noise_scene *scene, int check_row, int width, float *pixels) {
    int side = scene->check_px;
    for (int first = 0, column = 0; column < width; first += CALLS) {
        float checks[BATCH];
        draw_batch(scene, check_row, first, checks);
        if (side == 1 && column + BATCH <= width) {
            memcpy(pixels + column, checks, sizeof checks);
            column += BATCH;
            continue;
        }
        for (int i = 0; i < BATCH; i++) {
            for (int end = column + side < width ? column + side : width; column < end; column++) {
                pixels[column] = checks[i];
            }
        }
    }
}

void PAINTER(const void *scene, const mc_canvas_band *band) {
    int side = ((const mc_noise_scene *)scene)->check_px;
    for (int row = 0; row < band->rows; row++) {
        float *pixels = band->pixels + (size_t)row * band->width;
        if (row == 0 || (band->top + row) % side == 0) {
            paint_row(scene, (band->top + row) / side, band->width, pixels);
        } else {
            memcpy(pixels, pixels - band->width, band->width * sizeof *pixels);
        }
    }
}
