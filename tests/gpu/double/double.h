// A strict stand-in for the CUDA runtime and cuFFT, under the unchanged gpu/ sources. Whatever
// would be undefined on a GPU ends the process, as does a resource that is still held at exit.
// This header needs no CUDA.
#pragma once

#include <stdbool.h>

enum { DOUBLE_MAX_DEVICES = 2, DOUBLE_NAME_MAX = 64 };

// A program reads these from MCRIG_DOUBLE, such as "devices=2 fail=cudaMalloc fail_at=3".
typedef struct {
    int driver;          // as cudaDriverGetVersion gives it; 0 for none
    int devices;         // how many there are
    int old_devices;     // the first so many are too old for the kernels
    int gl_device;       // the one that owns the GL context, or -1
    int memory_kib;      // of all devices together
    int cufft;           // 0 if the library is not installed
    int fft_error_ppm;   // makes every transform's result too large by this much
    int unmap_error_ppm; // the same for what an unmap hands to GL

    // Call number fail_at, from 1, of the function `fail`, or of all if that is empty, fails.
    char fail[DOUBLE_NAME_MAX];
    int fail_at;
    int sticky; // and so does every call after it, as when a GPU has crashed
} double_settings;

// One good card behind the window. Zeroes the counts of calls.
double_settings *double_reset(void);
// Since the reset; of all functions if `name` is NULL.
int double_calls(const char *name);
// The function that was made to fail, or NULL.
const char *double_failed_call(void);
// Allocations, streams, events, plans, registrations and loaded libraries.
int double_resources_held(void);

// Starts zeroed.
typedef struct {
    int call;
    bool sticky;
} double_failure;

// Resets, and arms the next failure: each call in turn, passing and then sticky.
// False after the last.
bool double_next_failure(double_failure *failure, int calls_made);
