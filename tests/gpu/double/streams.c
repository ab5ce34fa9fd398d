// Streams, events and copies, all as late as CUDA allows.
#include <stdlib.h>
#include <string.h>

#include "tests/gpu/double/internal.h"

struct CUstream_st {
    holding base;
    work *first;
};

struct CUevent_st {
    holding base;
    cudaStream_t stream;
    work *marker; // NULL once the host has waited for it
};

void *enqueue(cudaStream_t stream, size_t size, void (*run)(work *), void (*deliver)(work *)) {
    demand(stream, "work in the default stream makes other streams wait");
    resource_use(stream, STREAM);
    work *added = calloc(1, size);
    demand(added, "out of host memory");
    *added = (work){.run = run, .deliver = deliver};
    work **link = &stream->first;
    while (*link) {
        link = &(*link)->next;
    }
    *link = added;
    return added;
}

// Through `last`, or to the end if that is NULL.
static void run_until(cudaStream_t stream, const work *last) {
    int caller_device = current_device;
    current_device = stream->base.device;
    bool opened = false;
    for (work *each = stream->first; each; each = each == last ? NULL : each->next) {
        void (*run)(work *) = each->run;
        each->run = NULL;
        if (run && !opened) {
            open_device_memory();
            opened = true;
        }
        if (run) {
            run(each);
        }
    }
    if (opened) {
        close_device_memory();
    }
    current_device = caller_device;
}

static void finish_until(cudaStream_t stream, const work *last) {
    run_until(stream, last);
    for (bool more = true; more && stream->first;) {
        work *done = stream->first;
        stream->first = done->next;
        more = done != last;
        if (done->deliver) {
            done->deliver(done);
        }
        free(done);
    }
}

void run_stream(cudaStream_t stream) {
    run_until(resource_use(stream, STREAM), NULL);
}

bool stream_is_idle(cudaStream_t stream) {
    return !stream->first;
}

void finish_all_streams(void) {
    for (holding *each = live_resources; each; each = each->next) {
        if (each->kind == STREAM) {
            finish_until((cudaStream_t)each, NULL);
        }
    }
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned flags) {
    CALL(status);
    demand(flags == cudaStreamNonBlocking, "the stream would wait for the default stream");
    if (!status) {
        *pStream = resource_create(STREAM, sizeof(struct CUstream_st));
    }
    return status;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    CALL(status);
    resource_use(stream, STREAM);
    if (!status) {
        finish_until(stream, NULL);
    }
    return status;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    CALL(status);
    finish_until(resource_use(stream, STREAM), NULL);
    resource_destroy(stream);
    return status;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    CALL(status);
    (void)flags;
    if (!status) {
        *event = resource_create(EVENT, sizeof(struct CUevent_st));
    }
    return status;
}

static void pass_marker(work *marker) {
    for (holding *each = live_resources; each; each = each->next) {
        if (each->kind == EVENT && ((cudaEvent_t)each)->marker == marker) {
            ((cudaEvent_t)each)->marker = NULL;
        }
    }
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    CALL(status);
    resource_use(event, EVENT);
    if (!status) {
        event->stream = stream;
        event->marker = enqueue(stream, sizeof(work), NULL, pass_marker);
    }
    return status;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    CALL(status);
    resource_use(event, EVENT);
    if (!status && event->marker) {
        finish_until(event->stream, event->marker);
    }
    return status;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    CALL(status);
    resource_destroy(resource_use(event, EVENT));
    return status;
}

typedef struct {
    work base;
    char *to;
    const char *from;
    size_t to_pitch, from_pitch, width, height;
    char staged[];
} copy;

static size_t extent(size_t pitch, size_t width, size_t height) {
    return pitch * (height - 1) + width;
}

static void write_to_device(work *base) {
    const copy *self = (copy *)base;
    demand_device_memory(self->to, self->width, "the destination of a copy");
    memcpy(self->to, self->staged, self->width);
}

static void read_from_device(work *base) {
    copy *self = (copy *)base;
    demand_device_memory(self->from, extent(self->from_pitch, self->width, self->height),
                         "the source of a copy");
    for (size_t row = 0; row < self->height; row++) {
        memcpy(self->staged + row * self->width, self->from + row * self->from_pitch, self->width);
    }
}

static void write_to_host(work *base) {
    const copy *self = (copy *)base;
    for (size_t row = 0; row < self->height; row++) {
        memcpy(self->to + row * self->to_pitch, self->staged + row * self->width, self->width);
    }
}

// The destination is NaN until the host has waited.
static void download(copy shape, cudaStream_t stream) {
    demand(shape.height > 0 && shape.width <= shape.to_pitch && shape.width <= shape.from_pitch,
           "a copy's rows overlap");
    demand(memory_holds(PINNED_MEMORY, shape.to, extent(shape.to_pitch, shape.width, shape.height)),
           "a copy to memory that is not pinned would block");
    copy *queued =
        enqueue(stream, sizeof shape + shape.width * shape.height, read_from_device, write_to_host);
    shape.base = queued->base;
    *queued = shape;
    memset(queued->staged, 0xFF, shape.width * shape.height);
    write_to_host(&queued->base);
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    CALL(status);
    if (status) {
        return status;
    }
    if (kind == cudaMemcpyDeviceToHost) {
        download((copy){{0}, dst, src, count, count, count, 1}, stream);
        return cudaSuccess;
    }
    // Pageable memory is staged before the call returns.
    demand(kind == cudaMemcpyHostToDevice && !memory_holds(PINNED_MEMORY, src, 1),
           "this kind of copy is not modelled");
    copy *queued = enqueue(stream, sizeof *queued + count, write_to_device, NULL);
    queued->to = dst;
    queued->width = count;
    memcpy(queued->staged, src, count);
    return cudaSuccess;
}

cudaError_t cudaMemcpy2DAsync(void *dst, size_t dpitch, const void *src, size_t spitch,
                              size_t width, size_t height, enum cudaMemcpyKind kind,
                              cudaStream_t stream) {
    CALL(status);
    demand(kind == cudaMemcpyDeviceToHost, "this kind of copy is not modelled");
    if (!status) {
        download((copy){{0}, dst, src, dpitch, spitch, width, height}, stream);
    }
    return status;
}
