// Runs every thread of a launch, on gpu/kernels.cu as compiled for the host.
#include "gpu/kernels.h"
#include "tests/gpu/double/internal.h"

// The kernels see these through device_launch_parameters.h.
uint3 threadIdx, blockIdx;
dim3 blockDim, gridDim;

typedef struct {
    work base;
    const void *kernel;
    union {
        mc_kernel_job job;
        mc_contrast_job contrast;
    };
    dim3 grid, block;
} launch;

static void demand_device_pointers(const mc_kernel_job *job) {
    demand_device_memory(job->terms, 1, "a kernel's output");
    for (int i = 0; i < job->component_count; i++) {
        const mc_kernel_component *part = &job->components[i];
        const void *const arrays[] = {part->runs, part->amplitude, part->decay, part->state};
        for (size_t k = 0; k < MC_COUNT(arrays); k++) {
            demand_device_memory(arrays[k], 1, "a kernel's array");
        }
    }
}

static bool is_for_contrast(const void *kernel) {
    return kernel == mc_square_kernel() || kernel == mc_fold_kernel() ||
           kernel == mc_scale_kernel() || kernel == mc_meter_kernel();
}

static void demand_contrast_pointers(const mc_contrast_job *job) {
    const void *const arrays[] = {job->pixels, job->squares, job->folds, job->weights,
                                  job->energies};
    for (size_t k = 0; k < MC_COUNT(arrays); k++) {
        demand_device_memory(arrays[k], 1, "a kernel's array");
    }
}

static uint3 nth(unsigned index, unsigned count, dim3 shape, bool backwards) {
    index = backwards ? count - 1 - index : index;
    return (uint3){index % shape.x, index / shape.x, 0};
}

// Every other launch runs backwards, so that no thread can count on another's having gone first.
static void run(work *base) {
    static bool backwards;
    backwards = !backwards;
    const launch *self = (launch *)base;
    const bool for_contrast = is_for_contrast(self->kernel);
    for_contrast ? demand_contrast_pointers(&self->contrast) : demand_device_pointers(&self->job);
    gridDim = self->grid;
    blockDim = self->block;
    unsigned blocks = gridDim.x * gridDim.y;
    unsigned threads = blockDim.x * blockDim.y;
    for (unsigned block = 0; block < blocks; block++) {
        blockIdx = nth(block, blocks, gridDim, backwards);
        for (unsigned thread = 0; thread < threads; thread++) {
            threadIdx = nth(thread, threads, blockDim, backwards);
            for_contrast ? ((void (*)(mc_contrast_job))self->kernel)(self->contrast)
                         : ((void (*)(mc_kernel_job))self->kernel)(self->job);
        }
    }
}

// The names are those of the header, and hide the variables above.
#pragma GCC diagnostic ignored "-Wshadow"
cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream) {
    CALL(status);
    demand(func == mc_start_kernel() || func == mc_step_kernel() || is_for_contrast(func),
           "%p is not a kernel", func);
    demand(sharedMem == 0 && gridDim.z == 1 && blockDim.z == 1, "this launch is not modelled");
    demand(gridDim.x > 0 && gridDim.y > 0 && gridDim.y <= 65535 && blockDim.x * blockDim.y > 0 &&
               blockDim.x * blockDim.y <= 1024,
           "no GPU can launch that grid");
    demand(current_device >= settings.old_devices, "device %d has no kernels", current_device);
    if (!status) {
        launch *queued = enqueue(stream, sizeof *queued, run, NULL);
        queued->kernel = func;
        if (is_for_contrast(func)) {
            queued->contrast = *(const mc_contrast_job *)args[0];
        } else {
            queued->job = *(const mc_kernel_job *)args[0];
        }
        queued->grid = gridDim;
        queued->block = blockDim;
    }
    return status;
}
