// The body of every kernel set. Each kernels_*.c is compiled for its own instruction set and first
// defines:
//
//   KERNELS, KERNELS_NAME   the table to define, and its name
//   LANES                   floats in a vector
//   MULTIPLY_LOW            optional: the instruction that multiplies the low halves of 64-bit
//                           lanes. Compilers do not find it themselves.
//   STREAM, END_STREAMING   optional: a store that goes past the cache, and the fence after it
#include "host/stimulus/cpu/fft_lanes.h"
#include "host/stimulus/cpu/noise_lanes.h"

#include <stdlib.h>

#ifndef STREAM
#define STREAM(to, value) (*(lanes *)(to) = (value))
#define END_STREAMING() (void)0
#endif

static void sum_squares(const mc_fft_plan *plan, const mc_terms *terms, float *sums) {
    const complex_lanes *values = (const complex_lanes *)terms->values;
    lanes total = {0};
    for (int i = 0; i < terms->count; i++) {
        float blur = plan->blurs[abs(terms->lowest + i)];
        total += blur * blur * (values[i].re * values[i].re + values[i].im * values[i].im);
    }
    *(unaligned_lanes *)sums = total;
}

// LANES samples from `first` on, turned so that each lane has a sample and each vector a transform.
// Past the end the last sample repeats.
INLINE void read_tile(const mc_fft_plan *plan, const complex_lanes *line, int first,
                      lanes re[LANES], lanes im[LANES]) {
    UNROLL for (int i = 0; i < LANES; i++) {
        complex_lanes sample =
            sample_at(plan, line, first + i < plan->length ? first + i : plan->length - 1);
        re[i] = sample.re;
        im[i] = sample.im;
    }
    transpose(re);
    transpose(im);
}

INLINE void put(complex_lanes *to, complex_lanes value, bool past_cache) {
    if (past_cache) {
        STREAM(&to->re, value.re);
        STREAM(&to->im, value.im);
    } else {
        *to = value;
    }
}

// Two real rows a and b cost one complex transform, of a + ib. Its spectrum is A + iB at +kx, and
// conj A + i conj B at -kx. Column 0 holds half of its bins, and gets the rest from that mirror.
static void fill_bands(const mc_fft_plan *plan, const float *line, int kx, const mc_bands *bands) {
    float *band = bands->zero_frequency;
    for (int top = 0; top < plan->length; top += 2 * LANES, band += bands->stride) {
        lanes re[2][LANES];
        lanes im[2][LANES];
        for (int half = 0; half < 2; half++) {
            read_tile(plan, (const complex_lanes *)line, top + half * LANES, re[half], im[half]);
        }
        for (int i = 0; i < LANES; i++) {
            complex_lanes direct = {re[0][i] - im[1][i], im[0][i] + re[1][i]};
            complex_lanes mirror = {re[0][i] + im[1][i], re[1][i] - im[0][i]};
            if (kx + i == 0) {
                direct = mirror = plus(direct, mirror);
            }
            put((complex_lanes *)band + kx + i, direct, bands->past_cache);
            put((complex_lanes *)band - kx - i, mirror, bands->past_cache);
        }
    }
    END_STREAMING();
}

static void fill_rows(const mc_fft_plan *plan, const float *line, const mc_rows *rows) {
    const int width = plan->length;
    const float gain = rows->gain;
    // Tiles begin where the first row's cache lines do.
    int end = LANES - (int)((uintptr_t)rows->pixels / sizeof(float) % LANES);
    for (int x = 0; x < width; x = end, end += LANES) {
        lanes tile[2 * LANES];
        read_tile(plan, (const complex_lanes *)line, x, tile, tile + LANES);
        if (x + LANES <= width && rows->count == 2 * LANES) {
            UNROLL for (int row = 0; row < LANES; row++) {
                *(unaligned_lanes *)(rows->pixels + (size_t)row * width + x) = gain * tile[row];
            }
            UNROLL for (int row = LANES; row < 2 * LANES; row++) {
                *(unaligned_lanes *)(rows->pixels + (size_t)row * width + x) = gain * tile[row];
            }
            continue;
        }
        for (int row = 0; row < rows->count; row++) {
            lanes scaled = gain * tile[row];
            memcpy(rows->pixels + (size_t)row * width + x, &scaled,
                   (size_t)(width - x < LANES ? width - x : LANES) * sizeof(float));
        }
    }
}

const mc_cpu_kernels KERNELS = {.name = KERNELS_NAME,
                                .lanes = LANES,
                                .start = start,
                                .step = step,
                                .sum_squares = sum_squares,
                                .transform = transform,
                                .fill_bands = fill_bands,
                                .fill_rows = fill_rows,
                                .draw_normals = draw_normals};
