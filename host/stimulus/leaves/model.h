// Dead leaves in the terms of docs/families.md, in pixels.
#pragma once

#include "host/stimulus/elements/swarm.h"

// The objects, and the leaves of the background behind them.
enum { MC_LEAF_LAYERS = 2 };

typedef struct {
    char letter; // of its random streams
    double coverage, speed_ratio;
    int radius_count;
    double radii_px[MC_LIST_MAX], shares[MC_LIST_MAX]; // by number; they sum to 1
    double log_sd;
    double offset_radii; // of a cluster's disks from its centre, along x and y; 0 for one disk
    double sinusoid_share, sinusoid_cpp;
    double peak; // the contrast that both fills reach
    double mean_area_px2, largest_radius_px;
} mc_leaf_layer;

typedef struct {
    float radius_px;
    float contrast;         // a sinusoid's peak
    float phase_x, phase_y; // in turns at the centre; negative for a flat fill
} mc_leaf;

// A disk's opacity at a distance d is height - slope d^2, kept between 0 and 1. The edge is a pixel
// wide, and the integral is exactly the disk's area. A disk below a pixel in radius fades instead
// of shrinking.
typedef struct {
    float height, slope;
} mc_disk_edge;

static inline mc_disk_edge mc_disk_edge_of(float radius_px) {
    float square = radius_px * radius_px;
    return radius_px < 1 ? (mc_disk_edge){square, square / 2}
                         : (mc_disk_edge){(radius_px + 1) / 2, 0.5F / radius_px};
}

// Along x or y, edge included.
static inline double mc_leaf_reach_px(const mc_leaf_layer *layer, double radius_px) {
    return layer->offset_radii * radius_px + (radius_px < 1 ? 1.5 : radius_px + 0.5);
}

// The lists of radii and weights must match. A layer that is absent has a coverage of 0.
void mc_leaf_layers_of(const mc_stimulus *stimulus, double pixels_per_degree,
                       mc_leaf_layer layers[MC_LEAF_LAYERS]);
// Its marks are leaves.
mc_swarm_law mc_leaf_law(const mc_leaf_layer *layer);
// The mean area that a leaf shares with a copy moved by (x, y), over its mean area.
double mc_leaf_overlap(const mc_leaf_layer *layer, double x_px, double y_px);
// What takes the place of that at no distance, once the edges are anti-aliased.
double mc_leaf_soft_overlap(const mc_leaf_layer *layer);
