// Giving a frame a mean of 0 and an exact RMS contrast.
#pragma once

#include "host/stimulus/stimulus.h"

typedef struct {
    double count, mean;
    double squares; // about the mean
} mc_pixel_sums;

// Pixels that are all alike have squares of exactly 0.
mc_pixel_sums mc_sum_pixels(const float *pixels, size_t count);
mc_pixel_sums mc_merge_sums(mc_pixel_sums a, mc_pixel_sums b);
// What takes a frame from `rms` to `rms_contrast`. One with next to no contrast has nothing to
// scale, and becomes 0.
float mc_normalising_gain(double rms, double rms_contrast);
// Some or all of the pixels of a frame that has those sums.
void mc_normalise_pixels(float *pixels, size_t count, mc_pixel_sums frame, double rms_contrast);
void mc_normalise_frame(float *pixels, const mc_geometry *geometry, double rms_contrast);
