// The tables of a one-dimensional inverse Fourier transform, not normalised. fft_lanes.h runs it.
#pragma once

#include "gpu/bin_math.h"

enum { MC_LARGEST_RADIX = 16, MC_MOST_PASSES = 8, MC_TAPS = 8 };
// Samples are read in whole tiles, so the tables go on this far past the end.
enum { MC_FFT_OVERRUN = 32 };

// Splits each block of radix * span terms into `radix` blocks of `span`: decimation in frequency.
typedef struct {
    int radix, span;
    mc_complex roots[MC_LARGEST_RADIX]; // of unity
    const mc_complex *twiddles;         // radix - 1 for each place in the span
} mc_fft_pass;

// A sample that lies between those of the transform.
typedef struct {
    int first; // of MC_TAPS consecutive ones, which may lie off either end
    float weights[MC_TAPS];
} mc_fft_taps;

typedef struct {
    int length;      // samples that come out
    int fine_length; // of the transform; more than `length` if it is resampled
    int pass_count;
    mc_fft_pass passes[MC_MOST_PASSES];
    int block_stride; // between the blocks that the first pass makes
    int line_size;    // complex numbers that a transform works in
    // Where in its line the transform leaves each sample, from -MC_TAPS on; they wrap round.
    // Reading through this saves a pass that would put them in order.
    const int *places;
    const mc_fft_taps *taps; // for each sample, or NULL if it is not resampled
    // For each absolute frequency: the factor by which resampling weakens it, which the caller
    // divides out beforehand, and the relative RMS error that is left.
    const float *blurs, *errors;
} mc_fft_plan;

// A length with a prime factor above 7, such as 1366 = 2 x 683, has no fast transform. It is made
// on a finer grid of a friendly length and then interpolated: a non-uniform FFT. The lean grid is
// barely finer, and accurate only well below the highest frequency; see `errors`.
typedef enum { MC_FFT_LEAN, MC_FFT_FULL, MC_FFT_GRIDS } mc_fft_grid;

// NULL if out of memory. Release with free.
mc_fft_plan *mc_fft_plan_create(int length, mc_fft_grid grid);
