// Normalises and meters frames that stay on the device. See mc_gl_sharing for the rules.
// All work goes to `stream`, whose device must be current.
#pragma once

#include "gpu/device.h"
#include "gpu/kernels.h"

// Starts zeroed but for the job's width and height.
typedef struct {
    mc_contrast_job job;
    double *pinned_energies;
} mc_cuda_contrast;

void mc_cuda_contrast_free(mc_cuda_contrast *contrast);
bool mc_cuda_contrast_start(mc_cuda_contrast *contrast, const float *weights, cudaStream_t stream,
                            mc_error *error);
// Only queues. Scales the frame first if `exact_rms` is above 0.
bool mc_cuda_contrast_add(mc_cuda_contrast *contrast, float *device_pixels, double exact_rms,
                          cudaStream_t stream, mc_error *error);
bool mc_cuda_contrast_read(mc_cuda_contrast *contrast, double *energy, cudaStream_t stream,
                           mc_error *error);
