// What becomes of a frame on the screen: its place, its aperture and its ramp.
// Pure functions, for any thread. The shader does the same arithmetic.
#pragma once

#include "host/stimulus/stimulus.h"

// A Gaussian aperture counts as ending this many standard deviations out, at 1.1% of its peak.
#define MC_APERTURE_VISIBLE_SDS 3.0

// In pixels, about the frame's centre. Unless it is Gaussian, it is a rectangle with round corners:
// contrast rises from 0 at its outline to full at `edge` inside it, along a raised cosine.
typedef struct {
    double half_width, half_height, corner_radius, edge;
    double sd; // above 0 for a Gaussian, whose outline is the frame's, with no edge
} mc_aperture_px;

// `geometry` is that of the stimulus's frame.
mc_aperture_px mc_stimulus_aperture(const mc_stimulus *stimulus, const mc_geometry *geometry);
// From 0 to 1, at the centre of a pixel of the frame.
double mc_aperture_weight(const mc_aperture_px *aperture, const mc_geometry *geometry, int column,
                          int row);

// Right and up.
typedef struct {
    int x, y;
} mc_offset_px;

// Of the frame from its place at the screen's centre: position_deg, to the nearest pixel.
mc_offset_px mc_stimulus_offset(const mc_stimulus *stimulus, const mc_geometry *geometry);
// From 0 to 1, at the middle of frame 0 to frame_count - 1. A clip without end has a frame_count
// of 0, and only an onset.
double mc_stimulus_ramp_gain(const mc_stimulus *stimulus, double frame_period_s, int64_t frame,
                             int64_t frame_count);

// Rejects a patch whose visible part leaves the screen. The rest of its frame may overhang.
bool mc_stimulus_check_on_screen(const mc_stimulus *stimulus, const mc_geometry *screen,
                                 mc_error *error);
