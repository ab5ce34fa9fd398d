// The arithmetic of one frequency bin, compiled by every back end. docs/model.md derives it.
// Logs replay through these functions: their results must never move by more than rounding.
//
// A bin's state has unit variance and lives in the frame of reference that drifts with the
// cloud, where the pole is real. Amplitude and drift are applied on the way out. So rounding
// cannot build up in either, however long the movie runs.
//
// Nothing here branches or calls libm beyond sqrtf, so loops over bins vectorise.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#ifdef __CUDACC__
#define MC_BIN_FUNCTION static __host__ __device__ __forceinline__
#define R123_CUDA_DEVICE __host__ __device__
// Keeps the host compiler's intrinsics, which nvcc often cannot parse, out of Random123.
#define R123_USE_SSE 0
#else
#define MC_BIN_FUNCTION static inline __attribute__((always_inline))
#endif

#include <Random123/philox.h>

// Normalising leaves a frame blank if it has less than this share of its due contrast, because it
// then holds little but rounding errors.
#define MC_LEAST_SHARE_TO_SCALE 1e-4F

typedef struct {
    float re, im;
} mc_complex;

// How far the pattern has drifted, in 2^-32 of the frame's width and height, right and down.
typedef struct {
    uint32_t x, y;
} mc_shift;

// Draw 0 and draw 1 start a bin; draw n + 2 takes it from frame n to frame n + 1.
typedef struct {
    uint32_t seed, component;
    uint64_t draw;
} mc_noise_source;

enum { MC_STARTING_DRAWS = 2, MC_NOISE_ROW_BIAS = 1 << 16 };

typedef struct {
    uint32_t radius, angle;
} mc_noise_bits;

// Bins ky = 2j and ky = 2j + 1 share a counter. ky is signed and counts cycles down the frame.
MC_BIN_FUNCTION philox4x32_ctr_t mc_noise_counter(mc_noise_source source, int kx, int ky) {
    philox4x32_ctr_t counter = {{(uint32_t)(ky + MC_NOISE_ROW_BIAS) >> 1, (uint32_t)kx,
                                 (uint32_t)source.draw, (uint32_t)(source.draw >> 32)}};
    return counter;
}

MC_BIN_FUNCTION philox4x32_ctr_t mc_noise_words(mc_noise_source source, int kx, int ky) {
    philox4x32_key_t key = {{source.seed, source.component}};
    return philox4x32_R(10, mc_noise_counter(source, kx, ky), key);
}

MC_BIN_FUNCTION mc_noise_bits mc_bin_bits(mc_noise_source source, int kx, int ky) {
    philox4x32_ctr_t words = mc_noise_words(source, kx, ky);
    mc_noise_bits bits = {ky & 1 ? words.v[2] : words.v[0], ky & 1 ? words.v[3] : words.v[1]};
    return bits;
}

MC_BIN_FUNCTION uint32_t mc_float_bits(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

MC_BIN_FUNCTION float mc_bits_float(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// -ln(u) for u = ((bits >> 8) | 1) / 2^24, from the series of 2 atanh((m - 1) / (m + 1)).
MC_BIN_FUNCTION float mc_exponential(uint32_t bits) {
    const uint32_t root_half = 0x3F3504F3;
    uint32_t above = mc_float_bits((float)(int32_t)(bits >> 8 | 1)) - root_half;
    float mantissa = mc_bits_float((above & 0x7FFFFF) + root_half);
    float halvings = (float)(24 - (int32_t)(above >> 23));
    float s = (mantissa - 1.0F) / (mantissa + 1.0F);
    float s2 = s * s;
    return halvings * 0.69314718F -
           s * (2.0F + s2 * (2.0F / 3 + s2 * (2.0F / 5 + s2 * (2.0F / 7))));
}

// length * exp(2 pi i turns / 2^32), from Taylor series on the half circle about 0 or pi.
MC_BIN_FUNCTION mc_complex mc_polar(float length, uint32_t turns) {
    float signed_length =
        mc_bits_float(mc_float_bits(length) ^ ((turns + 0x40000000U) & 0x80000000U));
    float t = (float)(int32_t)(turns << 1) * (3.14159265F / 4294967296.0F);
    float t2 = t * t;
    float cosine =
        1.0F +
        t2 * (-1.0F / 2 +
              t2 * (1.0F / 24 + t2 * (-1.0F / 720 + t2 * (1.0F / 40320 + t2 * (-1.0F / 3628800)))));
    float sinc =
        1.0F + t2 * (-1.0F / 6 +
                     t2 * (1.0F / 120 +
                           t2 * (-1.0F / 5040 + t2 * (1.0F / 362880 + t2 * (-1.0F / 39916800)))));
    mc_complex result = {signed_length * cosine, signed_length * t * sinc};
    return result;
}

// Complex normal with E|w|^2 = scale^2, by Box and Muller's method.
MC_BIN_FUNCTION mc_complex mc_normal(float scale, mc_noise_bits bits) {
    return mc_polar(scale * sqrtf(mc_exponential(bits.radius)), bits.angle);
}

typedef struct {
    mc_complex x, y;
} mc_bin;

// `decay` is 1 - |pole|, which float holds well when the pole is near 1. This is (1-q)/(1+q).
MC_BIN_FUNCTION float mc_bin_coupling(float decay) {
    float loss = decay * (2.0F - decay);
    return loss / (2.0F - loss);
}

MC_BIN_FUNCTION float mc_bin_gain(float decay) {
    return decay * (2.0F - decay) * sqrtf(mc_bin_coupling(decay));
}

// A draw from the stationary law.
MC_BIN_FUNCTION mc_bin mc_bin_start(float decay, mc_noise_bits draw_0, mc_noise_bits draw_1) {
    float coupling = mc_bin_coupling(decay);
    mc_complex x = mc_normal(1.0F, draw_0);
    mc_complex other = mc_normal(1.0F - decay, draw_1);
    mc_bin bin = {{x.re, x.im}, {coupling * (x.re + other.re), coupling * (x.im + other.im)}};
    return bin;
}

MC_BIN_FUNCTION mc_bin mc_bin_advance(mc_bin bin, float decay, float gain, mc_noise_bits bits) {
    mc_complex noise = mc_normal(gain, bits);
    bin.y.re += noise.re - decay * bin.y.re;
    bin.y.im += noise.im - decay * bin.y.im;
    bin.x.re += bin.y.re - decay * bin.x.re;
    bin.x.im += bin.y.im - decay * bin.x.im;
    return bin;
}

// The bin's term of the inverse transform.
MC_BIN_FUNCTION mc_complex mc_bin_output(mc_complex x, float amplitude, mc_shift shift, int kx,
                                         int ky) {
    mc_complex factor = mc_polar(amplitude, 0U - (uint32_t)kx * shift.x - (uint32_t)ky * shift.y);
    mc_complex term = {x.re * factor.re - x.im * factor.im, x.re * factor.im + x.im * factor.re};
    return term;
}
