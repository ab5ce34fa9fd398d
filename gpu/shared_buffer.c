#include "gpu/shared_buffer.h"

#include <assert.h>
#include <cuda_gl_interop.h>
#include <stdlib.h>

struct mc_shared_buffer {
    int device;
    size_t frame_bytes;
    mc_probe_layout layout;
    cudaGraphicsResource_t resource;
    cudaStream_t stream; // NULL unless it is mapped
    float *pixels;       // while mapped
    float *probes;       // pinned, or the copy would wait
    cudaEvent_t probes_copied;
};

mc_shared_buffer *mc_shared_buffer_create(const mc_cuda_device *device, unsigned name,
                                          size_t frame_bytes, mc_probe_layout layout,
                                          mc_error *error) {
    assert(!device->gl_refusal[0]);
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
    if (buffer->stream) {
        (void)cudaStreamSynchronize(buffer->stream);
        (void)cudaGraphicsUnmapResources(1, &buffer->resource, buffer->stream);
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
    assert(!buffer->stream);
    if (!MC_CUDA(error, cudaGraphicsMapResources, 1, &buffer->resource, stream)) {
        return NULL;
    }
    buffer->stream = stream;
    // The pointer may differ after each map.
    size_t bytes = 0;
    bool ok = MC_CUDA(error, cudaGraphicsResourceGetMappedPointer, (void **)&buffer->pixels, &bytes,
                      buffer->resource) &&
              (bytes >= buffer->frame_bytes ||
               mc_fail(error, "the GL buffer holds %zu bytes, and a frame needs %zu", bytes,
                       buffer->frame_bytes));
    return ok ? buffer->pixels : NULL;
}

bool mc_shared_buffer_queue_probes(mc_shared_buffer *buffer, mc_error *error) {
    assert(buffer->stream);
    return MC_CUDA(error, cudaMemcpy2DAsync, buffer->probes, sizeof(float),
                   buffer->pixels + buffer->layout.first, buffer->layout.stride * sizeof(float),
                   sizeof(float), MC_PROBES, cudaMemcpyDeviceToHost, buffer->stream) &&
           MC_CUDA(error, cudaEventRecord, buffer->probes_copied, buffer->stream);
}

bool mc_shared_buffer_hand_over(mc_shared_buffer *buffer, mc_error *error) {
    assert(buffer->stream);
    if (!MC_CUDA(error, cudaSetDevice, buffer->device) ||
        !MC_CUDA(error, cudaGraphicsUnmapResources, 1, &buffer->resource, buffer->stream)) {
        return mc_error_within(error, "the GPU failed to hand a frame to OpenGL");
    }
    buffer->stream = NULL;
    return true;
}

bool mc_shared_buffer_read_probes(mc_shared_buffer *buffer, float probes[MC_PROBES],
                                  mc_error *error) {
    if (!MC_CUDA(error, cudaEventSynchronize, buffer->probes_copied)) {
        return false;
    }
    memcpy(probes, buffer->probes, MC_PROBES * sizeof(float));
    return true;
}
