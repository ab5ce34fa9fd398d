// LANES inverse Fourier transforms at once, one in each lane. So every step is plain arithmetic on
// whole vectors, whatever the radix, and a twiddle factor is one number for all of them.
#pragma once

#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/cpu/vectors.h"

// Terms k and size - k meet the same cosines and opposite sines, which halves the products.
INLINE void odd_transform(complex_lanes *v, int size, const mc_complex *roots, int root_step) {
    complex_lanes sums[MC_LARGEST_RADIX / 2 + 1];
    complex_lanes differences[MC_LARGEST_RADIX / 2 + 1];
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
    enum { LARGEST_FACTOR = 5 };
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

typedef struct {
    const mc_fft_plan *plan;
    const mc_fft_pass *pass;
    const mc_terms *terms; // for the first pass; NULL for the others, which work in place
    complex_lanes *line;
} pass_job;

INLINE void store_twiddled(const complex_lanes *v, int radix, const mc_complex *twiddles,
                           complex_lanes *to, int stride) {
    to[0] = v[0];
    UNROLL for (int k = 1; k < radix; k++) {
        to[k * stride] = times_scalar(v[k], twiddles[k - 1]);
    }
}

// Frequencies outside the terms' range are never stored, cleared or fetched: they all read one zero.
INLINE void first_pass(const pass_job *job, int a, int b) {
    static const complex_lanes silence;
    const int radix = a * b;
    const int span = job->pass->span;
    const int length = job->plan->fine_length;
    const int stride = job->plan->block_stride;
    const int count = job->terms->count;
    const complex_lanes *terms = (const complex_lanes *)job->terms->values;
    const int zero_index = (length - job->terms->lowest) % length;
    for (int place = 0; place < span; place++) {
        complex_lanes v[MC_LARGEST_RADIX];
        UNROLL for (int k = 0; k < radix; k++) {
            int index = zero_index + place + k * span;
            index -= index >= length ? length : 0;
            v[k] = *(index < count ? &terms[index] : &silence);
        }
        butterfly(v, a, b, job->pass->roots);
        store_twiddled(v, radix, job->pass->twiddles + place * (radix - 1), job->line + place,
                       stride);
    }
}

INLINE void later_pass(const pass_job *job, int a, int b) {
    const int radix = a * b;
    const int span = job->pass->span;
    const complex_lanes *end = job->line + job->plan->passes[0].span;
    for (complex_lanes *block = job->line; block < end; block += radix * span) {
        for (int place = 0; place < span; place++) {
            complex_lanes v[MC_LARGEST_RADIX];
            UNROLL for (int k = 0; k < radix; k++) {
                v[k] = block[place + k * span];
            }
            butterfly(v, a, b, job->pass->roots);
            if (place > 0) {
                store_twiddled(v, radix, job->pass->twiddles + place * (radix - 1), block + place,
                               span);
                continue;
            }
            UNROLL for (int k = 0; k < radix; k++) {
                block[k * span] = v[k];
            }
        }
    }
}

#define RADIX(a, b)                                                                                \
    case (a) * (b):                                                                                \
        job.terms ? first_pass(&job, a, b) : later_pass(&job, a, b);                               \
        break

static void run_pass(pass_job job) {
    switch (job.pass->radix) {
        RADIX(2, 1);
        RADIX(3, 1);
        RADIX(4, 1);
        RADIX(5, 1);
        RADIX(3, 2);
        RADIX(7, 1);
        RADIX(4, 2);
        RADIX(3, 3);
        RADIX(5, 2);
        RADIX(11, 1);
        RADIX(4, 3);
        RADIX(13, 1);
        RADIX(5, 3);
        RADIX(4, 4);
        RADIX(17, 1);
        RADIX(19, 1);
    default:
        __builtin_trap();
    }
}

// After the first pass each block is finished on its own, while it is in the first-level cache.
static void transform(const mc_fft_plan *plan, const mc_terms *terms, float *line) {
    complex_lanes *blocks = (complex_lanes *)line;
    run_pass((pass_job){plan, plan->passes, terms, blocks});
    for (int block = 0; block < plan->passes[0].radix; block++) {
        for (int i = 1; i < plan->pass_count; i++) {
            run_pass((pass_job){plan, &plan->passes[i], NULL, blocks + block * plan->block_stride});
        }
    }
}

// Sample `index` of a finished transform.
INLINE complex_lanes sample_at(const mc_fft_plan *plan, const complex_lanes *line, int index) {
    if (!plan->taps) {
        return line[plan->places[index]];
    }
    const mc_fft_taps *taps = &plan->taps[index];
    complex_lanes sum = {0};
    UNROLL for (int tap = 0; tap < MC_TAPS; tap++) {
        sum = plus_weighted(sum, taps->weights[tap], line[plan->places[taps->first + tap]]);
    }
    return sum;
}
