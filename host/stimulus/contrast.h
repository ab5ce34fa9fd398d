// The contrast that frames really have. Frames are height_px rows of width_px in host memory.
// A meter is used by one thread at a time.
#pragma once

#include "host/stimulus/fingerprint.h"

// What a log keeps of a clip's frames.
typedef struct {
    mc_fingerprint fingerprint;
    double rms_contrast; // as synthesised, within the aperture, before the ramp
} mc_clip_digest;

// Gives sqrt(sum (w c)^2 / sum w^2) over a clip's pixels, for contrast c and the aperture's
// weight w: the RMS about the background that an even texture would need to show as much energy.
typedef struct mc_contrast_meter mc_contrast_meter;

// `geometry` is that of the stimulus's frame. Only this function allocates.
mc_contrast_meter *mc_contrast_meter_create(const mc_geometry *geometry, mc_error *error);
void mc_contrast_meter_destroy(mc_contrast_meter *meter);
// Begins a clip. Takes milliseconds if the aperture differs from the last clip's.
void mc_contrast_meter_start(mc_contrast_meter *meter, const mc_stimulus *stimulus);
void mc_contrast_meter_add(mc_contrast_meter *meter, const float *pixels);

typedef struct {
    const float *pixels; // its top left one
    int stride;          // floats from row to row
    int top, rows, left, columns;
} mc_frame_piece;

// Optional, before mc_contrast_meter_add, which then skips those rows of its frame: for a maker
// that still has them in its cache. Give all of a row or none, from left to right. Several threads
// may give different rows at once.
void mc_contrast_meter_give(mc_contrast_meter *meter, const mc_frame_piece *piece);
// Of the frames since the start. 0 if there are none, or the aperture holds no pixel.
double mc_contrast_meter_read(const mc_contrast_meter *meter);

// For frames that stay on a device. The weights are w^2 in the top (height_px + 1) / 2 rows, which
// the others mirror; they belong to the meter. `energy` is sum (w c)^2 over those frames.
const float *mc_contrast_meter_weights(const mc_contrast_meter *meter);
void mc_contrast_meter_add_energy(mc_contrast_meter *meter, double energy, int frames);
