// The two kernels, for cudaLaunchKernel. Each takes one mc_kernel_job by value, and needs a thread
// for each bin of the transform's input: x counts its rows, and y its columns.
#pragma once

#include "gpu/bin_math.h"
#include "host/stimulus/spectrum.h"

enum { MC_KERNEL_COMPONENTS = 4 };

// An mc_spectrum and its state, in device memory.
typedef struct {
    int columns;
    mc_run *runs;
    float *amplitude, *decay;
    mc_bin *state;
    mc_shift shift;
} mc_kernel_component;

typedef struct {
    int width, height;
    int component_count;
    uint32_t seed;
    uint64_t frame;
    mc_complex *terms; // height rows of width / 2 + 1, as cuFFT reads them
    mc_kernel_component components[MC_KERNEL_COMPONENTS];
} mc_kernel_job;

#ifdef __cplusplus
extern "C" {
#endif

// Draws the state of frame 0.
const void *mc_start_kernel(void);
// Writes every one of the frame's terms, and advances the state.
const void *mc_step_kernel(void);

#ifdef __cplusplus
}
#endif
