// Settings, failures on demand, and the list of live resources.
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/gpu/double/internal.h"

double_settings settings;
holding *live_resources;

static const char *const kind_names[] = {"device memory", "pinned memory", "stream", "event",
                                         "cuFFT plan",    "GL buffer",     "library"};

// Recursive, so that the next test still runs after cmocka has caught a fault in a kernel.
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

static struct {
    const char *name;
    int count;
} calls[64];
static const char *failed_call;

void violation(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("CUDA double: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    abort();
}

double_settings *double_reset(void) {
    settings = (double_settings){
        .driver = CUDART_VERSION, .devices = 1, .memory_kib = 4 << 20, .cufft = 1};
    memset(calls, 0, sizeof calls);
    failed_call = NULL;
    current_device = 0;
    return &settings;
}

bool double_next_failure(double_failure *failure, int calls_made) {
    failure->sticky = failure->call > 0 && !failure->sticky;
    failure->call += !failure->sticky;
    double_reset()->fail_at = failure->call <= calls_made ? failure->call : 0;
    settings.sticky = failure->sticky;
    return settings.fail_at > 0;
}

int double_calls(const char *name) {
    pthread_mutex_lock(&lock);
    int total = 0;
    for (size_t i = 0; calls[i].name; i++) {
        total += !name || strcmp(name, calls[i].name) == 0 ? calls[i].count : 0;
    }
    pthread_mutex_unlock(&lock);
    return total;
}

const char *double_failed_call(void) {
    return failed_call;
}

int double_resources_held(void) {
    int count = 0;
    for (const holding *each = live_resources; each; each = each->next) {
        count++;
    }
    return count;
}

cudaError_t enter_call(const char *name) {
    pthread_mutex_lock(&lock);
    size_t i = 0;
    while (calls[i].name && strcmp(calls[i].name, name) != 0) {
        i++;
    }
    calls[i].name = name;
    calls[i].count++;
    if (!failed_call && settings.fail_at > 0 &&
        double_calls(settings.fail[0] ? settings.fail : NULL) == settings.fail_at) {
        failed_call = name;
        return settings.sticky ? cudaErrorLaunchFailure : cudaErrorUnknown;
    }
    return failed_call && settings.sticky ? cudaErrorLaunchFailure : cudaSuccess;
}

void leave_call(const cudaError_t *status) {
    (void)status;
    pthread_mutex_unlock(&lock);
}

void lock_double(void) {
    pthread_mutex_lock(&lock);
}

void unlock_double(void) {
    pthread_mutex_unlock(&lock);
}

void *resource_create(resource_kind kind, size_t size) {
    holding *created = calloc(1, size);
    demand(created, "out of host memory");
    *created = (holding){live_resources, kind, current_device};
    live_resources = created;
    return created;
}

void resource_destroy(void *handle) {
    holding **link = &live_resources;
    while (*link != handle) {
        link = &(*link)->next;
    }
    *link = (*link)->next;
    free(handle);
}

void *resource_use(void *handle, resource_kind kind) {
    for (holding *each = live_resources; each; each = each->next) {
        if (each == handle && each->kind == kind) {
            // Clean-up goes on after a cudaSetDevice that was made to fail.
            demand(each->device == current_device || failed_call,
                   "a %s of device %d is used on device %d", kind_names[kind], each->device,
                   current_device);
            return handle;
        }
    }
    violation("%p is not a live %s", handle, kind_names[kind]);
}

static void read_setting(const char *key, const char *value) {
#define NUMBER(name)                                                                               \
    { #name, &settings.name }
    const struct {
        const char *key;
        int *value;
    } numbers[] = {NUMBER(driver),        NUMBER(devices),         NUMBER(old_devices),
                   NUMBER(gl_device),     NUMBER(memory_kib),      NUMBER(cufft),
                   NUMBER(fft_error_ppm), NUMBER(unmap_error_ppm), NUMBER(fail_at),
                   NUMBER(sticky)};
    for (size_t i = 0; i < MC_COUNT(numbers); i++) {
        if (strcmp(key, numbers[i].key) == 0) {
            *numbers[i].value = (int)strtol(value, NULL, 10);
            return;
        }
    }
    demand(strcmp(key, "fail") == 0, "MCRIG_DOUBLE has no setting %s", key);
    snprintf(settings.fail, sizeof settings.fail, "%s", value);
}

__attribute__((constructor)) static void read_environment(void) {
    double_reset();
    const char *text = getenv("MCRIG_DOUBLE");
    char key[DOUBLE_NAME_MAX];
    char value[DOUBLE_NAME_MAX];
    for (int used; text && sscanf(text, " %63[^=]=%63s%n", key, value, &used) == 2; text += used) {
        read_setting(key, value);
    }
}

__attribute__((destructor)) static void report_leaks(void) {
    demand(!live_resources, "leaked %d resources, among them a %s", double_resources_held(),
           kind_names[live_resources->kind]);
}
