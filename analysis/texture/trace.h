// Kadyrov and Petrou's trace transform: a functional along each line through a picture, then one
// over the lines' distances from the centre, then one over their angles.
#pragma once

#include <stdint.h>

#include "host/base/error.h"

// Angles of the lines' normals, evenly over half a turn; the other half has the same lines.
enum { MC_TRACE_ANGLES = 90, MC_TRACE_MIN_SIDE_PX = 8 };

// Of one or more pictures of a texture. Starts zeroed.
typedef struct {
    double variation[MC_TRACE_ANGLES]; // the mean of |step| along the lines at each angle
    double squares;                    // the mean of step² over all lines
    int pictures;
} mc_texture_sums;

// A square of this side stays within the picture at every angle.
int mc_trace_lines(int width_px, int height_px);
// `transform`, unless NULL, gets each line's total variation: a row for each distance, the greatest
// first, and a column for each angle.
bool mc_texture_sums_add(mc_texture_sums *sums, const float *pixels, int width_px, int height_px,
                         float *transform, mc_error *error);
// The same amplitude spectrum with random phases, in place.
bool mc_scramble_phases(float *pixels, int width_px, int height_px, uint32_t seed, int index,
                        mc_error *error);

// All but the orientation ignore rotation and contrast. NAN for a blank picture.
typedef struct {
    double h2, h4;          // how the variation swings, twice and four times a turn
    double orientation_deg; // in which it is greatest, from 0 to 180
    double g;               // the steps' mean size over their RMS; lower for sparse edges
} mc_texture_features;

mc_texture_features mc_texture_features_of(const mc_texture_sums *sums);

enum { MC_OBJECT_FEATURES = 5 };
extern const char *const mc_object_feature_names[MC_OBJECT_FEATURES];
// Of an object's absolute difference from its ground; they ignore its place, angle, size and
// contrast. False unless there is one, on a blank ground within the picture's inscribed circle.
bool mc_object_features(const float *pixels, int width_px, int height_px,
                        double features[MC_OBJECT_FEATURES]);
