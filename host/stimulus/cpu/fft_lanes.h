// LANES inverse Fourier transforms at once, one in each lane. So every step is plain arithmetic on
// whole vectors, whatever the radix, and a twiddle factor is one number for all of them.
#pragma once

#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/cpu/vectors.h"

enum { LARGEST_FACTOR = 7 };

// Terms k and size - k meet the same cosines and opposite sines, which halves the products.
INLINE void odd_transform(complex_lanes *v, int size, const mc_complex *roots, int root_step) {
    complex_lanes sums[LARGEST_FACTOR / 2 + 1];
    complex_lanes differences[LARGEST_FACTOR / 2 + 1];
    const complex_lanes first = v[0];
    UNROLL for (int k = 1; k <= size / 2; k++) {
        sums[k] = plus(v[k], v[size - k]);
        differences[k] = minus(v[k], v[size - k]);
        v[0] = plus(v[0], sums[k]);
    }
    UNROLL for (int n = 1; n <= size / 2; n++) {
        mc_complex root = roots[n * root_step];
        complex_lanes even = plus_weighted(first, root.re, sums[1]);
        complex_lanes odd = {root.im * differences[1].re, root.im * differences[1].im};
        UNROLL for (int k = 2; k <= size / 2; k++) {
            root = roots[n * k % size * root_step];
            even = plus_weighted(even, root.re, sums[k]);
            odd = plus_weighted(odd, root.im, differences[k]);
        }
        v[n] = plus(even, times_i(odd));
        v[size - n] = minus(even, times_i(odd));
    }
}

INLINE void small_transform(complex_lanes *v, int size, const mc_complex *roots, int root_step) {
    if (size == 2) {
        complex_lanes sum = plus(v[0], v[1]);
        v[1] = minus(v[0], v[1]);
        v[0] = sum;
    } else if (size == 4) {
        complex_lanes sums[] = {plus(v[0], v[2]), plus(v[1], v[3])};
        complex_lanes differences[] = {minus(v[0], v[2]), times_i(minus(v[1], v[3]))};
        v[0] = plus(sums[0], sums[1]);
        v[1] = plus(differences[0], differences[1]);
        v[2] = minus(sums[0], sums[1]);
        v[3] = minus(differences[0], differences[1]);
    } else {
        odd_transform(v, size, roots, root_step);
    }
}

// A transform of a * b terms, as b of size a and then a of size b. If a and b have no common
// factor, Good and Thomas's order of the terms needs no twiddles between the two.
INLINE void butterfly(complex_lanes *v, int a, int b, const mc_complex *roots) {
    if (b == 1) {
        small_transform(v, a, roots, 1);
        return;
    }
    const int size = a * b;
    const bool coprime = a % b != 0;
    complex_lanes grid[LARGEST_FACTOR][LARGEST_FACTOR];
    UNROLL for (int j = 0; j < b; j++) {
        complex_lanes part[LARGEST_FACTOR];
        UNROLL for (int i = 0; i < a; i++) {
            part[i] = v[(b * i + (coprime ? a : 1) * j) % size];
        }
        small_transform(part, a, roots, b);
        UNROLL for (int i = 0; i < a; i++) {
            grid[i][j] = coprime || i * j == 0 ? part[i]
                         : 4 * i * j == size   ? times_i(part[i])
                                               : times_scalar(part[i], roots[i * j]);
        }
    }
    UNROLL for (int i = 0; i < a; i++) {
        small_transform(grid[i], b, roots, a);
    }
    UNROLL for (int n = 0; n < size; n++) {
        v[n] = grid[n % a][coprime ? n % b : n / a];
    }
}

INLINE void store_twiddled(const complex_lanes *v, int radix, const mc_complex *twiddles,
                           complex_lanes *to, ptrdiff_t stride) {
    *to = v[0];
    UNROLL for (int k = 1; k < radix; k++) {
        to += stride;
        *to = times_scalar(v[k], twiddles[k - 1]);
    }
}

// Frequencies outside the terms' range are never stored, cleared or fetched: they all read one
// zero.
INLINE void first_pass(const mc_fft_plan *plan, const mc_terms *terms, complex_lanes *line, int a,
                       int b) {
    static const complex_lanes silence;
    const int radix = a * b;
    const mc_fft_pass pass = plan->passes[0];
    const int length = plan->fine_length;
    const int stride = plan->block_stride;
    const int count = terms->count;
    const complex_lanes *values = (const complex_lanes *)terms->values;
    const int zero_index = (length - terms->lowest) % length;
    for (int place = 0; place < pass.span; place++) {
        complex_lanes v[MC_LARGEST_RADIX];
        int index = zero_index + place;
        UNROLL for (int k = 0; k < radix; k++, index += pass.span) {
            index -= index >= length ? length : 0;
            v[k] = *(index < count ? &values[index] : &silence);
        }
        butterfly(v, a, b, pass.roots);
        store_twiddled(v, radix, pass.twiddles + place * (radix - 1), line + place, stride);
    }
}

// In place, on `count` terms. Fetches as many vectors from `fetch` on.
INLINE void later_pass(const mc_fft_pass *given, complex_lanes *terms, int count,
                       const lanes *fetch, int a, int b, bool last) {
    const int radix = a * b;
    const mc_fft_pass pass = *given;
    const ptrdiff_t span = last ? 1 : pass.span;
    for (complex_lanes *block = terms; block < terms + count; block += radix * span) {
        for (int place = 0; place < span; place++, fetch += radix) {
            complex_lanes v[MC_LARGEST_RADIX];
            UNROLL for (int k = 0; k < radix; k++) {
                v[k] = block[place + k * span];
                if (k * sizeof *fetch % CACHE_LINE_BYTES == 0) {
                    __builtin_prefetch(fetch + k, 0, 3);
                }
            }
            butterfly(v, a, b, pass.roots);
            if (last) {
                UNROLL for (int k = 0; k < radix; k++) {
                    block[k] = v[k];
                }
            } else {
                store_twiddled(v, radix, pass.twiddles + place * (radix - 1), block + place, span);
            }
        }
    }
}

// Each radix as a * b.
#define EACH_RADIX(F)                                                                              \
    F(2, 1) F(3, 1) F(4, 1) F(5, 1) F(3, 2) F(7, 1) F(4, 2) F(3, 3) F(5, 2) F(4, 3) F(5, 3) F(4, 4)

#define DEFINE_PASSES(a, b)                                                                        \
    static void first_##a##b(const mc_fft_plan *plan, const mc_terms *terms,                       \
                             complex_lanes *line) {                                                \
        first_pass(plan, terms, line, a, b);                                                       \
    }                                                                                              \
    static void later_##a##b(const mc_fft_pass *pass, complex_lanes *terms, int count,             \
                             const lanes *fetch) {                                                 \
        pass->span == 1 ? later_pass(pass, terms, count, fetch, a, b, true)                        \
                        : later_pass(pass, terms, count, fetch, a, b, false);                      \
    }
EACH_RADIX(DEFINE_PASSES)

#define LIST_PASSES(a, b) [(a) * (b)] = {first_##a##b, later_##a##b},
static const struct {
    void (*first)(const mc_fft_plan *plan, const mc_terms *terms, complex_lanes *line);
    void (*later)(const mc_fft_pass *pass, complex_lanes *terms, int count, const lanes *fetch);
} passes[] = {EACH_RADIX(LIST_PASSES)};

// After the first pass each block is finished on its own, while it is in the first-level cache.
// That leaves the memory idle, so it is the time to fetch the next terms.
static void transform(const mc_fft_plan *plan, const mc_terms *terms, float *line) {
    const int span = plan->passes[0].span;
    complex_lanes *block = (complex_lanes *)line;
    passes[plan->passes[0].radix].first(plan, terms, block);
    for (int left = plan->passes[0].radix, fetched = 0; left > 0; left--) {
        for (int i = 1; i < plan->pass_count; i++, fetched += span) {
            const bool more = terms->next && fetched + span <= 2 * terms->count;
            passes[plan->passes[i].radix].later(&plan->passes[i], block, span,
                                                more ? (const lanes *)terms->next + fetched
                                                     : &block->re);
        }
        block += plan->block_stride;
    }
}

INLINE complex_lanes interpolate(const complex_lanes *line, const int *places,
                                 const mc_fft_taps *taps) {
    complex_lanes sum = {0};
    UNROLL for (int tap = 0; tap < MC_TAPS; tap++) {
        sum = plus_weighted(sum, taps->weights[tap], line[places[taps->first + tap]]);
    }
    return sum;
}

// LANES samples of a finished transform from `first` on, turned so that each lane has a sample and
// each vector a transform.
INLINE void read_tile(const mc_fft_plan *plan, const float *line, int first, lanes re[LANES],
                      lanes im[LANES]) {
    complex_lanes between[LANES];
    static const int in_order[MC_MOST_LANES] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                8, 9, 10, 11, 12, 13, 14, 15};
    const complex_lanes *samples = (const complex_lanes *)line;
    const int *places = plan->places + first;
    if (plan->taps) {
        for (int i = 0; i < LANES; i++) {
            between[i] = interpolate(samples, plan->places, &plan->taps[first + i]);
        }
        samples = between;
        places = in_order;
    }
    UNROLL for (int i = 0; i < LANES; i++) {
        re[i] = samples[places[i]].re;
    }
    transpose(re);
    UNROLL for (int i = 0; i < LANES; i++) {
        im[i] = samples[places[i]].im;
    }
    transpose(im);
}
