// Real pictures of one size, each with room for its Fourier transform.
#pragma once

#include <complex.h>
#include <fftw3.h>

#include "host/base/error.h"

typedef struct {
    int width, height;
    size_t cells, bins;             // of one plane; it has width / 2 + 1 bins in a row
    size_t cell_stride, bin_stride; // from one plane to the next
    float *values;                  // these two start as 0
    float complex *spectra;
    fftwf_plan forward, backward;
} mc_planes;

// Free them even on failure.
bool mc_planes_init(mc_planes *planes, int width, int height, int count, mc_error *error);
void mc_planes_free(mc_planes *planes);
// Neither scales. The second spoils the spectrum.
void mc_plane_forward(mc_planes *planes, int index);
void mc_plane_backward(mc_planes *planes, int index);

static inline float *mc_plane_values(const mc_planes *planes, int index) {
    return planes->values + index * planes->cell_stride;
}

static inline float complex *mc_plane_spectrum(const mc_planes *planes, int index) {
    return planes->spectra + index * planes->bin_stride;
}

// Any index into 0 to count - 1: round a torus, or between mirrors that lie beyond the end cells.
static inline int mc_wrapped(int index, int count) {
    index %= count;
    return index < 0 ? index + count : index;
}

static inline int mc_mirrored(int index, int count) {
    index = mc_wrapped(index, 2 * count);
    return index < count ? index : 2 * count - 1 - index;
}
