#include "analysis/inspect/aperture.h"

// Of the mean over all lines; high enough for a hard circle that touches the edge.
#define BLANK_SHARE 0.4
// A disc's inscribed square, in standard deviations of its extent.
#define INSIDE_SDS (2 * M_SQRT2)
enum { LEAST_SPAN_PX = 16 };

void mc_texture_map_add(const mc_texture_map *map, const mc_geometry *geometry,
                        const float *pixels) {
    size_t width = (size_t)geometry->width_px;
    for (int y = 1; y < geometry->height_px; y++) {
        for (size_t x = 1; x < width; x++) {
            const float *at = pixels + y * width + x;
            double across = at[0] - at[-1];
            double down = at[0] - *(at - width);
            // The rim of a hard aperture is a far larger step than any within it.
            double texture = fmin(across * across + down * down, 0.01);
            map->columns[x] += texture;
            map->rows[y] += texture;
        }
    }
}

// Line 0 has no neighbour before it, so the profile starts at 1.
static bool find_extent(const double *profile, int length, mc_extent *extent) {
    double total = 0;
    double sum = 0;
    double squares = 0;
    for (int i = 1; i < length; i++) {
        total += profile[i];
        sum += profile[i] * i;
        squares += profile[i] * i * i;
    }
    double centre = sum / total;
    double span = INSIDE_SDS * sqrt(squares / total - centre * centre);
    *extent = (mc_extent){centre - 0.5, fmin(span, 2 * fmin(centre, length - centre))};
    return fmax(profile[1], profile[length - 1]) < BLANK_SHARE * total / length &&
           extent->span_px >= LEAST_SPAN_PX;
}

bool mc_taper_fit_aperture(mc_taper *taper, const mc_texture_map *map,
                           const mc_geometry *geometry) {
    mc_extent x;
    mc_extent y;
    bool found = find_extent(map->columns, geometry->width_px, &x) &&
                 find_extent(map->rows, geometry->height_px, &y);
    if (found) {
        taper->x = x;
        taper->y = y;
    }
    return found;
}
