#include "gpu/device.h"

#include <cuda_gl_interop.h>
#include <stdio.h>
#include <stdlib.h>

#include "gpu/kernels.h"
#include "host/base/text.h"

// For "%d.%d".
#define CUDA_RELEASE(version) (version) / 1000, (version) % 1000 / 10

static const char *meaning_of(cudaError_t result) {
    switch (result) {
    case cudaErrorMemoryAllocation:
        return "not enough GPU memory; close other programs that use the GPU, or make the "
               "stimulus smaller";
    case cudaErrorStubLibrary:
        return "the toolkit's stub libcuda was loaded in place of the driver's; take its stubs "
               "folder out of LD_LIBRARY_PATH";
    case cudaErrorSystemDriverMismatch:
        return "the NVIDIA kernel module and libraries differ in version; reboot if the driver "
               "was just updated";
    case cudaErrorDevicesUnavailable:
        return "the GPU is reserved by another program; see the compute mode in nvidia-smi";
    case cudaErrorUnsupportedPtxVersion:
        return "the NVIDIA driver is too old to compile this build's kernels for this card; "
               "update the driver";
    default:
        return cudaGetErrorString(result);
    }
}

bool mc_cuda_ok(cudaError_t result, const char *call, mc_error *error) {
    return result == cudaSuccess ||
           mc_fail(error, "%s (%s gave %s)", meaning_of(result), call, cudaGetErrorName(result));
}

static bool count_devices(int *driver, int *count, mc_error *error) {
    *driver = *count = 0;
    if (!MC_CUDA(error, cudaDriverGetVersion, driver)) {
        return false;
    }
    cudaError_t result = cudaGetDeviceCount(count);
    if (result == cudaErrorInsufficientDriver && *driver == 0) {
        return mc_fail(error, "no NVIDIA driver is installed");
    }
    if (result == cudaErrorInsufficientDriver) {
        return mc_fail(error,
                       "the NVIDIA driver is too old: it serves CUDA %d.%d, and mcrig was built "
                       "with %d.%d; update the driver, or build with an older toolkit",
                       CUDA_RELEASE(*driver), CUDA_RELEASE(CUDART_VERSION));
    }
    if (result == cudaErrorNoDevice || (result == cudaSuccess && *count == 0)) {
        return mc_fail(error, "the NVIDIA driver finds no GPU; see whether nvidia-smi lists one%s",
                       getenv("CUDA_VISIBLE_DEVICES") ? ", and unset CUDA_VISIBLE_DEVICES" : "");
    }
    return mc_cuda_ok(result, "cudaGetDeviceCount", error);
}

static bool describe(int index, char *text, size_t size, mc_error *error) {
    struct cudaDeviceProp card;
    if (!MC_CUDA(error, cudaGetDeviceProperties, &card, index)) {
        return false;
    }
    mc_text_append(text, size, "%s (device %d, compute capability %d.%d, %zu MiB)", card.name,
                   index, card.major, card.minor, card.totalGlobalMem >> 20);
    return true;
}

static bool try_device(int index, int driver, mc_cuda_device *device, mc_error *error) {
    device->index = index;
    device->description[0] = '\0';
    if (!describe(index, device->description, sizeof device->description, error)) {
        return false;
    }
    // Asking about a kernel loads it, which fails unless the program holds code for this card.
    struct cudaFuncAttributes attributes;
    const char *call = "cudaSetDevice";
    cudaError_t result = cudaSetDevice(index);
    if (result == cudaSuccess) {
        call = "cudaFuncGetAttributes";
        result = cudaFuncGetAttributes(&attributes, mc_step_kernel());
    }
    if (result == cudaErrorNoKernelImageForDevice || result == cudaErrorInvalidDeviceFunction) {
        return mc_fail(error,
                       "%s is not supported by this build, which CUDA %d.%d made for compute "
                       "capability %d.%d and later; build with a toolkit that serves the card "
                       "(CUDA 12 for the GTX 900 and 10 series)",
                       device->description, CUDA_RELEASE(CUDART_VERSION), MC_OLDEST_SM / 10,
                       MC_OLDEST_SM % 10);
    }
    if (!mc_cuda_ok(result, call, error)) {
        return mc_error_within(error, "%s", device->description);
    }
    mc_text_append(device->description, sizeof device->description, ", driver for CUDA %d.%d",
                   CUDA_RELEASE(driver));
    return true;
}

static bool try_gl_owner(int driver, mc_cuda_device *device, mc_error *error) {
    unsigned count = 0;
    int index = 0;
    cudaError_t result = cudaGLGetDevices(&count, &index, 1, cudaGLDeviceListAll);
    if (result != cudaSuccess || count == 0) {
        return mc_fail(error,
                       "CUDA finds no GPU of its own behind the window, as on a hybrid laptop or "
                       "with the monitor on another card (cudaGLGetDevices gave %s)",
                       cudaGetErrorName(result));
    }
    return try_device(index, driver, device, error) ||
           mc_error_within(error, "the window's GPU cannot be used");
}

bool mc_cuda_device_choose(bool for_gl, mc_cuda_device *device, mc_error *error) {
    int driver;
    int count;
    if (!count_devices(&driver, &count, error)) {
        return false;
    }
    device->gl_refusal[0] = '\0';
    if (for_gl && try_gl_owner(driver, device, error)) {
        return true;
    }
    snprintf(device->gl_refusal, sizeof device->gl_refusal, "%s",
             for_gl ? error->message : "the GPU was chosen without regard to a window");
    char reasons[sizeof error->message] = "";
    for (int index = 0; index < count; index++) {
        if (try_device(index, driver, device, error)) {
            return true;
        }
        mc_text_append(reasons, sizeof reasons, "%s%s", index ? "; " : "", error->message);
    }
    return mc_fail(error, "%s", reasons);
}

void mc_cuda_describe_devices(char *text, size_t size) {
    mc_text_append(text, size, "CUDA build: toolkit %d.%d, compute capability %d.%d and later\n",
                   CUDA_RELEASE(CUDART_VERSION), MC_OLDEST_SM / 10, MC_OLDEST_SM % 10);
    int driver;
    int count;
    mc_error error;
    if (!count_devices(&driver, &count, &error)) {
        mc_text_append(text, size, "CUDA driver: %s\n", error.message);
        return;
    }
    mc_text_append(text, size, "CUDA driver: for CUDA %d.%d\n", CUDA_RELEASE(driver));
    for (int index = 0; index < count; index++) {
        mc_text_append(text, size, "CUDA device: ");
        bool ok = describe(index, text, size, &error);
        mc_text_append(text, size, "%s\n", ok ? "" : error.message);
    }
}
