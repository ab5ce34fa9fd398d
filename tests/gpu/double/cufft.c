// cuFFT on FFTW. The linker's --wrap sends the back end's dlopen, dlsym and dlclose here.
#include <cufft.h>
#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "tests/gpu/double/internal.h"

typedef struct {
    holding base;
    cufftHandle handle;
    int rows, columns;
    cudaStream_t stream;
    fftwf_plan fftw;
} plan_entry;

typedef struct {
    work base;
    plan_entry *plan;
    cufftComplex *input;
    cufftReal *output;
} transform;

static plan_entry *plan_of(cufftHandle handle) {
    for (holding *each = live_resources; each; each = each->next) {
        if (each->kind == PLAN && ((plan_entry *)each)->handle == handle) {
            return resource_use(each, PLAN);
        }
    }
    violation("%d is not a live cuFFT plan", handle);
}

static size_t term_count(const plan_entry *plan) {
    return (size_t)plan->rows * (plan->columns / 2 + 1);
}

cufftResult cufftGetVersion(int *version) {
    CALL(status);
    *version = CUFFT_VERSION;
    return status ? CUFFT_INTERNAL_ERROR : CUFFT_SUCCESS;
}

cufftResult cufftPlan2d(cufftHandle *plan, int nx, int ny, cufftType type) {
    static cufftHandle last_handle;
    CALL(status);
    demand(type == CUFFT_C2R && nx > 0 && ny > 0, "this plan is not modelled");
    if (status) {
        return CUFFT_ALLOC_FAILED;
    }
    plan_entry *entry = resource_create(PLAN, sizeof *entry);
    *plan = entry->handle = ++last_handle;
    entry->rows = nx;
    entry->columns = ny;
    // An estimated plan never touches its arrays.
    fftwf_complex input;
    float output;
    fftwf_make_planner_thread_safe();
    entry->fftw = fftwf_plan_dft_c2r_2d(nx, ny, &input, &output, FFTW_ESTIMATE | FFTW_UNALIGNED);
    return CUFFT_SUCCESS;
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream) {
    CALL(status);
    if (!status) {
        plan_of(plan)->stream = resource_use(stream, STREAM);
    }
    return status ? CUFFT_INTERNAL_ERROR : CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle plan) {
    CALL(status);
    plan_entry *entry = plan_of(plan);
    finish_all_streams(); // it frees its work area
    fftwf_destroy_plan(entry->fftw);
    resource_destroy(entry);
    return status ? CUFFT_INTERNAL_ERROR : CUFFT_SUCCESS;
}

static void demand_hermitian_column(const transform *self, int kx) {
    int rows = self->plan->rows;
    int pitch = self->plan->columns / 2 + 1;
    for (int row = 0; row < rows; row++) {
        cufftComplex term = self->input[row * pitch + kx];
        cufftComplex mirror = self->input[(rows - row) % rows * pitch + kx];
        demand(term.x == mirror.x && term.y == -mirror.y,
               "the transform's input is not Hermitian at column %d, row %d", kx, row);
    }
}

static void run(work *base) {
    const transform *self = (transform *)base;
    const plan_entry *plan = self->plan;
    size_t terms = term_count(plan);
    size_t pixels = (size_t)plan->rows * plan->columns;
    demand_device_memory(self->input, terms * sizeof(cufftComplex), "the transform's input");
    demand_device_memory(self->output, pixels * sizeof(cufftReal), "the transform's output");
    for (size_t i = 0; i < terms; i++) {
        demand(isfinite(self->input[i].x + self->input[i].y),
               "term %zu of the transform's input was not written", i);
    }
    demand_hermitian_column(self, 0);
    if (plan->columns % 2 == 0) {
        demand_hermitian_column(self, plan->columns / 2);
    }
    fftwf_execute_dft_c2r(plan->fftw, (fftwf_complex *)self->input, self->output);
    memset(self->input, 0xFF, terms * sizeof(cufftComplex));
    for (size_t i = 0; settings.fft_error_ppm && i < pixels; i++) {
        self->output[i] *= 1 + 1e-6F * (float)settings.fft_error_ppm;
    }
}

cufftResult cufftExecC2R(cufftHandle plan, cufftComplex *idata, cufftReal *odata) {
    CALL(status);
    plan_entry *entry = plan_of(plan);
    demand((void *)idata != odata, "a transform in place is not modelled");
    demand(((size_t)idata | (size_t)odata) % sizeof(cufftComplex) == 0, "unaligned transform");
    if (status) {
        return CUFFT_EXEC_FAILED;
    }
    transform *queued = enqueue(entry->stream, sizeof *queued, run, NULL);
    queued->plan = entry;
    queued->input = idata;
    queued->output = odata;
    return CUFFT_SUCCESS;
}

void *open_library(const char *path, int flags) __asm__("__wrap_dlopen");
void *find_symbol(void *handle, const char *name) __asm__("__wrap_dlsym");
int close_library(void *handle) __asm__("__wrap_dlclose");
void *real_dlopen(const char *path, int flags) __asm__("__real_dlopen");
void *real_dlsym(void *handle, const char *name) __asm__("__real_dlsym");
int real_dlclose(void *handle) __asm__("__real_dlclose");

static bool is_cufft(const void *handle) {
    for (const holding *each = live_resources; each; each = each->next) {
        if (each == handle) {
            return true;
        }
    }
    return false;
}

void *open_library(const char *path, int flags) {
    if (!path || !strstr(path, "libcufft.so")) {
        return real_dlopen(path, flags);
    }
    return settings.cufft ? resource_create(LIBRARY, sizeof(holding))
                          : real_dlopen("libcufft.so.absent", flags);
}

void *find_symbol(void *handle, const char *name) {
    if (!is_cufft(handle)) {
        return real_dlsym(handle, name);
    }
#define OFFER(function)                                                                            \
    if (strcmp(name, #function) == 0) {                                                            \
        return (void *)(function);                                                                 \
    }
    OFFER(cufftGetVersion)
    OFFER(cufftPlan2d)
    OFFER(cufftSetStream)
    OFFER(cufftExecC2R)
    OFFER(cufftDestroy)
    violation("%s is not modelled", name);
}

int close_library(void *handle) {
    if (!is_cufft(handle)) {
        return real_dlclose(handle);
    }
    resource_destroy(handle);
    return 0;
}
