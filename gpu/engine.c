// The CUDA back end. A frame is one kernel and one transform on the engine's own stream.
// The current device belongs to the thread, and callers change threads, so each entry sets it.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "gpu/contrast.h"
#include "gpu/device.h"
#include "gpu/kernels.h"
#include "gpu/shared_buffer.h"
#include "gpu/transform.h"

_Static_assert((int)MC_KERNEL_COMPONENTS == (int)MC_MAX_COMPONENTS, "a job holds any mixture");

// The state is stored by columns and the terms by rows. A warp of 8 rows by 4 columns covers 32
// adjacent bytes or more of each.
enum { BLOCK_ROWS = 8, BLOCK_COLUMNS = 32 };

typedef struct {
    mc_engine base;
    mc_cuda_device device;
    cudaStream_t stream;
    mc_cuda_transform *transform;
    mc_kernel_job job;
    mc_cuda_contrast contrast;
    size_t frame_bytes;
    float *device_frame, *pinned_frame; // the way to host memory
} cuda_engine;

static bool launch(cuda_engine *self, const void *kernel, mc_error *error) {
    unsigned rows = (unsigned)self->job.height;
    unsigned columns = (unsigned)self->job.width / 2 + 1;
    dim3 block = {BLOCK_ROWS, BLOCK_COLUMNS, 1};
    dim3 grid = {(rows + block.x - 1) / block.x, (columns + block.y - 1) / block.y, 1};
    void *arguments[] = {&self->job};
    return MC_CUDA(error, cudaLaunchKernel, kernel, grid, block, arguments, 0, self->stream);
}

static bool queue_frame(cuda_engine *self, float *device_pixels, mc_error *error) {
    bool ok = launch(self, mc_step_kernel(), error) &&
              mc_cuda_transform_run(self->transform, self->job.terms, device_pixels, error);
    self->job.frame++;
    return ok;
}

static bool render_to_gl(cuda_engine *self, const mc_frame_target *target, mc_error *error) {
    float *pixels = mc_shared_buffer_begin(target->buffer, self->stream, error);
    return pixels && queue_frame(self, pixels, error) &&
           mc_cuda_contrast_add(&self->contrast, pixels, target->exact_rms, self->stream, error) &&
           mc_shared_buffer_queue_probes(target->buffer, error);
}

static bool render_to_host(cuda_engine *self, float *pixels, mc_error *error) {
    if (!queue_frame(self, self->device_frame, error) ||
        !MC_CUDA(error, cudaMemcpyAsync, self->pinned_frame, self->device_frame, self->frame_bytes,
                 cudaMemcpyDeviceToHost, self->stream) ||
        !MC_CUDA(error, cudaStreamSynchronize, self->stream)) {
        return false;
    }
    memcpy(pixels, self->pinned_frame, self->frame_bytes);
    return true;
}

static bool render(mc_engine *engine, const mc_shift *shifts, const mc_frame_target *target,
                   mc_error *error) {
    cuda_engine *self = (cuda_engine *)engine;
    for (int i = 0; i < self->job.component_count; i++) {
        self->job.components[i].shift = shifts[i];
    }
    bool ok = MC_CUDA(error, cudaSetDevice, self->device.index) &&
              (target->buffer ? render_to_gl(self, target, error)
                              : render_to_host(self, target->pixels, error));
    return ok || mc_error_within(error, "the GPU failed to make a frame");
}

// Room for the widest spectrum there can be, so that a session that starts never runs out, and
// never frees, which would stall the whole device.
static bool make_room(cuda_engine *self, int count, mc_error *error) {
    const size_t columns = ((size_t)self->job.width + 1) / 2;
    const size_t bins = mc_spectrum_most_bins(self->job.width, self->job.height);
    bool ok = MC_CUDA(error, cudaSetDevice, self->device.index);
    for (int i = 0; ok && i < count; i++) {
        mc_kernel_component *part = &self->job.components[i];
        ok = MC_CUDA_ALLOCATE_ONCE(part->runs, columns, error) &&
             MC_CUDA_ALLOCATE_ONCE(part->amplitude, bins, error) &&
             MC_CUDA_ALLOCATE_ONCE(part->decay, bins, error) &&
             MC_CUDA_ALLOCATE_ONCE(part->state, bins, error);
    }
    return ok;
}

static bool reserve(mc_engine *engine, int count, mc_error *error) {
    cuda_engine *self = (cuda_engine *)engine;
    return self->job.components[count - 1].state || make_room(self, count, error) ||
           mc_error_within(error, "the GPU failed to make room for %d components", count);
}

static bool upload(const cuda_engine *self, void *to, const void *from, size_t bytes,
                   mc_error *error) {
    return MC_CUDA(error, cudaMemcpyAsync, to, from, bytes, cudaMemcpyHostToDevice, self->stream);
}

static bool load_component(const cuda_engine *self, mc_kernel_component *part,
                           const mc_spectrum *spectrum, mc_error *error) {
    size_t columns = (size_t)spectrum->columns;
    assert(mc_spectrum_fits(spectrum, self->job.width, self->job.height));
    part->columns = spectrum->columns;
    size_t bytes = spectrum->bin_count * sizeof(float);
    return upload(self, part->runs, spectrum->runs, columns * sizeof(mc_run), error) &&
           upload(self, part->amplitude, spectrum->amplitude, bytes, error) &&
           upload(self, part->decay, spectrum->decay, bytes, error);
}

static bool load(mc_engine *engine, const mc_spectrum *const *spectra, int count, uint32_t seed,
                 mc_error *error) {
    cuda_engine *self = (cuda_engine *)engine;
    self->job.component_count = count;
    self->job.seed = seed;
    self->job.frame = 0;
    bool ok = make_room(self, count, error);
    for (int i = 0; ok && i < count; i++) {
        ok = load_component(self, &self->job.components[i], spectra[i], error);
    }
    ok = ok && launch(self, mc_start_kernel(), error) &&
         MC_CUDA(error, cudaStreamSynchronize, self->stream);
    return ok || mc_error_within(error, "the GPU failed to load the stimulus");
}

// Results are dropped: these calls fail only once the device has, and that was reported then.
static void destroy(mc_engine *engine) {
    cuda_engine *self = (cuda_engine *)engine;
    if (self->stream) {
        (void)cudaSetDevice(self->device.index);
        (void)cudaStreamSynchronize(self->stream);
        mc_cuda_transform_destroy(self->transform);
        for (int i = 0; i < MC_KERNEL_COMPONENTS; i++) {
            const mc_kernel_component *part = &self->job.components[i];
            void *const arrays[] = {part->runs, part->amplitude, part->decay, part->state};
            for (size_t k = 0; k < MC_COUNT(arrays) && arrays[k]; k++) {
                (void)cudaFree(arrays[k]);
            }
        }
        mc_cuda_contrast_free(&self->contrast);
        (void)cudaFree(self->job.terms);
        (void)cudaFree(self->device_frame);
        (void)cudaFreeHost(self->pinned_frame);
        (void)cudaStreamDestroy(self->stream);
    }
    free(self);
}

static bool allocate(cuda_engine *self, mc_error *error) {
    mc_kernel_job *job = &self->job;
    if (!MC_CUDA(error, cudaStreamCreateWithFlags, &self->stream, cudaStreamNonBlocking) ||
        !MC_CUDA_ALLOCATE_ONCE(job->terms, ((size_t)job->width / 2 + 1) * job->height, error) ||
        !MC_CUDA(error, cudaMalloc, (void **)&self->device_frame, self->frame_bytes) ||
        !MC_CUDA(error, cudaMallocHost, (void **)&self->pinned_frame, self->frame_bytes)) {
        return false;
    }
    self->transform = mc_cuda_transform_create(job->width, job->height, self->stream, error);
    return self->transform;
}

static mc_engine *create(const mc_engine_setup *setup, mc_error *error) {
    cuda_engine *self = malloc(sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    *self = (cuda_engine){.base.backend = &mc_cuda_backend,
                          .job = {.width = setup->width_px, .height = setup->height_px},
                          .contrast.job = {.width = setup->width_px, .height = setup->height_px},
                          .frame_bytes = sizeof(float) * setup->width_px * setup->height_px};
    if (!mc_cuda_device_choose(setup->for_gl, &self->device, error) || !allocate(self, error)) {
        destroy(&self->base);
        return NULL;
    }
    snprintf(self->base.description, sizeof self->base.description, "%s", self->device.description);
    return &self->base;
}

static bool owns_gl(const mc_engine *engine, mc_error *error) {
    const char *refusal = ((const cuda_engine *)engine)->device.gl_refusal;
    return !refusal[0] || mc_fail(error, "%s", refusal);
}

static mc_shared_buffer *share(mc_engine *engine, unsigned name, mc_probe_layout layout,
                               mc_error *error) {
    const cuda_engine *self = (cuda_engine *)engine;
    return mc_shared_buffer_create(&self->device, name, self->frame_bytes, layout, error);
}

static bool start_meter(mc_engine *engine, const float *weights, mc_error *error) {
    cuda_engine *self = (cuda_engine *)engine;
    return (MC_CUDA(error, cudaSetDevice, self->device.index) &&
            mc_cuda_contrast_start(&self->contrast, weights, self->stream, error)) ||
           mc_error_within(error, "the GPU failed to load the aperture");
}

static bool read_meter(mc_engine *engine, double *energy, mc_error *error) {
    cuda_engine *self = (cuda_engine *)engine;
    return (MC_CUDA(error, cudaSetDevice, self->device.index) &&
            mc_cuda_contrast_read(&self->contrast, energy, self->stream, error)) ||
           mc_error_within(error, "the GPU failed to measure the contrast");
}

static void describe_system(char *text, size_t size) {
    mc_cuda_describe_devices(text, size);
    mc_cuda_describe_transform(text, size);
}

static const mc_gl_sharing sharing = {.owns_gl = owns_gl,
                                      .share = share,
                                      .release = mc_shared_buffer_destroy,
                                      .hand_over = mc_shared_buffer_hand_over,
                                      .read_probes = mc_shared_buffer_read_probes,
                                      .start_meter = start_meter,
                                      .read_meter = read_meter};

const mc_backend mc_cuda_backend = {.name = "cuda",
                                    .create = create,
                                    .destroy = destroy,
                                    .reserve = reserve,
                                    .load = load,
                                    .render = render,
                                    .sharing = &sharing,
                                    .describe_system = describe_system};
