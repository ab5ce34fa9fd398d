#include "gpu/contrast.h"

#include <assert.h>

// Enough threads to keep a card's memory busy, each with enough pixels to be worth its start.
enum { MOST_BLOCKS = 256, LEAST_PIXELS_A_LANE = 16 };

// Results are dropped: these calls fail only once the device has, and that was reported then.
void mc_cuda_contrast_free(mc_cuda_contrast *contrast) {
    const mc_contrast_job *job = &contrast->job;
    void *const arrays[] = {job->weights, job->energies, job->squares, job->folds};
    for (size_t i = 0; i < MC_COUNT(arrays) && arrays[i]; i++) {
        (void)cudaFree(arrays[i]);
    }
    if (contrast->pinned_energies) {
        (void)cudaFreeHost(contrast->pinned_energies);
    }
}

bool mc_cuda_contrast_start(mc_cuda_contrast *contrast, const float *weights, cudaStream_t stream,
                            mc_error *error) {
    mc_contrast_job *job = &contrast->job;
    int blocks = 1 + job->width * job->height / (MC_KERNEL_FOLDS * LEAST_PIXELS_A_LANE);
    job->lanes = MC_KERNEL_FOLDS * (blocks < MOST_BLOCKS ? blocks : MOST_BLOCKS);
    job->frames_metered = 0;
    const size_t lanes = (size_t)job->lanes;
    const size_t weight_count = (size_t)job->width * (((size_t)job->height + 1) / 2);
    return MC_CUDA_ALLOCATE_ONCE(job->weights, weight_count, error) &&
           MC_CUDA_ALLOCATE_ONCE(job->energies, lanes, error) &&
           MC_CUDA_ALLOCATE_ONCE(job->squares, lanes, error) &&
           MC_CUDA_ALLOCATE_ONCE(job->folds, MC_KERNEL_FOLDS, error) &&
           (contrast->pinned_energies ||
            MC_CUDA(error, cudaMallocHost, (void **)&contrast->pinned_energies,
                    lanes * sizeof(double))) &&
           MC_CUDA(error, cudaMemcpyAsync, job->weights, weights, weight_count * sizeof(float),
                   cudaMemcpyHostToDevice, stream) &&
           MC_CUDA(error, cudaStreamSynchronize, stream);
}

static bool launch(mc_contrast_job *job, const void *kernel, int threads, cudaStream_t stream,
                   mc_error *error) {
    dim3 block = {MC_KERNEL_FOLDS, 1, 1};
    dim3 grid = {(unsigned)threads / MC_KERNEL_FOLDS, 1, 1};
    void *arguments[] = {job};
    return MC_CUDA(error, cudaLaunchKernel, kernel, grid, block, arguments, 0, stream);
}

bool mc_cuda_contrast_add(mc_cuda_contrast *contrast, float *device_pixels, double exact_rms,
                          cudaStream_t stream, mc_error *error) {
    mc_contrast_job *job = &contrast->job;
    assert(contrast->pinned_energies);
    job->pixels = device_pixels;
    job->exact_rms = (float)exact_rms;
    bool ok = (exact_rms <= 0 || (launch(job, mc_square_kernel(), job->lanes, stream, error) &&
                                  launch(job, mc_fold_kernel(), MC_KERNEL_FOLDS, stream, error) &&
                                  launch(job, mc_scale_kernel(), job->lanes, stream, error))) &&
              launch(job, mc_meter_kernel(), job->lanes, stream, error);
    job->frames_metered++;
    return ok;
}

bool mc_cuda_contrast_read(mc_cuda_contrast *contrast, double *energy, cudaStream_t stream,
                           mc_error *error) {
    const mc_contrast_job *job = &contrast->job;
    assert(job->frames_metered > 0);
    if (!MC_CUDA(error, cudaMemcpyAsync, contrast->pinned_energies, job->energies,
                 (size_t)job->lanes * sizeof(double), cudaMemcpyDeviceToHost, stream) ||
        !MC_CUDA(error, cudaStreamSynchronize, stream)) {
        return false;
    }
    *energy = 0;
    for (int lane = 0; lane < job->lanes; lane++) {
        *energy += contrast->pinned_energies[lane];
    }
    return true;
}
