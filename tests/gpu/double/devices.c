// The driver and its cards, with the quirks of the real runtime.
#include <stdio.h>

#include "tests/gpu/double/internal.h"

_Thread_local int current_device;

cudaError_t cudaDriverGetVersion(int *driverVersion) {
    CALL(status);
    if (!status) {
        *driverVersion = settings.driver;
    }
    return status;
}

// Leaves `count` unwritten on failure. Any driver of the toolkit's major version will do.
cudaError_t cudaGetDeviceCount(int *count) {
    CALL(status);
    if (status) {
        return status;
    }
    if (settings.driver / 1000 < CUDART_VERSION / 1000) {
        return cudaErrorInsufficientDriver;
    }
    if (settings.devices == 0) {
        return cudaErrorNoDevice;
    }
    *count = settings.devices;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device) {
    CALL(status);
    demand(device >= 0 && device < settings.devices, "there is no device %d", device);
    if (!status) {
        *prop = (struct cudaDeviceProp){.major = device < settings.old_devices ? 2 : 8,
                                        .minor = 1,
                                        .totalGlobalMem = (size_t)settings.memory_kib << 10};
        snprintf(prop->name, sizeof prop->name, "Test double");
    }
    return status;
}

cudaError_t cudaSetDevice(int device) {
    CALL(status);
    demand(device >= 0 && device < settings.devices, "there is no device %d", device);
    current_device = status ? current_device : device;
    return status;
}

cudaError_t cudaFuncGetAttributes(struct cudaFuncAttributes *attr, const void *func) {
    CALL(status);
    demand(attr && func, "cudaFuncGetAttributes got NULL");
    return !status && current_device < settings.old_devices ? cudaErrorNoKernelImageForDevice
                                                            : status;
}

const char *cudaGetErrorName(cudaError_t error) {
#define NAME(code)                                                                                 \
    case code:                                                                                     \
        return #code
    switch (error) {
        NAME(cudaSuccess);
        NAME(cudaErrorMemoryAllocation);
        NAME(cudaErrorLaunchFailure);
        NAME(cudaErrorOperatingSystem);
    default:
        return "cudaErrorUnknown";
    }
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorLaunchFailure ? "unspecified launch failure" : "unknown error";
}
