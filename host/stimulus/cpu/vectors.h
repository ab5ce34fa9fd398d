// Vectors of LANES floats, in the compiler's own notation, so that one source serves every width.
#pragma once

#include "gpu/bin_math.h"

#define INLINE static inline __attribute__((always_inline))
// Arrays of vectors stay in registers only if every index is a constant. Under the sanitizers they
// never do, and unrolling would only make the build slow.
#if defined __SANITIZE_ADDRESS__ && !defined UNROLL
#define UNROLL _Pragma("GCC unroll 1")
#elif !defined UNROLL
#define UNROLL _Pragma("GCC unroll 16")
#endif

enum { CACHE_LINE_BYTES = 64 };

typedef float lanes __attribute__((vector_size(4 * LANES), may_alias));
typedef float unaligned_lanes __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));

// Real and imaginary parts lie apart, so that complex arithmetic moves nothing between lanes.
typedef struct {
    lanes re, im;
} complex_lanes;

INLINE complex_lanes plus(complex_lanes a, complex_lanes b) {
    return (complex_lanes){a.re + b.re, a.im + b.im};
}

INLINE complex_lanes minus(complex_lanes a, complex_lanes b) {
    return (complex_lanes){a.re - b.re, a.im - b.im};
}

INLINE complex_lanes times_i(complex_lanes a) {
    return (complex_lanes){-a.im, a.re};
}

INLINE complex_lanes times(complex_lanes a, complex_lanes b) {
    return (complex_lanes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE complex_lanes times_scalar(complex_lanes a, mc_complex b) {
    return (complex_lanes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE complex_lanes plus_weighted(complex_lanes sum, float weight, complex_lanes a) {
    return (complex_lanes){sum.re + weight * a.re, sum.im + weight * a.im};
}

#define FOUR(index, from) index(from), index((from) + 1), index((from) + 2), index((from) + 3)
#if LANES == 4
#define EACH_LANE(index) FOUR(index, 0)
#elif LANES == 8
#define EACH_LANE(index) FOUR(index, 0), FOUR(index, 4)
#elif LANES == 16
#define EACH_LANE(index) FOUR(index, 0), FOUR(index, 4), FOUR(index, 8), FOUR(index, 12)
#endif

// Lane i of the result is lane index(i) of a and b, laid end to end.
#ifdef __clang__
#define SHUFFLE(a, b, index) __builtin_shufflevector(a, b, EACH_LANE(index))
#else
typedef int32_t lane_numbers __attribute__((vector_size(4 * LANES)));
#define SHUFFLE(a, b, index) __builtin_shuffle(a, b, (lane_numbers){EACH_LANE(index)})
#endif

// Each of these is one instruction on every processor. ZIP interleaves within groups of four lanes.
#define ZIP_LOW(i) ((i) / 4 * 4 + (i) % 4 / 2 + (i) % 2 * LANES)
#define ZIP_HIGH(i) (ZIP_LOW(i) + 2)
#define EVEN_FOURS(i) ((i) / 4 * 8 + (i) % 4)
#define ODD_FOURS(i) (EVEN_FOURS(i) + 4)

// Replaces each pair of vectors that lie `apart` with two shuffles of it.
#define SHUFFLE_PAIRS(tile, apart, first, second)                                                  \
    UNROLL for (int pair = 0; pair < LANES / 2; pair++) {                                          \
        lanes *at = &(tile)[pair / (apart)*2 * (apart) + pair % (apart)];                          \
        lanes kept = at[0];                                                                        \
        at[0] = SHUFFLE(kept, at[apart], first);                                                   \
        at[apart] = SHUFFLE(kept, at[apart], second);                                              \
    }

// Lane j of vector i changes places with lane i of vector j.
INLINE void transpose(lanes tile[LANES]) {
    (void)tile;
#if LANES >= 4
    SHUFFLE_PAIRS(tile, 2, ZIP_LOW, ZIP_HIGH)
    SHUFFLE_PAIRS(tile, 1, ZIP_LOW, ZIP_HIGH)
#endif
#if LANES >= 8
    SHUFFLE_PAIRS(tile, 4, EVEN_FOURS, ODD_FOURS)
#endif
#if LANES >= 16
    SHUFFLE_PAIRS(tile, 8, EVEN_FOURS, ODD_FOURS)
#endif
}
