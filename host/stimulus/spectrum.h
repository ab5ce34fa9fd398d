// The coefficients that a back end runs: each bin's amplitude and decay, on the half plane
// kx >= 0. Bin (kx, ky) makes kx cycles across the frame and ky cycles down it.
//
// Only one run of bins in each column is stored; all others are zero. The stored half of column 0
// is ky > 0, and back ends mirror it. DC and the Nyquist row and column are zero.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Runs are padded with silent bins to a multiple of this, which may take them past the grid's edge.
enum { MC_RUN_MULTIPLE = 16 };

typedef struct {
    int first_ky; // even
    int count;    // may be 0
    int offset;   // of its first bin in the arrays
} mc_run;

typedef struct {
    int columns;      // all from here on are empty
    mc_run *runs;     // for each column
    size_t bin_count; // stored, padding included
    float *amplitude; // standard deviation, in contrast
    float *decay;     // 1 - exp(-frame period / time constant)
} mc_spectrum;

// The largest bin_count of any spectrum of a frame of that size, in pixels.
size_t mc_spectrum_most_bins(int width, int height);
// For assertions. Whether its runs are laid out as described above, for a frame of that size.
bool mc_spectrum_fits(const mc_spectrum *spectrum, int width, int height);
// Whether it fits, and each bin is in range and silent where it must be. Reads them all.
bool mc_spectrum_is_sound(const mc_spectrum *spectrum, int width, int height);
