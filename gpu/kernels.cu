// Kept to the C subset, with no shared memory or barriers, so that the tests can compile this same
// file for the host and run its threads one after another.
#include <cuda_runtime_api.h>
#include <device_launch_parameters.h>
#include <stdbool.h>

#include "gpu/kernels.h"

typedef struct {
    int kx, ky, row;
} place;

// False for the threads that round the grid up to whole blocks.
static __device__ bool find_place(int width, int height, place *at) {
    at->row = (int)(blockIdx.x * blockDim.x + threadIdx.x);
    at->kx = (int)(blockIdx.y * blockDim.y + threadIdx.y);
    at->ky = 2 * at->row <= height ? at->row : at->row - height;
    return at->row < height && at->kx <= width / 2;
}

// The bin's index in the component's arrays, or -1 if it is not stored.
static __device__ int stored_index(mc_kernel_component part, place at) {
    if (at.kx >= part.columns) {
        return -1;
    }
    mc_run run = part.runs[at.kx];
    int along = at.ky - run.first_ky;
    return along >= 0 && along < run.count ? run.offset + along : -1;
}

static __global__ void start(const mc_kernel_job job) {
    place at;
    if (!find_place(job.width, job.height, &at)) {
        return;
    }
    for (int c = 0; c < job.component_count; c++) {
        mc_kernel_component part = job.components[c];
        int i = stored_index(part, at);
        if (i >= 0) {
            mc_noise_source first = {job.seed, (uint32_t)c, 0};
            mc_noise_source second = {job.seed, (uint32_t)c, 1};
            part.state[i] = mc_bin_start(part.decay[i], mc_bin_bits(first, at.kx, at.ky),
                                         mc_bin_bits(second, at.kx, at.ky));
        }
    }
}

static __global__ void step(const mc_kernel_job job) {
    place at;
    // The lower half of column 0 is written by the threads that it mirrors.
    if (!find_place(job.width, job.height, &at) || (at.kx == 0 && at.ky < 0)) {
        return;
    }
    mc_complex sum = {0, 0};
    for (int c = 0; c < job.component_count; c++) {
        mc_kernel_component part = job.components[c];
        int i = stored_index(part, at);
        if (i >= 0) {
            mc_bin bin = part.state[i];
            float decay = part.decay[i];
            mc_complex term = mc_bin_output(bin.x, part.amplitude[i], part.shift, at.kx, at.ky);
            sum.re += term.re;
            sum.im += term.im;
            mc_noise_source noise = {job.seed, (uint32_t)c, job.frame + MC_STARTING_DRAWS};
            part.state[i] =
                mc_bin_advance(bin, decay, mc_bin_gain(decay), mc_bin_bits(noise, at.kx, at.ky));
        }
    }
    // Zeros too: the transform destroys its input.
    int pitch = job.width / 2 + 1;
    job.terms[at.row * pitch + at.kx] = sum;
    if (at.kx == 0 && at.ky > 0 && 2 * at.ky < job.height) {
        mc_complex mirror = {sum.re, -sum.im};
        job.terms[(job.height - at.row) * pitch] = mirror;
    }
}

static __device__ int find_lane(void) {
    return (int)(blockIdx.x * blockDim.x + threadIdx.x);
}

static __global__ void square(const mc_contrast_job job) {
    int lane = find_lane();
    float sum = 0;
    for (int i = lane; i < job.width * job.height; i += job.lanes) {
        sum += job.pixels[i] * job.pixels[i];
    }
    job.squares[lane] = sum;
}

// Needs MC_KERNEL_FOLDS threads.
static __global__ void fold(const mc_contrast_job job) {
    int lane = find_lane();
    float sum = 0;
    for (int i = lane; i < job.lanes; i += MC_KERNEL_FOLDS) {
        sum += job.squares[i];
    }
    job.folds[lane] = sum;
}

// A spectrum has no constant term, so there is no mean to take away.
static __global__ void scale(const mc_contrast_job job) {
    float sum = 0;
    for (int i = 0; i < MC_KERNEL_FOLDS; i++) {
        sum += job.folds[i];
    }
    int pixels = job.width * job.height;
    float rms = sqrtf(sum / (float)pixels);
    float gain = rms > MC_LEAST_SHARE_TO_SCALE * job.exact_rms ? job.exact_rms / rms : 0;
    for (int i = find_lane(); i < pixels; i += job.lanes) {
        job.pixels[i] *= gain;
    }
}

static __global__ void meter(const mc_contrast_job job) {
    int lane = find_lane();
    int pixels = job.width * job.height;
    float sum = 0;
    for (int i = lane; i < pixels; i += job.lanes) {
        // An aperture is the same when turned by half a circle.
        sum += job.weights[2 * i < pixels ? i : pixels - 1 - i] * job.pixels[i] * job.pixels[i];
    }
    job.energies[lane] = job.frames_metered ? job.energies[lane] + sum : sum;
}

const void *mc_start_kernel(void) {
    return (const void *)start;
}

const void *mc_step_kernel(void) {
    return (const void *)step;
}

const void *mc_square_kernel(void) {
    return (const void *)square;
}

const void *mc_fold_kernel(void) {
    return (const void *)fold;
}

const void *mc_scale_kernel(void) {
    return (const void *)scale;
}

const void *mc_meter_kernel(void) {
    return (const void *)meter;
}
