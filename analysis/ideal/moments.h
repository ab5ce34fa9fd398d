// All that a critically damped likelihood needs of a movie: for each spatial frequency, its power
// and its products with the two frames before. A movie may be cut into independent runs.
#pragma once

#include <complex.h>

#include "host/stimulus/spectrum.h"
#include "host/stimulus/stimulus.h"

// Sums over frames, for bin (kx, ky) of the half plane that spectrum.h describes. A bin's mean
// power is its share of the variance, as is its mirror image's.
typedef struct {
    int kx, ky;
    double power;
    double outer_power, inner_power; // of the frames at each end of a run, and next to those
    double complex lag1, lag2;       // x[n + lag] conj(x[n])
    double complex outer_lag1;       // of the pairs at each end of a run
} mc_bin_sums;

typedef struct {
    double centre_px, span_px;
} mc_extent;

// Weights for each column and each row, with a mean square of 1.
typedef struct {
    float *across, *down;
    mc_extent x, y; // the part of the frame that it keeps to
} mc_taper;

// How a taper spreads each bin over its neighbours.
typedef struct {
    double bins_per_sample;        // so many count as one independent sample; 1 with no taper
    double variance_x, variance_y; // in squared cycles a pixel
} mc_blur;

typedef struct mc_moments mc_moments;

mc_moments *mc_moments_create(const mc_geometry *geometry, mc_error *error);
void mc_moments_destroy(mc_moments *moments);
// Forgets all frames. Follows the bins that sound in `spectrum`, in its order, or all if NULL.
void mc_moments_reset(mc_moments *moments, const mc_spectrum *spectrum);
// `taper` may be NULL.
void mc_moments_add(mc_moments *moments, const float *pixels, const mc_taper *taper);
// The next frame begins a new run. A run needs two frames to say anything of motion.
void mc_moments_cut(mc_moments *moments);

const mc_geometry *mc_moments_geometry(const mc_moments *moments);
size_t mc_moments_frames(const mc_moments *moments);
size_t mc_moments_bins(const mc_moments *moments);
// Of the latest frame.
mc_blur mc_moments_blur(const mc_moments *moments);
mc_bin_sums mc_moments_at(const mc_moments *moments, size_t bin);
// The bin in the latest frame.
double complex mc_moments_latest(const mc_moments *moments, size_t bin);
double mc_bin_sf_cpd(const mc_geometry *geometry, int kx, int ky);

// The covariance of each frame with the next at every whole shift, right and down, wrapping; in
// arbitrary units. It lasts until the next call on `moments`.
const float *mc_moments_shift_map(mc_moments *moments);
