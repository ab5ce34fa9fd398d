// Device memory lies between guard pages, and is itself out of reach except while work runs.
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/gpu/double/internal.h"

// Four of these bytes are a NaN.
enum { POISON = 0xFF, ALIGNMENT = 8 };
enum { RESERVE = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE };

typedef struct {
    holding base;
    char *start;
    size_t bytes;
    char *pages; // the block ends where these do, so that an overrun faults at once
    size_t page_bytes;
} block;

static size_t page_size(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

static size_t round_up(size_t bytes, size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

static void protect(const block *memory, int access) {
    demand(mprotect(memory->pages, memory->page_bytes, access) == 0, "mprotect failed");
}

static block *allocate(resource_kind kind, size_t bytes) {
    block *memory = resource_create(kind, sizeof *memory);
    memory->bytes = bytes;
    memory->page_bytes = round_up(bytes, page_size());
    char *mapping = mmap(NULL, memory->page_bytes + 2 * page_size(), PROT_NONE, RESERVE, -1, 0);
    demand(bytes > 0 && mapping != MAP_FAILED, "cannot allocate %zu bytes", bytes);
    memory->pages = mapping + page_size();
    memory->start = memory->pages + memory->page_bytes - round_up(bytes, ALIGNMENT);
    protect(memory, PROT_READ | PROT_WRITE);
    memset(memory->pages, POISON, memory->page_bytes);
    protect(memory, kind == DEVICE_MEMORY ? PROT_NONE : PROT_READ | PROT_WRITE);
    return memory;
}

static block *find(resource_kind kind, const void *pointer, size_t bytes) {
    for (holding *each = live_resources; each; each = each->next) {
        block *memory = (block *)each;
        if (each->kind == kind && bytes <= memory->bytes &&
            (uintptr_t)pointer - (uintptr_t)memory->start <= memory->bytes - bytes) {
            return memory;
        }
    }
    return NULL;
}

static void demand_untouched(const char *from, const char *to) {
    for (; from < to; from++) {
        demand((unsigned char)*from == POISON, "memory was written outside its allocation");
    }
}

static void release(resource_kind kind, void *pointer) {
    block *memory = find(kind, pointer, 1);
    demand(memory && memory->start == pointer, "freeing %p, which is not allocated", pointer);
    protect(memory, PROT_READ);
    demand_untouched(memory->pages, memory->start);
    demand_untouched(memory->start + memory->bytes, memory->pages + memory->page_bytes);
    // The addresses stay reserved: a stale pointer faults, and no two maps give the same one.
    demand(mmap(memory->pages, memory->page_bytes, PROT_NONE, RESERVE | MAP_FIXED, -1, 0) !=
               MAP_FAILED,
           "mmap failed");
    resource_destroy(memory);
}

static void protect_all(int access) {
    for (const holding *each = live_resources; each; each = each->next) {
        if (each->kind == DEVICE_MEMORY) {
            protect((const block *)each, access);
        }
    }
}

void open_device_memory(void) {
    protect_all(PROT_READ | PROT_WRITE);
}

void close_device_memory(void) {
    protect_all(PROT_NONE);
}

void *device_allocate(size_t bytes) {
    return allocate(DEVICE_MEMORY, bytes)->start;
}

void device_free(void *pointer) {
    release(DEVICE_MEMORY, pointer);
}

bool memory_holds(resource_kind kind, const void *pointer, size_t bytes) {
    return find(kind, pointer, bytes);
}

void demand_device_memory(const void *pointer, size_t bytes, const char *what) {
    block *memory = find(DEVICE_MEMORY, pointer, bytes);
    demand(memory, "%s is not %zu bytes of device memory", what, bytes);
    resource_use(memory, DEVICE_MEMORY);
}

cudaError_t cudaMalloc(void **devPtr, size_t size) {
    CALL(status);
    size_t used = size;
    for (const holding *each = live_resources; each; each = each->next) {
        used += each->kind == DEVICE_MEMORY ? ((const block *)each)->bytes : 0;
    }
    if (status || used > (size_t)settings.memory_kib << 10) {
        return status ? status : cudaErrorMemoryAllocation;
    }
    *devPtr = device_allocate(size);
    return cudaSuccess;
}

cudaError_t cudaMallocHost(void **ptr, size_t size) {
    CALL(status);
    if (!status) {
        *ptr = allocate(PINNED_MEMORY, size)->start;
    }
    return status;
}

// Both wait for the whole device, as the real ones do.
cudaError_t cudaFree(void *devPtr) {
    CALL(status);
    if (devPtr) {
        finish_all_streams();
        release(DEVICE_MEMORY, devPtr);
    }
    return status;
}

cudaError_t cudaFreeHost(void *ptr) {
    CALL(status);
    if (ptr) {
        finish_all_streams();
        release(PINNED_MEMORY, ptr);
    }
    return status;
}
