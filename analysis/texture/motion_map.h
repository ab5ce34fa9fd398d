// The speed across edges at each pixel, from two successive frames (after Fablet and Bouthemy), and
// the median of any number of such speeds.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "host/base/error.h"

// The map lacks this many pixels on each side.
enum { MC_MOTION_MARGIN_PX = 2 };

// Frames are in contrast. `scratch` holds six rows of a frame. Speeds are in pixels a frame.
void mc_motion_map(const float *before, const float *after, int width_px, int height_px,
                   double *scratch, float *speeds);

// Counts speeds in constant memory. Starts zeroed.
typedef struct {
    uint64_t *bins, count;
    double sum;
} mc_speed_counts;

// Speeds must be finite and not negative. The caller frees `bins`.
bool mc_speed_counts_add(mc_speed_counts *counts, const float *speeds, size_t count,
                         mc_error *error);
// To 2 parts in 100,000, from 2^-12 to 2^12; 0 below that.
double mc_speed_median(const mc_speed_counts *counts);
