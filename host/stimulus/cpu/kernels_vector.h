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

// Bands and frames outgrow a core's cache, and are next read by another core. An ordinary store
// would first fetch each line from that core, only to overwrite it.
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

// Two real rows a and b cost one complex transform, of a + ib. Its spectrum is A + iB at +kx, and
// conj A + i conj B at -kx. Column 0 holds half of its bins, and gets the rest from that mirror.
static void fill_bands(const mc_fft_plan *plan, const float *line, int kx, const mc_bands *bands) {
    for (int top = 0; top < plan->length; top += 2 * LANES) {
        complex_lanes *band =
            (complex_lanes *)(bands->zero_frequency + top / (2 * LANES) * bands->stride);
        lanes re[2][LANES];
        lanes im[2][LANES];
        for (int half = 0; half < 2; half++) {
            read_tile(plan, line, top + half * LANES, re[half], im[half]);
        }
        for (int i = 0; i < LANES; i++) {
            complex_lanes direct = {re[0][i] - im[1][i], im[0][i] + re[1][i]};
            complex_lanes mirror = {re[0][i] + im[1][i], re[1][i] - im[0][i]};
            if (kx + i == 0) {
                direct = mirror = plus(direct, mirror);
            }
            STREAM(&band[kx + i].re, direct.re);
            STREAM(&band[kx + i].im, direct.im);
            STREAM(&band[-kx - i].re, mirror.re);
            STREAM(&band[-kx - i].im, mirror.im);
        }
    }
    END_STREAMING();
}

enum {
    CACHE_LINE_PX = CACHE_LINE_BYTES / sizeof(float),
    STAGE_PX = 128,
    STAGE_STRIDE = CACHE_LINE_PX + STAGE_PX
};

INLINE void stream_pixels(const float *from, size_t count, float *to) {
    const size_t to_line = -((uintptr_t)to / sizeof *to) % CACHE_LINE_PX;
    size_t x = to_line < count ? to_line : count;
    if (x > 0) {
        memcpy(to, from, x * sizeof *to);
    }
    for (; x + CACHE_LINE_PX <= count; x += CACHE_LINE_PX) {
        UNROLL for (int i = 0; i < CACHE_LINE_PX; i += LANES) {
            STREAM(to + x + i, *(const unaligned_lanes *)(from + x + i));
        }
    }
    if (x < count) {
        memcpy(to + x, from + x, (count - x) * sizeof *to);
    }
}

// Pixels are put in rows on a small stage, a piece of the band at a time. From there they are
// metered, and go to the frame in whole cache lines however its rows are aligned: each row holds
// back what would end within a line, in front of its next piece.
static void fill_rows(const mc_fft_plan *plan, const float *line, const mc_rows *rows) {
    _Alignas(64) float stage[2 * LANES][STAGE_STRIDE];
    const int width = plan->length;
    const float gain = rows->gain;
    // Where two rows meet, a line is written in parts and so must be read.
    for (int row = rows->top; row <= rows->top + rows->count; row++) {
        const float *meeting = rows->frame + (size_t)row * width;
        if ((uintptr_t)meeting % (CACHE_LINE_PX * sizeof *meeting) != 0) {
            __builtin_prefetch(meeting, 1);
        }
    }
    for (int left = 0; left < width; left += STAGE_PX) {
        const int count = width - left < STAGE_PX ? width - left : STAGE_PX;
        for (int x = 0; x < count; x += LANES) {
            lanes re[LANES];
            lanes im[LANES];
            read_tile(plan, line, left + x, re, im);
            UNROLL for (int row = 0; row < LANES; row++) {
                *(lanes *)&stage[row][CACHE_LINE_PX + x] = gain * re[row];
                *(lanes *)&stage[LANES + row][CACHE_LINE_PX + x] = gain * im[row];
            }
        }
        if (rows->meter) {
            mc_contrast_meter_give(rows->meter,
                                   &(mc_frame_piece){&stage[0][CACHE_LINE_PX], STAGE_STRIDE,
                                                     rows->top, rows->count, left, count});
        }
        for (int row = 0; row < rows->count; row++) {
            float *pixels = rows->frame + (size_t)(rows->top + row) * width + left;
            const int held = (int)((uintptr_t)pixels / sizeof *pixels % CACHE_LINE_PX);
            const int from = left == 0 ? 0 : -held;
            const int to = left + count == width ? count : count - held;
            stream_pixels(&stage[row][CACHE_LINE_PX + from], (size_t)(to - from), pixels + from);
            memcpy(stage[row], &stage[row][STAGE_PX], CACHE_LINE_PX * sizeof(float));
        }
    }
    END_STREAMING();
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
