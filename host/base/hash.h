// FNV-1a: quick, and the same on every machine.
#pragma once

#include <stddef.h>
#include <stdint.h>

#define MC_HASH_START 0xCBF29CE484222325U

static inline uint64_t mc_hash(uint64_t hash, const void *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001B3U;
    }
    return hash;
}
