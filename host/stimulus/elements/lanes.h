// The widest vectors that the including file is compiled for, and what the painters do with them.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __AVX2__
#include <immintrin.h>
enum { MC_LANES = 8 };
#define MC_LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7
#else
enum { MC_LANES = 4 };
#define MC_LANE_NUMBERS 0, 1, 2, 3
#endif

typedef float mc_lanes __attribute__((vector_size(4 * MC_LANES), may_alias));
typedef int32_t mc_lane_masks __attribute__((vector_size(4 * MC_LANES)));
typedef uint32_t mc_lane_words __attribute__((vector_size(4 * MC_LANES)));

// first, first + 1, ...
static inline mc_lanes mc_lanes_from(float first) {
    return (mc_lanes){MC_LANE_NUMBERS} + first;
}

// Zero where the mask is false.
static inline mc_lanes mc_lanes_where(mc_lane_masks mask, mc_lanes values) {
    return (mc_lanes)(mask & (mc_lane_masks)values);
}

// To the range from 0 to 1.
static inline mc_lanes mc_lanes_clamp(mc_lanes values) {
    const mc_lanes one = (mc_lanes){0} + 1;
#ifdef __AVX2__
    return _mm256_min_ps(_mm256_max_ps(values, (mc_lanes){0}), one);
#else
    mc_lane_masks over = values > one;
    return (mc_lanes)((over & (mc_lane_masks)one) | (~over & (values > 0) & (mc_lane_masks)values));
#endif
}

static inline bool mc_lanes_any(mc_lane_masks mask) {
#ifdef __AVX2__
    return _mm256_movemask_ps((__m256)mask);
#else
    typedef uint64_t halves __attribute__((vector_size(16)));
    return ((halves)mask)[0] | ((halves)mask)[1];
#endif
}

// An angle as a share of 2^32, which wraps exactly however far a wave runs.
static inline uint32_t mc_fixed_turns(double turns) {
    return (uint32_t)(int64_t)((turns - floor(turns)) * 0x1p32);
}

// Of phase, phase + step, ..., in fixed turns. Good to 2e-7.
static inline mc_lanes mc_lanes_cosine(uint32_t phase, uint32_t step) {
    mc_lane_masks turns = (mc_lane_masks)((mc_lane_words){MC_LANE_NUMBERS} * step + phase);
    mc_lane_masks folded = turns ^ (turns >> 31);
    mc_lanes x = __builtin_convertvector((1 << 30) - folded, mc_lanes) * (float)(M_PI * 0x1p-31);
    mc_lanes square = x * x;
    mc_lanes sum = square * (-1.0F / 39916800) + 1.0F / 362880;
    sum = sum * square - 1.0F / 5040;
    sum = sum * square + 1.0F / 120;
    sum = sum * square - 1.0F / 6;
    return x + x * square * sum;
}

// The whole numbers from 0 to count - 1 that lie within `reach` of `centre`. Empty if first > last.
typedef struct {
    int first, last;
} mc_reached;

static inline mc_reached mc_reach(double centre, double reach, int count) {
    double low = centre - reach;
    double high = centre + reach;
    return (mc_reached){low < 0 ? 0 : (int)low + 1, high < 0       ? -1
                                                    : high < count ? (int)high
                                                                   : count - 1};
}
