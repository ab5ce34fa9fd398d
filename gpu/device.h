// Finds a GPU that can run our kernels, or says exactly why there is none.
#pragma once

#include <cuda_runtime_api.h>

#include "host/base/error.h"

// Turns a failure into a message that names the call and, where we know it, the remedy.
bool mc_cuda_ok(cudaError_t result, const char *call, mc_error *error);
#define MC_CUDA(error, function, ...) mc_cuda_ok(function(__VA_ARGS__), #function, error)
// Device memory for `count` of what `pointer` points to, unless it has some.
#define MC_CUDA_ALLOCATE_ONCE(pointer, count, error)                                               \
    ((pointer) || MC_CUDA(error, cudaMalloc, (void **)&(pointer), (count) * sizeof *(pointer)))

typedef struct {
    int index;
    char description[320];
    char gl_refusal[640]; // why it cannot write to GL buffers; empty if it owns the GL context
} mc_cuda_device;

// Takes the owner of the current GL context if `for_gl`, or else the first device that works,
// and makes it the calling thread's.
bool mc_cuda_device_choose(bool for_gl, mc_cuda_device *device, mc_error *error);
// Appends a line each for the build, the driver and every device.
void mc_cuda_describe_devices(char *text, size_t size);
