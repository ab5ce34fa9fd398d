#include "gpu/shared_buffer.h"

#include <cuda_gl_interop.h>
#include <stdlib.h>

struct mc_shared_buffer {
    int device;
    size_t frame_bytes;
    mc_probe_layout layout;
    cudaGraphicsResource_t resource;
    bool mapped;
    float *pixels; // while mapped
    float *probes; // pinned, or the copy would wait
    cudaEvent_t probes_copied;
};

mc_shared_buffer *mc_shared_buffer_create(const mc_cuda_device *device, unsigned name,
                                          size_t frame_bytes, mc_probe_layout layout,
                                          mc_error *error) {
    if (device->gl_refusal[0]) {
        mc_fail(error, "%s", device->gl_refusal);
        return NULL;
    }
    mc_shared_buffer *self = malloc(sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    *self =
        (mc_shared_buffer){.device = device->index, .frame_bytes = frame_bytes, .layout = layout};
    if (!MC_CUDA(error, cudaSetDevice, self->device) ||
        !MC_CUDA(error, cudaMallocHost, (void **)&self->probes, MC_PROBES * sizeof(float)) ||
        !MC_CUDA(error, cudaEventCreateWithFlags, &self->probes_copied, cudaEventDisableTiming) ||
        // Not WriteDiscard, which promises that CUDA never reads: the probes do, and cuFFT may.
        !MC_CUDA(error, cudaGraphicsGLRegisterBuffer, &self->resource, name,
                 cudaGraphicsRegisterFlagsNone)) {
        mc_shared_buffer_destroy(self);
        return NULL;
    }
    return self;
}

// Results are dropped: these calls fail only once the device has, and that was reported then.
void mc_shared_buffer_destroy(mc_shared_buffer *buffer) {
    if (!buffer) {
        return;
    }
    (void)cudaSetDevice(buffer->device);
    if (buffer->mapped) {
        (void)cudaGraphicsUnmapResources(1, &buffer->resource, NULL);
    }
    if (buffer->probes_copied) {
        (void)cudaEventSynchronize(buffer->probes_copied);
        (void)cudaEventDestroy(buffer->probes_copied);
    }
    if (buffer->resource) {
        (void)cudaGraphicsUnregisterResource(buffer->resource);
    }
    if (buffer->probes) {
        (void)cudaFreeHost(buffer->probes);
    }
    free(buffer);
}

float *mc_shared_buffer_begin(mc_shared_buffer *buffer, cudaStream_t stream, mc_error *error) {
    if (!MC_CUDA(error, cudaGraphicsMapResources, 1, &buffer->resource, stream)) {
        return NULL;
    }
    buffer->mapped = true;
    // The pointer may differ after each map.
    size_t bytes = 0;
    bool ok = MC_CUDA(error, cudaGraphicsResourceGetMappedPointer, (void **)&buffer->pixels, &bytes,
                      buffer->resource) &&
              (bytes >= buffer->frame_bytes ||
               mc_fail(error, "the GL buffer holds %zu bytes, and a frame needs %zu", bytes,
                       buffer->frame_bytes));
    if (!ok) {
        mc_shared_buffer_end(buffer, stream, false, error);
        return NULL;
    }
    return buffer->pixels;
}

bool mc_shared_buffer_end(mc_shared_buffer *buffer, cudaStream_t stream, bool written,
                          mc_error *error) {
    bool ok = written &&
              MC_CUDA(error, cudaMemcpy2DAsync, buffer->probes, sizeof(float),
                      buffer->pixels + buffer->layout.first, buffer->layout.stride * sizeof(float),
                      sizeof(float), MC_PROBES, cudaMemcpyDeviceToHost, stream) &&
              MC_CUDA(error, cudaEventRecord, buffer->probes_copied, stream);
    cudaError_t unmapped = cudaGraphicsUnmapResources(1, &buffer->resource, stream);
    buffer->mapped = unmapped != cudaSuccess;
    ok = ok && mc_cuda_ok(unmapped, "cudaGraphicsUnmapResources", error);
    if (!ok) {
        // Nothing may still be writing to the buffer when its owner destroys it.
        (void)cudaStreamSynchronize(stream);
    }
    return ok;
}

bool mc_shared_buffer_read_probes(mc_shared_buffer *buffer, float probes[MC_PROBES],
                                  mc_error *error) {
    if (!MC_CUDA(error, cudaEventSynchronize, buffer->probes_copied)) {
        return false;
    }
    memcpy(probes, buffer->probes, MC_PROBES * sizeof(float));
    return true;
}
