// Fourier sums over uneven times, in double precision.
#pragma once

#include <complex.h>
#include <fftw3.h>
#include <math.h>

#include "host/base/error.h"

// first_hz + k * step_hz, for k from 0 to count - 1.
typedef struct {
    double first_hz, step_hz;
    size_t count;
} mc_frequencies;

// exp(2πi turns)
static inline double complex mc_phasor(double turns) {
    double angle = 2 * M_PI * (turns - rint(turns));
    return cos(angle) + I * sin(angle);
}

// Σ weight exp(-2πi f time) at each frequency, to about 1e-13 of Σ |weight|, in the time of one FFT
// and one pass over the samples. NULL weights are all 1.
bool mc_fourier_sums(const double *times_s, const double *weights, size_t count,
                     mc_frequencies frequencies, double complex *sums, mc_error *error);

// An array with its transforms in place, neither of which scales it.
typedef struct {
    size_t size;
    double complex *values; // start as 0
    fftw_plan forward, backward;
} mc_fft;

// The least size from `least` up that has no factors but 2, 3 and 5.
size_t mc_fft_quick_size(size_t least);
// Free it even on failure.
bool mc_fft_init(mc_fft *fft, size_t size, mc_error *error);
void mc_fft_free(mc_fft *fft);
