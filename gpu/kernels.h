// The kernels, for cudaLaunchKernel. Each takes one job by value.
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

// Needs a thread for each bin of the transform's input: x counts its rows, and y its columns.
typedef struct {
    int width, height;
    int component_count;
    uint32_t seed;
    uint64_t frame;
    mc_complex *terms; // height rows of width / 2 + 1, as cuFFT reads them
    mc_kernel_component components[MC_KERNEL_COMPONENTS];
} mc_kernel_job;

// Sums over a frame need no barrier: each of `lanes` threads, counted by x, takes every lanes-th
// pixel and keeps a sum of its own. `lanes` is a multiple of MC_KERNEL_FOLDS.
enum { MC_KERNEL_FOLDS = 128 };

typedef struct {
    int width, height, lanes;
    float *pixels;
    float *squares, *folds; // of each lane in this frame, and those in MC_KERNEL_FOLDS sums
    float exact_rms;
    float *weights;   // as mc_contrast_meter_weights
    double *energies; // of each lane, over the frames
    int frames_metered;
} mc_contrast_job;

#ifdef __cplusplus
extern "C" {
#endif

// Draws the state of frame 0.
const void *mc_start_kernel(void);
// Writes every one of the frame's terms, and advances the state.
const void *mc_step_kernel(void);

// These take an mc_contrast_job. The first three, in turn, scale a frame to exact_rms.
const void *mc_square_kernel(void);
const void *mc_fold_kernel(void);
const void *mc_scale_kernel(void);
// Adds a frame to the energies, or sets them if none has been metered.
const void *mc_meter_kernel(void);

#ifdef __cplusplus
}
#endif
