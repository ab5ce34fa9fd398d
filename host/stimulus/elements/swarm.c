#include "host/stimulus/elements/swarm.h"

#include <stdlib.h>

// A sparse field still has this many slots, mostly empty, so that its few elements do not keep to
// the same few paths and velocities.
enum { LEAST_SLOTS = 4096, SLOTS_A_TASK = 2048, LAP_BITS = 21 };
// A torus is the padded frame divided by a rate from this to 1. Laps of unequal length keep a rigid
// layout from coming round again.
#define LEAST_RATE 0.8
#define MEAN_RATE ((1 + LEAST_RATE) / 2)
#define NO_LAP UINT64_MAX

struct mc_track_state {
    double deviation_x, deviation_y;
    uint64_t lap;           // the index of the mark's stream
    float start_x, start_y; // in laps
    float rate_x, rate_y;
    float reach_px; // negative if the lap is empty
};

struct mc_row_span {
    int16_t top, bottom;
};

double mc_swarm_demand(const mc_swarm_law *law, const mc_geometry *geometry) {
    if (isinf(law->reach_px)) {
        return law->density_px2 * geometry->width_px * geometry->height_px;
    }
    return law->density_px2 * (geometry->width_px + 2 * law->reach_px) *
           (geometry->height_px + 2 * law->reach_px) / (MEAN_RATE * MEAN_RATE);
}

mc_travel mc_swarm_velocity(const mc_pattern *pattern, double speed_sd_deg_s, double ratio,
                            const mc_geometry *geometry) {
    double scale = ratio * geometry->pixels_per_degree * geometry->frame_period_s;
    double angle = pattern->direction_deg * M_PI / 180;
    return (mc_travel){scale * pattern->speed_deg_s * cos(angle),
                       -scale * pattern->speed_deg_s * sin(angle), scale * speed_sd_deg_s};
}

static mc_random stream(const mc_swarm *swarm, char use, uint64_t index) {
    return mc_random_stream(swarm->seed, MC_PURPOSE('e', 'l', swarm->law.layer, use), index);
}

static mc_travel travelled(const mc_swarm *swarm) {
    return (mc_travel){swarm->origin.x + swarm->velocity.x * swarm->frames,
                       swarm->origin.y + swarm->velocity.y * swarm->frames,
                       swarm->origin.spread + swarm->velocity.spread * swarm->frames};
}

static int task_count(const mc_swarm *swarm) {
    return (swarm->count + SLOTS_A_TASK - 1) / SLOTS_A_TASK;
}

static int task_end(const mc_swarm *swarm, int task) {
    return task + 1 < task_count(swarm) ? (task + 1) * SLOTS_A_TASK : swarm->count;
}

static void draw_tracks(void *context, int task, int worker) {
    (void)worker;
    const mc_swarm *swarm = context;
    for (int slot = task * SLOTS_A_TASK, end = task_end(swarm, task); slot < end; slot++) {
        mc_random random = stream(swarm, 't', (uint64_t)slot);
        struct mc_track_state *track = &swarm->tracks[slot];
        track->lap = NO_LAP;
        track->start_x = (float)mc_random_uniform(&random);
        track->start_y = (float)mc_random_uniform(&random);
        track->rate_x = (float)(1 - (1 - LEAST_RATE) * mc_random_uniform(&random));
        track->rate_y = (float)(1 - (1 - LEAST_RATE) * mc_random_uniform(&random));
        double distance = swarm->law.deviation(mc_random_uniform(&random));
        double angle = 2 * M_PI * mc_random_uniform(&random);
        track->deviation_x = distance * cos(angle);
        track->deviation_y = distance * sin(angle);
    }
}

static void begin_lap(const mc_swarm *swarm, int slot, uint64_t lap) {
    const mc_swarm_law *law = &swarm->law;
    struct mc_track_state *track = &swarm->tracks[slot];
    mc_random random = stream(swarm, 'm', lap);
    track->lap = lap;
    track->reach_px =
        mc_random_uniform(&random) < swarm->presence
            ? (float)law->draw_mark(law->model, &random, swarm->marks + slot * law->mark_bytes)
            : -1;
}

// Turns a distance travelled into a place on the torus, and returns the low bits of the lap.
static uint64_t wrap(double *position, double start, double rate, double side_px, double reach_px) {
    double period_px = (side_px + 2 * reach_px) / rate;
    double laps = start + *position / period_px;
    int64_t whole = fabs(laps) < 0x1p62 ? (int64_t)laps : 0;
    whole -= (double)whole > laps;
    *position = (laps - (double)whole) * period_px - reach_px - 0.5;
    return (uint64_t)whole & ((1U << LAP_BITS) - 1);
}

static struct mc_row_span span_of(const mc_swarm *swarm, mc_place place, double reach_px) {
    double top = place.y - reach_px;
    double bottom = place.y + reach_px;
    if (reach_px < 0 || place.x + reach_px < 0 || place.x - reach_px > swarm->width_px - 1 ||
        bottom < 0 || top > swarm->height_px - 1) {
        return (struct mc_row_span){INT16_MAX, -1};
    }
    return (struct mc_row_span){(int16_t)(top > 0 ? top : 0),
                                (int16_t)(bottom < INT16_MAX ? bottom : INT16_MAX)};
}

static void place_slots(void *context, int task, int worker) {
    (void)worker;
    const mc_swarm *swarm = context;
    mc_travel travel = travelled(swarm);
    double reach_px = swarm->law.reach_px;
    for (int slot = task * SLOTS_A_TASK, end = task_end(swarm, task); slot < end; slot++) {
        const struct mc_track_state *track = &swarm->tracks[slot];
        mc_place place = {travel.x + travel.spread * track->deviation_x,
                          travel.y + travel.spread * track->deviation_y};
        uint64_t lap = (uint64_t)slot << 2 * LAP_BITS;
        if (isfinite(reach_px)) {
            lap |= wrap(&place.x, track->start_x, track->rate_x, swarm->width_px, reach_px)
                   << LAP_BITS;
            lap |= wrap(&place.y, track->start_y, track->rate_y, swarm->height_px, reach_px);
        }
        if (lap != track->lap) {
            begin_lap(swarm, slot, lap);
        }
        swarm->places[slot] = place;
        swarm->spans[slot] = span_of(swarm, place, track->reach_px);
    }
}

// Counts exponential gaps, so that a larger mean only adds slots behind those of a smaller one.
static int poisson_count(mc_random random, double mean) {
    int count = 0;
    while ((mean += log(mc_random_uniform(&random))) > 0) {
        count++;
    }
    return count;
}

static bool reserve(mc_swarm *swarm, int count, mc_error *error) {
    if (count > swarm->capacity) {
        size_t capacity = (size_t)count + count / 16 + 1; // room for the next seed
        mc_swarm_free(swarm);
        swarm->tracks = calloc(capacity, sizeof *swarm->tracks);
        swarm->spans = calloc(capacity, sizeof *swarm->spans);
        swarm->places = calloc(capacity, sizeof *swarm->places);
        swarm->marks = calloc(capacity, swarm->law.mark_bytes);
        if (!swarm->tracks || !swarm->spans || !swarm->places || !swarm->marks) {
            return mc_fail(error, "out of memory for %d elements", count);
        }
        swarm->capacity = (int)capacity;
    }
    swarm->count = count;
    return true;
}

void mc_swarm_rewind(mc_swarm *swarm, uint32_t seed) {
    swarm->seed = seed;
    swarm->origin = (mc_travel){0};
    swarm->frames = 0;
}

bool mc_swarm_fill(mc_swarm *swarm, const mc_swarm_law *law, mc_travel velocity,
                   const mc_geometry *geometry, mc_pool *pool, mc_error *error) {
    swarm->origin = travelled(swarm);
    swarm->frames = 0;
    swarm->velocity = velocity;
    swarm->law = *law;
    swarm->width_px = geometry->width_px;
    swarm->height_px = geometry->height_px;
    double demand = mc_swarm_demand(law, geometry);
    double slots = fmax(demand, LEAST_SLOTS);
    swarm->presence = demand / slots;
    if (!reserve(swarm, demand > 0 ? poisson_count(stream(swarm, 'n', 0), slots) : 0, error)) {
        return false;
    }
    mc_pool_run(pool, task_count(swarm), draw_tracks, swarm);
    // Draws the marks now, so that the first frame takes no longer than the rest.
    mc_pool_run(pool, task_count(swarm), place_slots, swarm);
    return true;
}

void mc_swarm_free(mc_swarm *swarm) {
    free(swarm->tracks);
    free(swarm->spans);
    free(swarm->places);
    free(swarm->marks);
    swarm->tracks = NULL;
    swarm->spans = NULL;
    swarm->places = NULL;
    swarm->marks = NULL;
    swarm->count = swarm->capacity = 0;
}

void mc_swarm_move(mc_swarm *swarm, double x_px, double y_px) {
    swarm->origin.x += x_px;
    swarm->origin.y += y_px;
}

void mc_swarm_advance(mc_swarm *swarm, mc_pool *pool) {
    mc_pool_run(pool, task_count(swarm), place_slots, swarm);
    swarm->frames++;
}

int mc_swarm_select(const mc_swarm *swarm, int first, int top, int bottom,
                    int slots[MC_SWARM_BATCH]) {
    int end = first + MC_SWARM_BATCH < swarm->count ? first + MC_SWARM_BATCH : swarm->count;
    const struct mc_row_span *spans = swarm->spans;
    int count = 0;
    for (int slot = first; slot < end; slot++) {
        // No branch: it could not be predicted.
        slots[count] = slot;
        count += (spans[slot].top <= bottom) & (spans[slot].bottom >= top);
    }
    return count;
}
