// Sharing with real GL buffers. While CUDA has one mapped, GL holds it mapped as well, so that
// any GL call on it is an error and moves no pixels.
//
// By cuda_runtime_api.h, all GL work after an unmap waits for the CUDA work before it. So the
// double also watches GL, and demands the order that keeps a picture from waiting for a later
// frame: map, unmap, copy to a texture, draw, and only then the next map.
#include <GL/glew.h>
#include <SDL.h>
#include <cuda_gl_interop.h>

#include "tests/gpu/double/internal.h"

struct cudaGraphicsResource {
    holding base;
    GLuint name;
    size_t bytes;
    void *gl_bytes; // while mapped
    float *pointer; // while mapped
    enum { SETTLED, HOLDS_GL_UP, IN_TEXTURE } stage;
};

static void demand_gl_context(const char *call) {
    demand(SDL_GL_GetCurrentContext(), "%s is called on a thread with no GL context", call);
}

static cudaGraphicsResource_t registration_after(const holding *previous) {
    holding *each = previous ? previous->next : live_resources;
    while (each && each->kind != REGISTRATION) {
        each = each->next;
    }
    return (cudaGraphicsResource_t)each;
}

#define EACH_REGISTRATION(each)                                                                    \
    for (cudaGraphicsResource_t each = registration_after(NULL); each;                             \
         (each) = registration_after(&(each)->base))

// Through a binding point that the display code has no use for.
static void bind_buffer(GLuint name) {
    demand(glIsBuffer(name), "GL buffer %u does not exist", name);
    glBindBuffer(GL_COPY_WRITE_BUFFER, name);
}

cudaError_t cudaGLGetDevices(unsigned *pCudaDeviceCount, int *pCudaDevices,
                             unsigned cudaDeviceCount, enum cudaGLDeviceList deviceList) {
    CALL(status);
    demand_gl_context(__func__);
    demand(cudaDeviceCount > 0 && deviceList == cudaGLDeviceListAll, "this list is not modelled");
    if (status || settings.gl_device < 0) {
        return status ? status : cudaErrorOperatingSystem;
    }
    *pCudaDeviceCount = 1;
    pCudaDevices[0] = settings.gl_device;
    return cudaSuccess;
}

cudaError_t cudaGraphicsGLRegisterBuffer(struct cudaGraphicsResource **resource, GLuint buffer,
                                         unsigned flags) {
    CALL(status);
    demand_gl_context(__func__);
    demand(flags == cudaGraphicsRegisterFlagsNone, "these flags are not modelled");
    if (status || current_device != settings.gl_device) {
        return status ? status : cudaErrorOperatingSystem;
    }
    GLint64 bytes = 0;
    bind_buffer(buffer);
    glGetBufferParameteri64v(GL_COPY_WRITE_BUFFER, GL_BUFFER_SIZE, &bytes);
    demand(bytes > 0, "GL buffer %u has no storage", buffer);
    *resource = resource_create(REGISTRATION, sizeof **resource);
    (*resource)->name = buffer;
    (*resource)->bytes = (size_t)bytes;
    return cudaSuccess;
}

cudaError_t cudaGraphicsMapResources(int count, cudaGraphicsResource_t *resources,
                                     cudaStream_t stream) {
    CALL(status);
    demand_gl_context(__func__);
    demand(count == 1, "mapping several is not modelled");
    cudaGraphicsResource_t self = resource_use(*resources, REGISTRATION);
    resource_use(stream, STREAM);
    demand(!self->pointer, "GL buffer %u is mapped already", self->name);
    EACH_REGISTRATION(each) {
        demand(each->stage != IN_TEXTURE || double_failed_call(),
               "a frame is queued before the one from GL buffer %u is drawn", each->name);
    }
    if (status) {
        return status;
    }
    bind_buffer(self->name);
    self->gl_bytes = glMapBuffer(GL_COPY_WRITE_BUFFER, GL_WRITE_ONLY);
    demand(self->gl_bytes, "GL cannot map buffer %u", self->name);
    self->pointer = device_allocate(self->bytes);
    return cudaSuccess;
}

cudaError_t cudaGraphicsResourceGetMappedPointer(void **devPtr, size_t *size,
                                                 cudaGraphicsResource_t resource) {
    CALL(status);
    resource_use(resource, REGISTRATION);
    demand(resource->pointer, "GL buffer %u is not mapped", resource->name);
    if (!status) {
        *devPtr = resource->pointer;
        *size = resource->bytes;
    }
    return status;
}

static void hand_to_gl(cudaGraphicsResource_t self) {
    float *pixels = self->gl_bytes;
    open_device_memory();
    for (size_t i = 0; i < self->bytes / sizeof(float); i++) {
        pixels[i] = self->pointer[i] * (1 + 1e-6F * (float)settings.unmap_error_ppm);
    }
    close_device_memory();
    device_free(self->pointer);
    self->pointer = NULL;
    bind_buffer(self->name);
    glUnmapBuffer(GL_COPY_WRITE_BUFFER);
}

// Orders the stream that is passed and no other: work left elsewhere finds its memory gone.
cudaError_t cudaGraphicsUnmapResources(int count, cudaGraphicsResource_t *resources,
                                       cudaStream_t stream) {
    CALL(status);
    demand_gl_context(__func__);
    demand(count == 1, "unmapping several is not modelled");
    cudaGraphicsResource_t self = resource_use(*resources, REGISTRATION);
    demand(self->pointer, "GL buffer %u is not mapped", self->name);
    if (!status) {
        if (stream) {
            self->stage = stream_is_idle(stream) ? SETTLED : HOLDS_GL_UP;
            run_stream(stream);
        }
        hand_to_gl(self);
    }
    return status;
}

cudaError_t cudaGraphicsUnregisterResource(cudaGraphicsResource_t resource) {
    CALL(status);
    demand_gl_context(__func__);
    resource_use(resource, REGISTRATION);
    bind_buffer(resource->name);
    if (resource->pointer) {
        demand(double_failed_call(), "GL buffer %u is unregistered while mapped", resource->name);
        finish_all_streams();
        hand_to_gl(resource);
    }
    resource_destroy(resource);
    return status;
}

static GLuint bound_to(GLenum binding) {
    GLint name = 0;
    glGetIntegerv(binding, &name);
    return (GLuint)name;
}

// `shows` is false for a draw that is not the picture's.
static void wait_for_gl(const char *call, bool shows) {
    lock_double();
    EACH_REGISTRATION(each) {
        demand(each->stage != HOLDS_GL_UP || double_failed_call(),
               "%s waits for the synthesis in GL buffer %u, which it does not show", call,
               each->name);
        each->stage = shows ? SETTLED : each->stage;
    }
    unlock_double();
}

// The linker sends the program's calls here.
#define WATCH(function)                                                                            \
    __typeof__(function) watch_##function __asm__("__wrap_" #function),                            \
        real_##function __asm__("__real_" #function)
WATCH(glTexSubImage2D);
WATCH(glDrawArrays);
WATCH(glGetTexImage);
WATCH(glFinish);

void watch_glTexSubImage2D(GLenum target, GLint level, GLint x, GLint y, GLsizei width,
                           GLsizei height, GLenum format, GLenum type, const void *pixels) {
    lock_double();
    EACH_REGISTRATION(each) {
        if (each->name == bound_to(GL_PIXEL_UNPACK_BUFFER_BINDING)) {
            each->stage = IN_TEXTURE;
        }
    }
    unlock_double();
    real_glTexSubImage2D(target, level, x, y, width, height, format, type, pixels);
}

void watch_glDrawArrays(GLenum mode, GLint first, GLsizei count) {
    wait_for_gl("a draw", bound_to(GL_DRAW_FRAMEBUFFER_BINDING) == 0);
    real_glDrawArrays(mode, first, count);
}

void watch_glGetTexImage(GLenum target, GLint level, GLenum format, GLenum type, void *pixels) {
    wait_for_gl("a read-back", true);
    real_glGetTexImage(target, level, format, type, pixels);
}

void watch_glFinish(void) {
    wait_for_gl("a flip", true);
    real_glFinish();
}
