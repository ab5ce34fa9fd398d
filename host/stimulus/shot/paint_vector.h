// The shot noise painter, compiled once for each instruction set under the name PAINTER.
// An element is the real part of a function of x times a function of y: two products a pixel.
#pragma once

#include <string.h>

#include "host/stimulus/elements/lanes.h"
#include "host/stimulus/shot/paint.h"

// Vectors of a row that are added at once. Their factors stay in registers down the band.
enum { GROUP = MC_CANVAS_ALIGN / MC_LANES };

// One element along x or y.
typedef struct {
    double centre;
    uint32_t phase, step; // at pixel 0, and for each pixel
    float per_sd;         // 0 for a grating
} profile;

typedef struct {
    mc_lanes cosine, sine;
} factor;

// exp(-x^2 / 2), lowered to end at zero. It is the eighth power of a short series.
static inline mc_lanes envelope(mc_lanes sds) {
    const float end = (float)(MC_ENVELOPE_SDS * MC_ENVELOPE_SDS);
    mc_lanes x = mc_lanes_clamp(sds * sds * (1 / end)) * (-end / 16);
    mc_lanes sum = x * (1.0F / 362880) + 1.0F / 40320;
    sum = sum * x + 1.0F / 5040;
    sum = sum * x + 1.0F / 720;
    sum = sum * x + 1.0F / 120;
    sum = sum * x + 1.0F / 24;
    sum = sum * x + 1.0F / 6;
    sum = (sum * x + 0.5F) * x * x + x + 1;
    sum *= sum;
    sum *= sum;
    return mc_lanes_clamp(sum * sum - expf(-end / 2));
}

static inline factor factor_at(const profile *along, int first) {
    uint32_t phase = along->phase + along->step * (uint32_t)first;
    factor result = {mc_lanes_cosine(phase, along->step),
                     mc_lanes_cosine(phase - (1U << 30), along->step)};
    if (along->per_sd > 0) {
        mc_lanes height = envelope(mc_lanes_from((float)(first - along->centre)) * along->per_sd);
        result.cosine *= height;
        result.sine *= height;
    }
    return result;
}

static inline profile profile_of(const mc_shot_model *model, double centre, double frequency,
                                 double phase) {
    return (profile){centre, mc_fixed_turns(phase - frequency * centre), mc_fixed_turns(frequency),
                     (float)(1 / model->envelope_px)};
}

static void add_element(const mc_shot_scene *scene, int slot, const mc_canvas_band *band) {
    const mc_carrier *carrier = (const mc_carrier *)scene->swarm.marks + slot;
    mc_place place = scene->swarm.places[slot];
    profile across = profile_of(&scene->model, place.x, carrier->x, carrier->phase);
    profile down = profile_of(&scene->model, place.y, carrier->y, 0);
    mc_reached columns = mc_reach(place.x, scene->swarm.law.reach_px, band->width);
    mc_reached rows = mc_reach(place.y - band->top, scene->swarm.law.reach_px, band->rows);
    int row_count = rows.last - rows.first + 1;
    _Alignas(mc_lanes) float cosines[MC_SHOT_BAND_ROWS];
    _Alignas(mc_lanes) float sines[MC_SHOT_BAND_ROWS];
    for (int row = 0; row < row_count; row += MC_LANES) {
        factor y = factor_at(&down, band->top + rows.first + row);
        *(mc_lanes *)(cosines + row) = y.cosine * (float)scene->model.amplitude;
        *(mc_lanes *)(sines + row) = y.sine * (float)scene->model.amplitude;
    }
    size_t stride = (size_t)band->stride;
    for (int left = columns.first & -MC_CANVAS_ALIGN; left <= columns.last;
         left += MC_CANVAS_ALIGN) {
        factor x[GROUP];
        for (int i = 0; i < GROUP; i++) {
            x[i] = factor_at(&across, left + i * MC_LANES);
        }
        float *sums = band->scratch + rows.first * stride + left;
        for (int row = 0; row < row_count; row++, sums += stride) {
            float cosine = cosines[row];
            float sine = sines[row];
            for (int i = 0; i < GROUP; i++) {
                mc_lanes *sum = (mc_lanes *)sums + i;
                *sum = *sum + x[i].cosine * cosine - x[i].sine * sine;
            }
        }
    }
}

void PAINTER(const void *context, const mc_canvas_band *band) {
    const mc_shot_scene *scene = context;
    memset(band->scratch, 0, sizeof(float) * band->rows * band->stride);
    for (int first = 0; first < scene->swarm.count; first += MC_SWARM_BATCH) {
        int slots[MC_SWARM_BATCH];
        int count =
            mc_swarm_select(&scene->swarm, first, band->top, band->top + band->rows - 1, slots);
        for (int i = 0; i < count; i++) {
            add_element(scene, slots[i], band);
        }
    }
    for (int row = 0; row < band->rows; row++) {
        memcpy(band->pixels + row * band->width, band->scratch + row * band->stride,
               sizeof(float) * band->width);
    }
}
