// Li Zhaoping's model of V1: excitatory and inhibitory cells for bars of each orientation, on a
// torus. Aligned bars excite each other and flanking ones inhibit, so what differs stands out.
#pragma once

#include "host/base/pool.h"
#include "host/base/reporter.h"

// Bar 0 is horizontal, and each turns 15° counter-clockwise from the last.
enum { MC_V1_BARS = 12, MC_V1_REACH_CELLS = 10 };

// To a bar from another, which lies `right` and `up` cells away: Li's J and W.
typedef struct {
    double excitation, inhibition;
} mc_v1_link;

mc_v1_link mc_v1_link_of(int bar, int other_bar, int right, int up);

typedef struct mc_v1 mc_v1;

// The pool may be NULL, and must outlive the network.
mc_v1 *mc_v1_create(int columns, int rows, mc_pool *pool, mc_error *error);
void mc_v1_destroy(mc_v1 *network);

// A run is `index` of `count`, for its progress.
typedef struct {
    const mc_reporter *reporter;
    int index, count;
} mc_v1_progress;

// `input` has a plane of cells for each bar, top row first. A cell's saliency, from 0 to 1, is the
// mean response of its most active bar.
void mc_v1_run(mc_v1 *network, const float *input, mc_v1_progress progress, float *saliency);
