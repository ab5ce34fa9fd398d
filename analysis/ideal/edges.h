// A Fourier transform joins each edge of a frame to the opposite one. This tells whether the
// picture goes on across those seams, and fades the edges out if it does not.
#pragma once

#include "analysis/ideal/score.h"

// Mean squares of differences between neighbouring pixels, summed over frames.
typedef struct {
    double first, third;
} mc_roughness;

// Starts zeroed. The arrays are for rows, then columns.
typedef struct {
    mc_roughness inside[2], seam[2];
    double variance;
    // As a share of the variance. A lossy codec leaves a step at the seams of a movie that wraps.
    double codec_noise;
} mc_seams;

// The pixels must have a mean near 0.
void mc_seams_add(mc_seams *seams, const mc_geometry *geometry, const float *pixels);
// False in doubt, since a taper costs only some precision.
bool mc_seams_wrap(const mc_seams *seams);

// Its extent is the whole frame. Free it even on failure.
bool mc_taper_init(mc_taper *taper, const mc_geometry *geometry, mc_error *error);
void mc_taper_free(mc_taper *taper);
// A Hann taper that leaves `room` pixels to travel in, and lies `shift` from the middle of that.
void mc_taper_place(const mc_taper *taper, const mc_geometry *geometry, mc_step room,
                    mc_step shift);
