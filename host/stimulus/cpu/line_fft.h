// A one-dimensional inverse Fourier transform, not normalised, that threads may run at once.
#pragma once

#include <stddef.h>

#include "gpu/bin_math.h"
#include "host/base/error.h"

typedef struct mc_line_fft mc_line_fft;

// Planning takes up to half a second, once for each length: plans are kept in the user's cache.
mc_line_fft *mc_line_fft_create(int length, mc_error *error);
void mc_line_fft_destroy(mc_line_fft *fft);
// Both lines must be aligned as mc_lines_allocate aligns them. Destroys the input.
void mc_line_fft_run(const mc_line_fft *fft, mc_complex *input, mc_complex *output);

// At least `length`. Keeps every line aligned, and neighbours out of each other's cache sets.
size_t mc_line_stride(int length);
// Zeroed; release with free.
mc_complex *mc_lines_allocate(size_t count, int length);
