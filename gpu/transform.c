#include "gpu/transform.h"

#include <cufft.h>
#include <dlfcn.h>
#include <stdlib.h>

#include "host/base/text.h"

#define QUOTED(text) #text
#define LIBRARY_OF(major) "libcufft.so." QUOTED(major)
#define LIBRARY LIBRARY_OF(CUFFT_VER_MAJOR)

_Static_assert(sizeof(mc_complex) == sizeof(cufftComplex), "cuFFT reads our terms as its own");

// Typed by the header, so that the compiler still checks every call.
typedef struct {
    void *handle;
    __typeof__(cufftGetVersion) *cufftGetVersion;
    __typeof__(cufftPlan2d) *cufftPlan2d;
    __typeof__(cufftSetStream) *cufftSetStream;
    __typeof__(cufftExecC2R) *cufftExecC2R;
    __typeof__(cufftDestroy) *cufftDestroy;
} cufft_library;

struct mc_cuda_transform {
    cufft_library library;
    cufftHandle plan;
    bool planned;
};

static const char *meaning_of(cufftResult result) {
    switch (result) {
    case CUFFT_ALLOC_FAILED:
        return "not enough GPU memory for the transform; close other programs that use the GPU, "
               "or make the stimulus smaller";
    case CUFFT_INVALID_SIZE:
        return "cuFFT cannot transform a frame of this size";
    case CUFFT_SETUP_FAILED:
        return "cuFFT could not start";
    case CUFFT_EXEC_FAILED:
        return "the GPU failed to run the transform";
    case CUFFT_INTERNAL_ERROR:
        return "cuFFT failed internally; the GPU may be out of memory, or newer than the toolkit";
    default:
        return "cuFFT failed";
    }
}

static bool cufft_ok(cufftResult result, const char *call, mc_error *error) {
    return result == CUFFT_SUCCESS ||
           mc_fail(error, "%s (%s gave error %d)", meaning_of(result), call, (int)result);
}

#define CUFFT(error, library, function, ...)                                                       \
    cufft_ok((library).function(__VA_ARGS__), #function, error)
#define FIND(library, function) ((library)->function = dlsym((library)->handle, #function))

static void unload(cufft_library *library) {
    if (library->handle) {
        dlclose(library->handle);
    }
}

// Needs `unload` even after a failure.
static bool load(cufft_library *library, mc_error *error) {
    // It stays mapped, because it leaves handlers behind that run at exit.
    const int flags = RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE;
    library->handle = dlopen(LIBRARY, flags);
    if (!library->handle) {
        const char *why = dlerror();
        mc_fail(error,
                "cuFFT cannot be loaded (%s); install the CUDA toolkit's " LIBRARY
                ", or name its folder in LD_LIBRARY_PATH",
                why ? why : "no reason given");
        library->handle = dlopen(MC_CUDA_LIBRARY_FOLDER "/" LIBRARY, flags);
    }
    if (!library->handle) {
        return false;
    }
    return (FIND(library, cufftGetVersion) && FIND(library, cufftPlan2d) &&
            FIND(library, cufftSetStream) && FIND(library, cufftExecC2R) &&
            FIND(library, cufftDestroy)) ||
           mc_fail(error, LIBRARY " lacks a function of cuFFT; install it again");
}

mc_cuda_transform *mc_cuda_transform_create(int width, int height, cudaStream_t stream,
                                            mc_error *error) {
    mc_cuda_transform *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    // The dimension that changes slowest comes first.
    self->planned = load(&self->library, error) &&
                    CUFFT(error, self->library, cufftPlan2d, &self->plan, height, width, CUFFT_C2R);
    if (!self->planned || !CUFFT(error, self->library, cufftSetStream, self->plan, stream)) {
        mc_cuda_transform_destroy(self);
        return NULL;
    }
    return self;
}

void mc_cuda_transform_destroy(mc_cuda_transform *transform) {
    if (!transform) {
        return;
    }
    if (transform->planned) {
        (void)transform->library.cufftDestroy(transform->plan);
    }
    unload(&transform->library);
    free(transform);
}

bool mc_cuda_transform_run(mc_cuda_transform *transform, mc_complex *terms, float *pixels,
                           mc_error *error) {
    return CUFFT(error, transform->library, cufftExecC2R, transform->plan, (cufftComplex *)terms,
                 pixels);
}

void mc_cuda_describe_transform(char *text, size_t size) {
    cufft_library library = {0};
    mc_error error;
    int version = 0;
    if (load(&library, &error) && CUFFT(&error, library, cufftGetVersion, &version)) {
        mc_text_append(text, size, "cuFFT: " LIBRARY ", version %d\n", version);
    } else {
        mc_text_append(text, size, "cuFFT: %s\n", error.message);
    }
    unload(&library);
}
