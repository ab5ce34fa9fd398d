// The noise and the recursion of LANES bins at once. The arithmetic is that of gpu/bin_math.h, in
// loops over lanes that the compiler vectorises.
#pragma once

#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/cpu/vectors.h"

// The four words of each lane's counter: the radius and angle of an even ky, then of the next.
typedef struct {
    _Alignas(4 * LANES) uint32_t words[4][LANES];
} noise_words;

INLINE mc_noise_bits bits_at(const noise_words *noise, int odd, int lane) {
    return (mc_noise_bits){noise->words[2 * odd][lane], noise->words[2 * odd + 1][lane]};
}

// Each round of Philox waits for the last, so this many sets of words are in flight.
enum { SETS_AT_ONCE = 2 };

// Lane 0 of set 0 is at (kx, ky). Lanes go across the columns or down the pairs of rows, and sets
// go on down.
typedef struct {
    int kx, ky;
    bool across;
} noise_place;

#ifdef MULTIPLY_LOW
typedef uint64_t wide __attribute__((vector_size(4 * LANES), may_alias));

// Philox4x32-10 on the low halves of 64-bit lanes; what collects in the high halves is never read.
// Even and odd lanes each have a vector of their own.
INLINE void draw_words(mc_noise_source source, noise_place at, noise_words sets[SETS_AT_ONCE]) {
    const philox4x32_ctr_t counter = mc_noise_counter(source, at.kx, at.ky);
    const wide zero = {0};
    wide state[2 * SETS_AT_ONCE][4];
    wide even_lanes = zero;
    UNROLL for (int i = 0; i < LANES / 2; i++) {
        even_lanes[i] = 2 * (uint64_t)i;
    }
    UNROLL for (uint32_t i = 0; i < 2 * SETS_AT_ONCE; i++) {
        wide lane = even_lanes + i % 2;
        state[i][0] = counter.v[0] + (at.across ? zero + i / 2 : lane + i / 2 * LANES);
        state[i][1] = counter.v[1] + (at.across ? lane : zero);
        state[i][2] = counter.v[2] + zero;
        state[i][3] = counter.v[3] + zero;
    }
    UNROLL for (uint32_t round = 0; round < 10; round++) {
        wide key_0 = zero + (source.seed + round * PHILOX_W32_0);
        wide key_1 = zero + (source.component + round * PHILOX_W32_1);
        UNROLL for (int i = 0; i < 2 * SETS_AT_ONCE; i++) {
            wide *w = state[i];
            wide product_0 = MULTIPLY_LOW(w[0], zero + PHILOX_M4x32_0);
            wide product_1 = MULTIPLY_LOW(w[2], zero + PHILOX_M4x32_1);
            w[0] = product_1 >> 32 ^ w[1] ^ key_0;
            w[2] = product_0 >> 32 ^ w[3] ^ key_1;
            w[1] = product_1;
            w[3] = product_0;
        }
    }
    UNROLL for (int i = 0; i < 4 * SETS_AT_ONCE; i++) {
        int set = i / 4;
        *(wide *)sets[set].words[i % 4] =
            (state[2 * set][i % 4] & UINT32_MAX) | state[2 * set + 1][i % 4] << 32;
    }
}
#else
INLINE void draw_words(mc_noise_source source, noise_place at, noise_words sets[SETS_AT_ONCE]) {
    for (int set = 0; set < SETS_AT_ONCE; set++) {
        for (int lane = 0; lane < LANES; lane++) {
            philox4x32_ctr_t drawn =
                at.across ? mc_noise_words(source, at.kx + lane, at.ky + 2 * set)
                          : mc_noise_words(source, at.kx, at.ky + 2 * (set * LANES + lane));
            for (int word = 0; word < 4; word++) {
                sets[set].words[word][lane] = drawn.v[word];
            }
        }
    }
}
#endif

// One ky of a strip, as kernels.h lays it out.
typedef struct {
    _Alignas(4 * LANES) float gain[LANES];
    float decay[LANES], x_re[LANES], x_im[LANES], y_re[LANES], y_im[LANES];
} bin_row;
_Static_assert(sizeof(bin_row) == sizeof(float) * MC_BIN_FLOATS * LANES, "rows lie end to end");

INLINE void store_bin(bin_row *row, int lane, mc_bin bin) {
    row->x_re[lane] = bin.x.re;
    row->x_im[lane] = bin.x.im;
    row->y_re[lane] = bin.y.re;
    row->y_im[lane] = bin.y.im;
}

// Noise is drawn for this many rows at a time. Short loops overlap better in the processor than one
// long one.
enum { BATCH_ROWS = 16, FETCH_AHEAD_BYTES = 8192 };

// Returns the number of rows in the batch that begins at `first`.
static int draw_batch(const mc_strip *strip, uint64_t draw, int first, noise_words *sets) {
    const mc_noise_source source = {strip->noise.seed, strip->noise.component, draw};
    const int rows = strip->row_count - first < BATCH_ROWS ? strip->row_count - first : BATCH_ROWS;
    for (int row = 0; row < rows; row += 2 * SETS_AT_ONCE) {
        draw_words(source, (noise_place){strip->kx, strip->first_ky + first + row, true},
                   sets + row / 2);
    }
    return rows;
}

static void start(const mc_strip *strip) {
    noise_words draws[MC_STARTING_DRAWS][BATCH_ROWS / 2];
    for (int first = 0; first < strip->row_count; first += BATCH_ROWS) {
        draw_batch(strip, 0, first, draws[0]);
        for (int i = 0, rows = draw_batch(strip, 1, first, draws[1]); i < rows; i++) {
            bin_row *row = (bin_row *)strip->bins + first + i;
            for (int lane = 0; lane < LANES; lane++) {
                float size = row->gain[lane];
                mc_bin bin = mc_bin_start(row->decay[lane], bits_at(&draws[0][i / 2], i % 2, lane),
                                          bits_at(&draws[1][i / 2], i % 2, lane));
                store_bin(row, lane,
                          (mc_bin){{size * bin.x.re, size * bin.x.im},
                                   {size * bin.y.re, size * bin.y.im}});
                row->gain[lane] = size * mc_bin_gain(row->decay[lane]);
            }
        }
    }
}

// Factors of that length which turn `count` frequencies from `first` on by a drift of `shift`.
INLINE void drift_factors(float length, int first, uint32_t shift, int count, float *restrict re,
                          float *restrict im) {
    for (int i = 0; i < count; i++) {
        mc_complex factor = mc_polar(length, 0U - (uint32_t)(first + i) * shift);
        re[i] = factor.re;
        im[i] = factor.im;
    }
}

INLINE void advance_row(bin_row *restrict row, const noise_words *restrict noise, int odd) {
    for (int lane = 0; lane < LANES; lane++) {
        mc_bin bin = {{row->x_re[lane], row->x_im[lane]}, {row->y_re[lane], row->y_im[lane]}};
        store_bin(
            row, lane,
            mc_bin_advance(bin, row->decay[lane], row->gain[lane], bits_at(noise, odd, lane)));
    }
}

// The drift's phase is the sum of one for the column and one for the row, so no bin needs a sine.
static void step(const mc_strip *strip, mc_shift shift, bool add, float *terms) {
    complex_lanes across;
    drift_factors(1 / MC_STATE_SCALE, strip->kx, shift.x, LANES, (float *)&across.re,
                  (float *)&across.im);
    for (int first = 0; first < strip->row_count; first += BATCH_ROWS) {
        bin_row *batch = (bin_row *)strip->bins + first;
        complex_lanes *out = (complex_lanes *)terms + first;
        noise_words noise[BATCH_ROWS / 2];
        float down[2][BATCH_ROWS];
        const int rows = draw_batch(strip, strip->noise.draw, first, noise);
        drift_factors(1, strip->first_ky + first, shift.y, BATCH_ROWS, down[0], down[1]);
        for (int i = 0; i < rows; i++) {
            // The state of a large frame has left the cache since the last one.
            UNROLL for (size_t byte = 0; byte < sizeof *batch; byte += 64) {
                __builtin_prefetch((const char *)&batch[i] + FETCH_AHEAD_BYTES + byte, 1);
            }
            complex_lanes x = {*(lanes *)batch[i].x_re, *(lanes *)batch[i].x_im};
            complex_lanes term =
                times(x, times_scalar(across, (mc_complex){down[0][i], down[1][i]}));
            out[i] = add ? plus(out[i], term) : term;
            advance_row(&batch[i], &noise[i / 2], i % 2);
        }
    }
}

static void draw_normals(mc_noise_source source, int kx, int first_ky, int count, float scale,
                         mc_complex *normals) {
    enum { AT_ONCE = 2 * SETS_AT_ONCE * LANES };
    for (int done = 0; done < count; done += AT_ONCE) {
        noise_words sets[SETS_AT_ONCE];
        float parts[SETS_AT_ONCE][LANES][4];
        draw_words(source, (noise_place){kx, first_ky + done, false}, sets);
        for (int set = 0; set < SETS_AT_ONCE; set++) {
            for (int lane = 0; lane < LANES; lane++) {
                mc_complex even = mc_normal(scale, bits_at(&sets[set], 0, lane));
                mc_complex odd = mc_normal(scale, bits_at(&sets[set], 1, lane));
                parts[set][lane][0] = even.re;
                parts[set][lane][1] = even.im;
                parts[set][lane][2] = odd.re;
                parts[set][lane][3] = odd.im;
            }
        }
        if (count - done >= AT_ONCE) {
            memcpy(normals + done, parts, sizeof parts);
        } else {
            memcpy(normals + done, parts, (size_t)(count - done) * sizeof *normals);
        }
    }
}
