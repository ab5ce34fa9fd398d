#include "analysis/ideal/edges.h"

#include <stdlib.h>

// Every so many lines give a good enough mean.
enum { SAMPLED_LINES = 128 };
// A seam has the codec's noise of both its sides, which is greatest at the edges.
#define SEAM_NOISE 5

static void add_differences(mc_roughness *sum, double weight, double a, double b, double c,
                            double d) {
    double third = d - 3 * c + 3 * b - a;
    sum->first += weight * (c - b) * (c - b);
    sum->third += weight * third * third;
}

static void add_lines(mc_seams *seams, int axis, const float *pixels, size_t lines,
                      size_t line_stride, size_t length, size_t stride) {
    size_t skip = 1 + lines / SAMPLED_LINES;
    for (size_t i = 0; i < lines; i += skip) {
        const float *line = pixels + i * line_stride;
        double weight = (double)skip / (double)lines;
        double each = weight / (double)(length - 3);
        add_differences(&seams->seam[axis], weight, line[(length - 2) * stride],
                        line[(length - 1) * stride], line[0], line[stride]);
        for (const float *at = line; at < line + (length - 3) * stride; at += stride) {
            add_differences(&seams->inside[axis], each, at[0], at[stride], at[2 * stride],
                            at[3 * stride]);
            seams->variance += each / 2 * at[stride] * at[stride];
        }
    }
}

void mc_seams_add(mc_seams *seams, const mc_geometry *geometry, const float *pixels) {
    size_t width = (size_t)geometry->width_px;
    size_t height = (size_t)geometry->height_px;
    add_lines(seams, 0, pixels, height, width, width, 1);
    add_lines(seams, 1, pixels, width, 1, height, width);
}

bool mc_seams_wrap(const mc_seams *seams) {
    double unrelated = 2 * seams->variance;
    double rounding = 1e-10 * seams->variance;
    for (int axis = 0; axis < 2; axis++) {
        mc_roughness inside = seams->inside[axis];
        mc_roughness seam = seams->seam[axis];
        // Along stripes, that step can be far larger than any inside.
        double codec_step =
            fmax(3 * inside.first, SEAM_NOISE * seams->codec_noise * seams->variance);
        // The first test sees the smallest step in a smooth picture; the second is for fine ones.
        bool is_codecs = seams->codec_noise > 0 &&
                         seam.first - inside.first <= fmin(codec_step, seams->variance / 4);
        if ((seam.third > 2 * inside.third + rounding && !is_codecs) ||
            fabs(seam.first - inside.first) > fabs(unrelated - inside.first) / 4) {
            return false;
        }
    }
    return true;
}

bool mc_taper_init(mc_taper *taper, const mc_geometry *geometry, mc_error *error) {
    taper->x = (mc_extent){(geometry->width_px - 1) / 2.0, geometry->width_px};
    taper->y = (mc_extent){(geometry->height_px - 1) / 2.0, geometry->height_px};
    taper->across = calloc((size_t)geometry->width_px, sizeof *taper->across);
    taper->down = calloc((size_t)geometry->height_px, sizeof *taper->down);
    return (taper->across && taper->down) || mc_fail_memory(error);
}

void mc_taper_free(mc_taper *taper) {
    free(taper->across);
    free(taper->down);
    *taper = (mc_taper){0};
}

static void place_hann(float *weights, int length, mc_extent extent, double room, double shift) {
    double allowed = fmin(fabs(room), 0.75 * extent.span_px);
    double span = extent.span_px - allowed;
    double centre = extent.centre_px + (allowed < fabs(room) ? allowed / fabs(room) : 1) * shift;
    double gain = sqrt(8 * length / (3 * span));
    for (int i = 0; i < length; i++) {
        double height = cos(M_PI * fmin(fabs(i - centre) / span, 0.5));
        weights[i] = (float)(gain * height * height);
    }
}

void mc_taper_place(const mc_taper *taper, const mc_geometry *geometry, mc_step room,
                    mc_step shift) {
    place_hann(taper->across, geometry->width_px, taper->x, room.x, shift.x);
    place_hann(taper->down, geometry->height_px, taper->y, room.y, shift.y);
}
