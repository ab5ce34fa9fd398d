// A one-dimensional inverse Fourier transform, not normalised, that workers may run at once.
#pragma once

#include <stddef.h>

#include "host/base/error.h"
#include "host/stimulus/cpu/kernels.h"

typedef struct mc_line_fft mc_line_fft;

mc_line_fft *mc_line_fft_create(int length, int workers, const mc_cpu_kernels *kernels,
                                mc_error *error);
void mc_line_fft_destroy(mc_line_fft *fft);
// Both lines must be aligned as mc_lines_allocate aligns them. Destroys the input.
void mc_line_fft_run(const mc_line_fft *fft, int worker, mc_complex *input, mc_complex *output);

// At least `length`. Keeps every line aligned, and neighbours out of each other's cache sets.
size_t mc_line_stride(int length);
// Zeroed; release with free.
mc_complex *mc_lines_allocate(size_t count, int length);
