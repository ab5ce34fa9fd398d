#include "analysis/texture/trace.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/texture/planes.h"
#include "host/base/random.h"

enum { BLUR_REACH_PX = 4 };
// The ground may vary by this share of the object's contrast.
#define BLANK 0.01

typedef struct {
    const float *pixels;
    int width, height;
    bool is_object; // its values are then distances from the ground, which lies all round it
    double ground;
} picture;

// In Petrou's numbering, T1, T4 squared, T5, T6 and T7.
typedef struct {
    double sum, squares, greatest, variation, squared_steps;
    double last;
    bool begun;
} functionals;

static inline void add(functionals *f, double value) {
    double step = f->begun ? value - f->last : 0;
    f->sum += value;
    f->squares += value * value;
    f->greatest = value > f->greatest ? value : f->greatest;
    f->variation += fabs(step);
    f->squared_steps += step * step;
    f->last = value;
    f->begun = true;
}

static inline double pixel_at(const picture *image, int x, int y) {
    if (x < 0 || x >= image->width || y < 0 || y >= image->height) {
        return 0;
    }
    double value = image->pixels[(size_t)y * image->width + x];
    return image->is_object ? fabs(value - image->ground) : value;
}

// Along line `line` of `lines`, which are a pixel apart and have as many points.
static functionals trace_line(const picture *image, int angle, int line, int lines) {
    double c = cos(M_PI * angle / MC_TRACE_ANGLES), s = sin(M_PI * angle / MC_TRACE_ANGLES);
    double middle = (lines - 1) / 2.0, distance = line - middle;
    functionals f = {0};
    for (int point = 0; point < lines; point++) {
        double x = (image->width - 1) / 2.0 + distance * c - (point - middle) * s;
        double y = (image->height - 1) / 2.0 - distance * s - (point - middle) * c;
        // Adding `lines` makes the cast round down.
        int left = (int)(x + lines) - lines, top = (int)(y + lines) - lines;
        double across = x - left, down = y - top;
        add(&f, (1 - down) * ((1 - across) * pixel_at(image, left, top) +
                              across * pixel_at(image, left + 1, top)) +
                    down * ((1 - across) * pixel_at(image, left, top + 1) +
                            across * pixel_at(image, left + 1, top + 1)));
    }
    return f;
}

int mc_trace_lines(int width_px, int height_px) {
    return (int)((fmin(width_px, height_px) - 1) / M_SQRT2);
}

// By an SD of one pixel along the rows, and transposed, so that twice blurs both ways.
static void blur_and_transpose(const float *from, int width, int height, float *to) {
    double weights[BLUR_REACH_PX + 1], total = -1;
    for (int i = 0; i <= BLUR_REACH_PX; i++) {
        weights[i] = exp(-i * i / 2.0);
        total += 2 * weights[i];
    }
    for (int y = 0; y < height; y++, from += width) {
        for (int x = 0; x < width; x++) {
            bool inside = x >= BLUR_REACH_PX && x + BLUR_REACH_PX < width;
            double sum = 0;
            for (int i = -BLUR_REACH_PX; i <= BLUR_REACH_PX; i++) {
                sum += weights[abs(i)] * from[inside ? x + i : mc_mirrored(x + i, width)];
            }
            to[(size_t)x * height + y] = (float)(sum / total);
        }
    }
}

bool mc_texture_sums_add(mc_texture_sums *sums, const float *pixels, int width_px, int height_px,
                         float *transform, mc_error *error) {
    assert(width_px >= MC_TRACE_MIN_SIDE_PX && height_px >= MC_TRACE_MIN_SIDE_PX);
    size_t size = (size_t)width_px * height_px;
    float *blurred = calloc(2 * size, sizeof *blurred);
    if (!blurred) {
        return mc_fail_memory(error);
    }
    // Without the blur, interpolation would smooth oblique lines more, and fake a fourth harmonic.
    blur_and_transpose(pixels, width_px, height_px, blurred + size);
    blur_and_transpose(blurred + size, height_px, width_px, blurred);
    picture image = {blurred, width_px, height_px, false, 0};
    int lines = mc_trace_lines(width_px, height_px);
    double steps = lines * (lines - 1.0);
    for (int angle = 0; angle < MC_TRACE_ANGLES; angle++) {
        for (int line = 0; line < lines; line++) {
            functionals f = trace_line(&image, angle, line, lines);
            sums->variation[angle] += f.variation / steps;
            sums->squares += f.squared_steps / steps / MC_TRACE_ANGLES;
            if (transform) {
                transform[(lines - 1 - line) * MC_TRACE_ANGLES + angle] = (float)f.variation;
            }
        }
    }
    sums->pictures++;
    free(blurred);
    return true;
}

bool mc_scramble_phases(float *pixels, int width_px, int height_px, uint32_t seed, int index,
                        mc_error *error) {
    mc_planes planes;
    bool ok = mc_planes_init(&planes, width_px, height_px, 2, error);
    if (ok) {
        // The phases of white noise have the symmetry that keeps the result real.
        mc_random random = mc_random_stream(seed, MC_PURPOSE('s', 'c', 'r', 'a'), index);
        for (size_t i = 0; i < planes.cells; i++) {
            planes.values[i] = pixels[i];
            mc_plane_values(&planes, 1)[i] = (float)(mc_random_uniform(&random) - 0.5);
        }
        mc_plane_forward(&planes, 0);
        mc_plane_forward(&planes, 1);
        const float complex *noise = mc_plane_spectrum(&planes, 1);
        for (size_t i = 0; i < planes.bins; i++) {
            planes.spectra[i] *= (noise[i] == 0 ? 1 : noise[i] / cabsf(noise[i])) / planes.cells;
        }
        mc_plane_backward(&planes, 0);
        memcpy(pixels, planes.values, planes.cells * sizeof *pixels);
    }
    mc_planes_free(&planes);
    return ok;
}

mc_texture_features mc_texture_features_of(const mc_texture_sums *sums) {
    double complex harmonics[3] = {0};
    for (int angle = 0; angle < MC_TRACE_ANGLES; angle++) {
        for (int k = 0; k < 3; k++) {
            harmonics[k] +=
                sums->variation[angle] * cexp(-2 * I * M_PI * k * angle / MC_TRACE_ANGLES);
        }
    }
    double total = creal(harmonics[0]), rms = sqrt(sums->squares / sums->pictures);
    if (!(rms > 1e-9)) {
        return (mc_texture_features){NAN, NAN, NAN, NAN};
    }
    return (mc_texture_features){2 * cabs(harmonics[1]) / total, 2 * cabs(harmonics[2]) / total,
                                 fmod(90 - carg(harmonics[1]) * 90 / M_PI, 180),
                                 total / MC_TRACE_ANGLES / sums->pictures / rms};
}

const char *const mc_object_feature_names[MC_OBJECT_FEATURES] = {
    "radon_energy", "line_energy", "line_variation", "radon_variation", "elongation"};

static bool has_object(const picture *image) {
    double radius = (fmin(image->width, image->height) - 1) / 2, outside = 0, most = 0;
    for (int y = 0; y < image->height; y++) {
        for (int x = 0; x < image->width; x++) {
            double right = x - (image->width - 1) / 2.0, down = y - (image->height - 1) / 2.0;
            double value = pixel_at(image, x, y);
            most = fmax(most, value);
            outside =
                right * right + down * down > radius * radius ? fmax(outside, value) : outside;
        }
    }
    return outside < BLANK * most;
}

bool mc_object_features(const float *pixels, int width_px, int height_px,
                        double features[MC_OBJECT_FEATURES]) {
    picture image = {pixels, width_px, height_px, true, pixels[0]};
    if (!has_object(&image)) {
        return false;
    }
    int lines = width_px < height_px ? width_px : height_px;
    // mTP is the mean over the angles of functional P of functional T.
    double m11 = 0, m13 = 0, m18 = 0, m43 = 0, m51 = 0, m61 = 0, greatest_13 = 0;
    for (int angle = 0; angle < MC_TRACE_ANGLES; angle++) {
        functionals radon = {0};
        double squares = 0, greatest = 0, variation = 0;
        for (int line = 0; line < lines; line++) {
            functionals f = trace_line(&image, angle, line, lines);
            add(&radon, f.sum);
            squares += f.squares;
            greatest = fmax(greatest, f.greatest);
            variation = fmax(variation, f.variation);
        }
        m11 += radon.greatest / MC_TRACE_ANGLES;
        m13 += sqrt(radon.squares) / MC_TRACE_ANGLES;
        m18 += radon.variation / MC_TRACE_ANGLES;
        m43 += sqrt(squares) / MC_TRACE_ANGLES;
        m51 += greatest / MC_TRACE_ANGLES;
        m61 += variation / MC_TRACE_ANGLES;
        greatest_13 = fmax(greatest_13, sqrt(radon.squares));
    }
    const double found[] = {m13 * sqrt(m51) / pow(m11, 1.5), m43 / m11, m61 / m51, m18 / m11,
                            greatest_13 / m13};
    memcpy(features, found, sizeof found);
    return true;
}
