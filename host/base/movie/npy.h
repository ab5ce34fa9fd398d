// Reads NumPy .npy files of versions 1 to 3 that hold real numbers, in either byte and axis order.
#pragma once

#include <stddef.h>

#include "host/base/error.h"

enum { MC_NPY_MAX_RANK = 8 };

typedef struct {
    char kind; // 'f', 'i', 'u' or 'b', as NumPy has them
    size_t item_bytes;
    bool big_endian;
    int rank;
    size_t shape[MC_NPY_MAX_RANK];
    size_t strides[MC_NPY_MAX_RANK]; // in bytes
    const unsigned char *data;       // holds every element
    void *mapping;                   // NULL unless from mc_npy_open
    size_t mapping_bytes;
} mc_npy;

// Takes any bytes, which must outlive `array`. Does not allocate.
bool mc_npy_parse(const void *bytes, size_t size, mc_npy *array, mc_error *error);
// Maps the file, so it may be larger than memory.
bool mc_npy_open(const char *path, mc_npy *array, mc_error *error);
// Safe after a failed open.
void mc_npy_close(mc_npy *array);

// The element `offset` bytes into the data.
double mc_npy_at(const mc_npy *array, size_t offset);
