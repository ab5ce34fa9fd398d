// The body of every vectorised kernel set. Each kernels_*.c is compiled for its own instruction
// set and first defines:
//
//   KERNELS, KERNELS_NAME     the table to define, and its name
//   LANES, MULTIPLY_LOW       optional: 64-bit lanes in a vector, and the instruction that
//                             multiplies their low halves. Compilers do not find it themselves.
#include "host/stimulus/cpu/kernels.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

// Noise is drawn for this many blocks at a time, which stay in the first-level cache.
enum { BATCH_BLOCKS = 8, BATCH_BINS = BATCH_BLOCKS * MC_BLOCK_BINS };

typedef struct {
    _Alignas(64) uint32_t radius[BATCH_BINS];
    _Alignas(64) uint32_t angle[BATCH_BINS];
} batch_bits;

#ifdef LANES
typedef uint64_t words __attribute__((vector_size(8 * LANES)));

// Philox4x32-10 on the low halves of 64-bit lanes; what collects in the high halves is never read.
// Each round waits for the last, so CHAINS independent vectors are in flight.
enum { CHAINS = LANES < 8 ? 4 : 2, CHAIN_BINS = 2 * LANES };

static void draw_bits(mc_noise_source noise, int kx, int first_ky, int bins, batch_bits *bits) {
    const words zero = {0};
    words lane = zero;
    for (int i = 0; i < LANES; i++) {
        lane[i] = (uint64_t)i;
    }
    for (int done = 0; done < bins; done += CHAINS * CHAIN_BINS) {
        philox4x32_ctr_t counter = mc_noise_counter(noise, kx, first_ky + done);
        words state[CHAINS][4];
#pragma GCC unroll 4
        for (int chain = 0; chain < CHAINS; chain++) {
            state[chain][0] = lane + (counter.v[0] + (uint32_t)chain * LANES);
            state[chain][1] = zero + counter.v[1];
            state[chain][2] = zero + counter.v[2];
            state[chain][3] = zero + counter.v[3];
        }
#pragma GCC unroll 10
        for (uint32_t round = 0; round < 10; round++) {
            words key_0 = zero + (noise.seed + round * PHILOX_W32_0);
            words key_1 = zero + (noise.component + round * PHILOX_W32_1);
#pragma GCC unroll 4
            for (int chain = 0; chain < CHAINS; chain++) {
                words *w = state[chain];
                words product_0 = MULTIPLY_LOW(w[0], zero + PHILOX_M4x32_0);
                words product_1 = MULTIPLY_LOW(w[2], zero + PHILOX_M4x32_1);
                w[0] = product_1 >> 32 ^ w[1] ^ key_0;
                w[2] = product_0 >> 32 ^ w[3] ^ key_1;
                w[1] = product_1;
                w[3] = product_0;
            }
        }
#pragma GCC unroll 4
        for (int chain = 0; chain < CHAINS; chain++) {
            words radius = (state[chain][0] & UINT32_MAX) | state[chain][2] << 32;
            words angle = (state[chain][1] & UINT32_MAX) | state[chain][3] << 32;
            memcpy(&bits->radius[done + chain * CHAIN_BINS], &radius, sizeof radius);
            memcpy(&bits->angle[done + chain * CHAIN_BINS], &angle, sizeof angle);
        }
    }
}
#else
static void draw_bits(mc_noise_source noise, int kx, int first_ky, int bins, batch_bits *bits) {
    for (int i = 0; i < bins; i += 2) {
        philox4x32_ctr_t words = mc_noise_words(noise, kx, first_ky + i);
        bits->radius[i] = words.v[0];
        bits->angle[i] = words.v[1];
        bits->radius[i + 1] = words.v[2];
        bits->angle[i + 1] = words.v[3];
    }
}
#endif

static inline mc_noise_bits bits_at(const batch_bits *bits, int index) {
    return (mc_noise_bits){bits->radius[index], bits->angle[index]};
}

static inline void store(mc_bin_block *block, int lane, mc_bin bin) {
    block->x_re[lane] = bin.x.re;
    block->x_im[lane] = bin.x.im;
    block->y_re[lane] = bin.y.re;
    block->y_im[lane] = bin.y.im;
}

// Draws the noise of the batch that begins at `first_block`, and returns its number of blocks.
static int draw_batch(const mc_column *column, uint64_t draw, int first_block, batch_bits *bits) {
    int left = column->block_count - first_block;
    int blocks = left < BATCH_BLOCKS ? left : BATCH_BLOCKS;
    mc_noise_source noise = {column->noise.seed, column->noise.component, draw};
    draw_bits(noise, column->kx, column->first_ky + first_block * MC_BLOCK_BINS,
              blocks * MC_BLOCK_BINS, bits);
    return blocks;
}

static void start(const mc_column *column) {
    batch_bits first = {0};
    batch_bits second = {0};
    for (int done = 0; done < column->block_count; done += BATCH_BLOCKS) {
        int blocks = draw_batch(column, 0, done, &first);
        draw_batch(column, 1, done, &second);
        for (int b = 0; b < blocks; b++) {
            mc_bin_block *block = &column->blocks[done + b];
            for (int lane = 0; lane < MC_BLOCK_BINS; lane++) {
                int i = b * MC_BLOCK_BINS + lane;
                store(block, lane,
                      mc_bin_start(block->decay[lane], bits_at(&first, i), bits_at(&second, i)));
            }
        }
    }
}

static inline void output_block(const mc_bin_block *restrict block, mc_shift shift, int kx,
                                int first_ky, mc_complex *restrict terms) {
    for (int lane = 0; lane < MC_BLOCK_BINS; lane++) {
        mc_complex x = {block->x_re[lane], block->x_im[lane]};
        mc_complex term = mc_bin_output(x, block->amplitude[lane], shift, kx, first_ky + lane);
        terms[lane].re += term.re;
        terms[lane].im += term.im;
    }
}

static inline void advance_block(mc_bin_block *restrict block, const batch_bits *restrict bits,
                                 int first) {
    for (int lane = 0; lane < MC_BLOCK_BINS; lane++) {
        float decay = block->decay[lane];
        mc_bin bin = {{block->x_re[lane], block->x_im[lane]},
                      {block->y_re[lane], block->y_im[lane]}};
        store(block, lane,
              mc_bin_advance(bin, decay, mc_bin_gain(decay), bits_at(bits, first + lane)));
    }
}

static void step(const mc_column *column, mc_shift shift, mc_complex *terms) {
    batch_bits bits = {0};
    for (int done = 0; done < column->block_count; done += BATCH_BLOCKS) {
        int blocks = draw_batch(column, column->noise.draw, done, &bits);
        // Two short loops overlap better in the processor than one long one.
        for (int b = done; b < done + blocks; b++) {
            // The next batch, which in a large frame has left the cache.
            for (size_t byte = 0; byte < sizeof(mc_bin_block); byte += 64) {
                __builtin_prefetch((const char *)&column->blocks[b] +
                                       BATCH_BLOCKS * sizeof(mc_bin_block) + byte,
                                   1);
            }
            output_block(&column->blocks[b], shift, column->kx,
                         column->first_ky + b * MC_BLOCK_BINS, terms + b * MC_BLOCK_BINS);
        }
        for (int b = 0; b < blocks; b++) {
            advance_block(&column->blocks[done + b], &bits, b * MC_BLOCK_BINS);
        }
    }
}

// Two complex numbers.
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

static void pair_rows(const mc_band *band) {
    // Columns lie too far apart for the processor to fetch ahead by itself.
    enum { FETCH_AHEAD = 12, LINE_BINS = 8 };
    const mc_band at = *band;
    const quad times_i = {-1, 1, -1, 1};
    int kx = 1;
    for (; kx + 1 < at.column_count; kx += 2) {
        const mc_complex *left = at.columns + kx * at.column_stride;
        const mc_complex *right = left + at.column_stride;
        for (int row = 0; row < MC_BAND_ROWS && kx + 1 + FETCH_AHEAD < at.column_count;
             row += LINE_BINS) {
            __builtin_prefetch(left + FETCH_AHEAD * at.column_stride + row);
            __builtin_prefetch(right + FETCH_AHEAD * at.column_stride + row);
        }
        for (int pair = 0; pair < MC_BAND_PAIRS; pair++) {
            quad first = *(const quad *)(left + 2 * pair);
            quad second = *(const quad *)(right + 2 * pair);
            quad a = {first[0], first[1], second[0], second[1]};
            quad ib = (quad){first[3], first[2], second[3], second[2]} * times_i;
            quad mirror = (ib - a) * times_i;
            mc_complex *line = at.lines + pair * at.line_stride;
            *(quad *)(line + kx) = a + ib;
            *(quad *)(line + at.width - kx - 1) =
                (quad){mirror[2], mirror[3], mirror[0], mirror[1]};
        }
    }
    for (int pair = 0; pair < MC_BAND_PAIRS; pair++) {
        mc_pair_bin(band, 0, pair);
        if (kx < at.column_count) {
            mc_pair_bin(band, kx, pair);
        }
    }
}

static void split_rows(const mc_complex *restrict line, int width, float *restrict first,
                       float *restrict second) {
    int x = 0;
#ifdef __AVX2__
    // Writing past the cache saves reading the frame's old pixels, and keeps the columns in it.
    if (((uintptr_t)first | (uintptr_t)second) % sizeof(__m128) == 0) {
        const quad *pairs = (const quad *)line;
        for (x = 0; x + 4 <= width; x += 4) {
            _mm_stream_ps(first + x, _mm_shuffle_ps(pairs[x / 2], pairs[x / 2 + 1], 0x88));
        }
        for (x = 0; x + 4 <= width; x += 4) {
            _mm_stream_ps(second + x, _mm_shuffle_ps(pairs[x / 2], pairs[x / 2 + 1], 0xDD));
        }
        _mm_sfence();
    }
#endif
    for (; x < width; x++) {
        first[x] = line[x].re;
        second[x] = line[x].im;
    }
}

#ifdef __AVX2__
// Four complex numbers that add up to one output.
static inline __m256d weighted_taps(const mc_complex *input, const mc_taps *taps) {
    const float *values = &input->re;
    return (__m256d)(_mm256_loadu_ps(values) * _mm256_loadu_ps(taps->weights) +
                     _mm256_loadu_ps(values + 8) * _mm256_loadu_ps(taps->weights + 8));
}

// The sums of neighbouring complex numbers: a0 + a1, b0 + b1, a2 + a3, b2 + b3.
static inline __m256 add_neighbours(__m256d a, __m256d b) {
    return (__m256)_mm256_unpacklo_pd(a, b) + (__m256)_mm256_unpackhi_pd(a, b);
}
#endif

static void interpolate(const mc_complex *restrict input, const int *restrict firsts,
                        const mc_taps *restrict taps, int count, mc_complex *restrict output) {
    int i = 0;
#ifdef __AVX2__
    for (; i + 4 <= count; i += 4) {
        __m256 left = add_neighbours(weighted_taps(input + firsts[i], taps + i),
                                     weighted_taps(input + firsts[i + 1], taps + i + 1));
        __m256 right = add_neighbours(weighted_taps(input + firsts[i + 2], taps + i + 2),
                                      weighted_taps(input + firsts[i + 3], taps + i + 3));
        _mm256_storeu_ps(&output[i].re, _mm256_permute2f128_ps(left, right, 0x21) +
                                            _mm256_blend_ps(left, right, 0xF0));
    }
#endif
    for (; i < count; i++) {
        const quad *values = (const quad *)(input + firsts[i]);
        const quad *weights = (const quad *)taps[i].weights;
        quad sum = values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2] +
                   values[3] * weights[3];
        sum += (quad){sum[2], sum[3], sum[2], sum[3]};
        memcpy(&output[i], &sum, sizeof output[i]);
    }
}

static void draw_normals(mc_noise_source noise, int kx, int first_ky, int block_count, float scale,
                         mc_complex *restrict normals) {
    batch_bits bits = {0};
    for (int done = 0, count = block_count * MC_BLOCK_BINS; done < count; done += BATCH_BINS) {
        int bins = count - done < BATCH_BINS ? count - done : BATCH_BINS;
        draw_bits(noise, kx, first_ky + done, bins, &bits);
        for (int i = 0; i < bins; i++) {
            mc_complex normal = mc_normal(scale, bits_at(&bits, i));
            normals[done + i].re = normal.re;
            normals[done + i].im = normal.im;
        }
    }
}

const mc_cpu_kernels KERNELS = {KERNELS_NAME, start,       step,        pair_rows,
                                split_rows,   interpolate, draw_normals};
