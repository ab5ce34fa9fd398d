// The dead leaves painter, compiled once for each instruction set under the name PAINTER.
// A band is cut into upright strips one vector wide. Each strip knows which of its rows still let
// light through, so a hidden leaf costs a few tests of bits, and a covered band ends the work.
#pragma once

#include <string.h>

#include "host/stimulus/elements/lanes.h"
#include "host/stimulus/leaves/paint.h"

// A pixel that lets less through is covered. Faint leaves would otherwise breed denormal floats.
#define LEAST_CLEARNESS 1e-6F

typedef struct {
    mc_lanes contrast;
    mc_lanes clearness; // the share that no leaf has taken yet
} cell;

typedef struct {
    const mc_canvas_band *band;
    cell *cells; // strip by strip
    uint64_t open_rows[MC_MAX_SIDE_PX / MC_LANES];
    int open_strips;
} sheet;

// A leaf along x or y. A single disk and a flat fill use only the first and last members.
typedef struct {
    mc_lanes near, far; // the slope times the squared distances to a cluster's two lines of disks
    mc_lanes fill;
} profile;

typedef struct {
    mc_disk_edge edge;
    float offset_px;
    bool is_sinusoid;
    uint32_t step; // of the sinusoid, for each pixel
} look;

static inline profile profile_at(const look *style, int first, double centre, uint32_t phase) {
    // Counted from a whole pixel, so that every width of vector rounds alike.
    double whole = (double)(int)centre;
    mc_lanes distance = mc_lanes_from((float)(first - whole)) - (float)(centre - whole);
    mc_lanes near = distance - style->offset_px;
    mc_lanes far = distance + style->offset_px;
    profile result = {near * near * style->edge.slope, far * far * style->edge.slope,
                      (mc_lanes){0} + 1};
    if (style->is_sinusoid) {
        result.fill = mc_lanes_cosine(phase + style->step * (uint32_t)first, style->step);
    }
    return result;
}

typedef struct {
    _Alignas(mc_lanes) float near[MC_LEAVES_BAND_ROWS]; // taken from the edge's height
    _Alignas(mc_lanes) float far[MC_LEAVES_BAND_ROWS];
    _Alignas(mc_lanes) float fill[MC_LEAVES_BAND_ROWS];
} row_terms;

// Returns those of `rows` that are now covered.
static inline uint64_t paint_strip(cell *cells, uint64_t rows, const profile *x, const row_terms *y,
                                   bool is_cluster) {
    uint64_t covered = 0;
    for (; rows; rows &= rows - 1) {
        int row = __builtin_ctzll(rows);
        mc_lanes opacity = mc_lanes_clamp(y->near[row] - x->near);
        if (is_cluster) {
            // Its disks lie side by side, so their shares of a pixel add up.
            opacity = mc_lanes_clamp(
                opacity + mc_lanes_clamp(y->near[row] - x->far) +
                (mc_lanes_clamp(y->far[row] - x->near) + mc_lanes_clamp(y->far[row] - x->far)));
        }
        mc_lanes taken = cells[row].clearness * opacity;
        mc_lanes left = cells[row].clearness - taken;
        mc_lane_masks open = left > LEAST_CLEARNESS;
        cells[row].contrast += taken * (x->fill * y->fill[row]);
        cells[row].clearness = mc_lanes_where(open, left);
        covered |= (uint64_t)!mc_lanes_any(open) << row;
    }
    return covered;
}

static void paint_leaf(sheet *page, const mc_leaf_layer *layer, const mc_leaf *leaf,
                       mc_place place) {
    const mc_canvas_band *band = page->band;
    double reach_px = mc_leaf_reach_px(layer, leaf->radius_px);
    mc_reached columns = mc_reach(place.x, reach_px, band->width);
    mc_reached rows = mc_reach(place.y - band->top, reach_px, band->rows);
    if (rows.first > rows.last || columns.first > columns.last) {
        return;
    }
    uint64_t reached = UINT64_MAX << rows.first & UINT64_MAX >> (63 - rows.last);
    uint64_t open = 0;
    for (int strip = columns.first / MC_LANES; strip <= columns.last / MC_LANES; strip++) {
        open |= page->open_rows[strip] & reached;
    }
    if (!open) {
        return;
    }
    look style = {mc_disk_edge_of(leaf->radius_px), (float)layer->offset_radii * leaf->radius_px,
                  leaf->phase_x >= 0, 0};
    uint32_t phase_x = 0;
    uint32_t phase_y = 0;
    if (style.is_sinusoid) {
        style.step = mc_fixed_turns(layer->sinusoid_cpp);
        phase_x = mc_fixed_turns(leaf->phase_x - layer->sinusoid_cpp * place.x);
        phase_y = mc_fixed_turns(leaf->phase_y - layer->sinusoid_cpp * place.y);
    }
    row_terms terms;
    for (int row = rows.first & -MC_LANES; row <= rows.last; row += MC_LANES) {
        profile y = profile_at(&style, band->top + row, place.y, phase_y);
        *(mc_lanes *)(terms.near + row) = style.edge.height - y.near;
        *(mc_lanes *)(terms.far + row) = style.edge.height - y.far;
        *(mc_lanes *)(terms.fill + row) = y.fill * leaf->contrast;
    }
    for (int strip = columns.first / MC_LANES; strip <= columns.last / MC_LANES; strip++) {
        uint64_t wanted = page->open_rows[strip] & reached;
        if (wanted) {
            profile x = profile_at(&style, strip * MC_LANES, place.x, phase_x);
            cell *cells = page->cells + strip * MC_LEAVES_BAND_ROWS;
            page->open_rows[strip] &= style.offset_px > 0
                                          ? ~paint_strip(cells, wanted, &x, &terms, true)
                                          : ~paint_strip(cells, wanted, &x, &terms, false);
            page->open_strips -= !page->open_rows[strip];
        }
    }
}

static void paint_layer(sheet *page, const mc_leaf_layer *layer, const mc_swarm *swarm) {
    const mc_canvas_band *band = page->band;
    const mc_leaf *leaves = (const mc_leaf *)swarm->marks;
    for (int first = 0; first < swarm->count && page->open_strips; first += MC_SWARM_BATCH) {
        int slots[MC_SWARM_BATCH];
        int count = mc_swarm_select(swarm, first, band->top, band->top + band->rows - 1, slots);
        for (int i = 0; i < count; i++) {
            __builtin_prefetch(&leaves[slots[i]]);
            __builtin_prefetch(&swarm->places[slots[i]]);
        }
        for (int i = 0; i < count; i++) {
            paint_leaf(page, layer, &leaves[slots[i]], swarm->places[slots[i]]);
        }
    }
}

void PAINTER(const void *context, const mc_canvas_band *band) {
    const mc_leaves_scene *scene = context;
    int strips = (band->width + MC_LANES - 1) / MC_LANES;
    sheet page = {.band = band, .cells = (cell *)band->scratch, .open_strips = strips};
    for (int strip = 0; strip < strips; strip++) {
        // Lanes beyond the frame start covered.
        mc_lane_masks inside = mc_lanes_from((float)(strip * MC_LANES)) < (float)band->width;
        cell blank = {.clearness = mc_lanes_where(inside, (mc_lanes){0} + 1)};
        page.open_rows[strip] = UINT64_MAX >> (64 - band->rows);
        for (int row = 0; row < band->rows; row++) {
            page.cells[strip * MC_LEAVES_BAND_ROWS + row] = blank;
        }
    }
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        paint_layer(&page, &scene->layers[i], &scene->swarms[i]);
    }
    // A few rows at a time: whole rows, or whole strips, would each fall in one set of the cache.
    enum { ROWS_AT_ONCE = 4 };
    for (int first = 0; first < band->rows; first += ROWS_AT_ONCE) {
        for (int left = 0; left < band->width; left += MC_LANES) {
            for (int row = first; row < first + ROWS_AT_ONCE && row < band->rows; row++) {
                const cell *done = &page.cells[left / MC_LANES * MC_LEAVES_BAND_ROWS + row];
                mc_lanes contrast = done->contrast + done->clearness * scene->background_contrast;
                float *pixels = band->pixels + row * band->width + left;
                if (left + MC_LANES <= band->width) {
                    memcpy(pixels, &contrast, sizeof contrast);
                } else {
                    memcpy(pixels, &contrast, sizeof(float) * (band->width - left));
                }
            }
        }
    }
}
