// What the parts of the double share. One lock covers it all.
#pragma once

#include <cuda_runtime_api.h>

#include "host/base/error.h"
#include "tests/gpu/double/double.h"

extern double_settings settings;
extern _Thread_local int current_device;

_Noreturn void violation(const char *format, ...) MC_PRINTF(1, 2);
#define demand(condition, ...) ((condition) ? (void)0 : violation(__VA_ARGS__))

// Opens each API function: takes the lock until it returns, and sets `status` to the failure that
// was asked for, if any. Functions that release something do so even then.
#define CALL(status) __attribute__((cleanup(leave_call))) cudaError_t status = enter_call(__func__)
cudaError_t enter_call(const char *name);
void leave_call(const cudaError_t *status);
// The same lock, for what is no API function.
void lock_double(void);
void unlock_double(void);

typedef enum {
    DEVICE_MEMORY,
    PINNED_MEMORY,
    STREAM,
    EVENT,
    PLAN,
    REGISTRATION,
    LIBRARY,
} resource_kind;

// The first member of everything that the double hands out.
typedef struct holding {
    struct holding *next;
    resource_kind kind;
    int device;
} holding;

extern holding *live_resources;
// Zeroed, and on the current device.
void *resource_create(resource_kind kind, size_t size);
void resource_destroy(void *handle);
// Demands a live handle of that kind, which belongs to the current device.
void *resource_use(void *handle, resource_kind kind);

// Memory is NaN when new. The host cannot touch device memory, except between these two calls.
void open_device_memory(void);
void close_device_memory(void);
void *device_allocate(size_t bytes);
void device_free(void *pointer);
bool memory_holds(resource_kind kind, const void *pointer, size_t bytes);
void demand_device_memory(const void *pointer, size_t bytes, const char *what);

// Work waits in its stream. `run` is called only once something depends on it, and `deliver`,
// which makes its result visible to the host, only once the host has waited for it.
typedef struct work {
    struct work *next;
    void (*run)(struct work *self);
    void (*deliver)(struct work *self);
} work;

// Zeroed; freed after delivery.
void *enqueue(cudaStream_t stream, size_t size, void (*run)(work *), void (*deliver)(work *));
void run_stream(cudaStream_t stream);
// Whether the host has waited for all of its work.
bool stream_is_idle(cudaStream_t stream);
void finish_all_streams(void);
