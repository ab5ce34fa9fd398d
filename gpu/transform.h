// The complex-to-real transform of a frame, by cuFFT. The library is loaded on first use, so that
// the same program starts, and runs on the CPU, on a machine that lacks it.
#pragma once

#include <cuda_runtime_api.h>

#include "gpu/bin_math.h"
#include "host/base/error.h"

typedef struct mc_cuda_transform mc_cuda_transform;

// On the calling thread's device, which must be current for the next two functions as well.
mc_cuda_transform *mc_cuda_transform_create(int width, int height, cudaStream_t stream,
                                            mc_error *error);
void mc_cuda_transform_destroy(mc_cuda_transform *transform);
// Queues the transform on its stream. Both pointers are to device memory. `terms` must be
// Hermitian, and is destroyed; the result is not normalised.
bool mc_cuda_transform_run(mc_cuda_transform *transform, mc_complex *terms, float *pixels,
                           mc_error *error);

// Appends a line with cuFFT's version, or why it cannot be loaded.
void mc_cuda_describe_transform(char *text, size_t size);
