// A Poisson field of elements in straight-line motion, seen through the frame.
//
// Each slot circles a torus of its own, larger than the frame by more than an element's width. On
// every lap it carries a new element, or none, so nothing that leaves the frame comes back.
// Logs replay through the random streams here (docs/families.md): never change them.
#pragma once

#include "host/base/pool.h"
#include "host/base/random.h"
#include "host/stimulus/stimulus.h"

enum { MC_MAX_ELEMENTS = 1000000, MC_SWARM_BATCH = 512 };

typedef struct {
    char layer;         // a letter that names the random streams
    double density_px2; // centres for each square pixel; 0 or more
    // No element extends further from its centre along x or y. If infinite, the frame's area alone
    // sets their number, and they stay for ever.
    double reach_px;
    // The distance from the mean velocity, in units of the spread, that has this chance of being
    // exceeded.
    double (*deviation)(double chance);
    // Draws an element's looks, and returns its own reach. Called from any thread.
    double (*draw_mark)(const void *model, mc_random *random, void *mark);
    const void *model; // must outlive the swarm's use
    size_t mark_bytes;
} mc_swarm_law;

// Right and down from the centre of the first pixel.
typedef struct {
    double x, y;
} mc_place;

// A displacement, or a velocity for each frame, in pixels. `spread` scales the slots' deviations.
typedef struct {
    double x, y, spread;
} mc_travel;

// Starts zeroed. Slots are in order of depth, nearest first.
typedef struct {
    mc_swarm_law law;
    int width_px, height_px;
    uint32_t seed;
    int count, capacity;
    double presence; // the chance that a lap has an element
    struct mc_track_state *tracks;
    struct mc_row_span *spans;
    mc_place *places;
    char *marks;
    mc_travel origin, velocity;
    double frames; // since the origin
} mc_swarm;

// The mean number of slots that the law needs, to be held to MC_MAX_ELEMENTS.
double mc_swarm_demand(const mc_swarm_law *law, const mc_geometry *geometry);
// With y down. `speed_sd_deg_s` is the spread; `ratio` multiplies everything.
mc_travel mc_swarm_velocity(const mc_pattern *pattern, double speed_sd_deg_s, double ratio,
                            const mc_geometry *geometry);

// Back to frame 0; fill it next.
void mc_swarm_rewind(mc_swarm *swarm, uint32_t seed);
// Draws the slots, and goes on from where the swarm has travelled to. May allocate.
bool mc_swarm_fill(mc_swarm *swarm, const mc_swarm_law *law, mc_travel velocity,
                   const mc_geometry *geometry, mc_pool *pool, mc_error *error);
void mc_swarm_free(mc_swarm *swarm);
void mc_swarm_move(mc_swarm *swarm, double x_px, double y_px);
// Sets the places and marks to those of the next frame.
void mc_swarm_advance(mc_swarm *swarm, mc_pool *pool);
// Of MC_SWARM_BATCH slots from `first` on, lists those whose element reaches the rows from `top` to
// `bottom`, both included. Returns their number.
int mc_swarm_select(const mc_swarm *swarm, int first, int top, int bottom,
                    int slots[MC_SWARM_BATCH]);
