#include "host/stimulus/contrast.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "gpu/bin_math.h"
#include "host/stimulus/aperture.h"

// Weights below this add nothing, and would make slow subnormal products.
#define LEAST_WEIGHT 1e-8
enum { CACHE_LINE_FLOATS = 16 };

// Columns from either end of a row: weights are 0 before `first`, and 1 from `full` on.
typedef struct {
    int first, full;
} row_span;

struct mc_contrast_meter {
    mc_geometry geometry;
    bool started;
    mc_aperture_px aperture;
    float *weights;
    row_span *spans;
    double *given; // each row's energy in the frame to come, or NAN
    double area;   // sum w^2 over one frame
    double energy, frames;
};

static int upper_rows(const mc_geometry *geometry) {
    return (geometry->height_px + 1) / 2;
}

mc_contrast_meter *mc_contrast_meter_create(const mc_geometry *geometry, mc_error *error) {
    mc_contrast_meter *self = calloc(1, sizeof *self);
    if (self) {
        size_t rows = (size_t)upper_rows(geometry);
        self->geometry = *geometry;
        self->weights = calloc(rows * (size_t)geometry->width_px, sizeof *self->weights);
        self->spans = calloc(rows, sizeof *self->spans);
        self->given = calloc((size_t)geometry->height_px, sizeof *self->given);
    }
    if (!self || !self->weights || !self->spans || !self->given) {
        mc_contrast_meter_destroy(self);
        mc_fail_memory(error);
        return NULL;
    }
    return self;
}

void mc_contrast_meter_destroy(mc_contrast_meter *meter) {
    if (meter) {
        free(meter->weights);
        free(meter->spans);
        free(meter->given);
        free(meter);
    }
}

// Returns the row's sum of w^2. Every aperture is symmetric, and rises towards its centre.
static double weigh_row(mc_contrast_meter *self, int row) {
    const int width = self->geometry.width_px;
    float *weights = self->weights + (size_t)row * width;
    row_span span = {0};
    double sum = 0;
    for (int column = 0; 2 * column < width; column++) {
        double weight = mc_aperture_weight(&self->aperture, &self->geometry, column, row);
        float square = weight < LEAST_WEIGHT ? 0 : (float)(weight * weight);
        weights[column] = weights[width - 1 - column] = square;
        span.first += square == 0;
        span.full += square < 1;
        sum += 2 * column + 1 == width ? square : 2.0 * square;
    }
    self->spans[row] = span;
    return sum;
}

static bool same_aperture(const mc_aperture_px *a, const mc_aperture_px *b) {
    return a->half_width == b->half_width && a->half_height == b->half_height &&
           a->corner_radius == b->corner_radius && a->edge == b->edge && a->sd == b->sd;
}

void mc_contrast_meter_start(mc_contrast_meter *meter, const mc_stimulus *stimulus) {
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, &meter->geometry);
    meter->energy = meter->frames = 0;
    for (int row = 0; row < meter->geometry.height_px; row++) {
        meter->given[row] = NAN;
    }
    if (meter->started && same_aperture(&aperture, &meter->aperture)) {
        return;
    }
    meter->started = true;
    meter->aperture = aperture;
    meter->area = 0;
    for (int row = 0; row < upper_rows(&meter->geometry); row++) {
        meter->area += (2 * row + 1 == meter->geometry.height_px ? 1 : 2) * weigh_row(meter, row);
    }
}

// Four floats, which every processor can add at once. Sums are floats only along a row.
typedef float quad __attribute__((vector_size(4 * sizeof(float))));

static quad quad_at(const float *values) {
    quad loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

static double total_of(quad sums) {
    return (double)sums[0] + sums[1] + sums[2] + sums[3];
}

static double sum_about(const float *line, float centre, int count) {
    quad sums = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        sums += quad_at(line + i) - centre;
    }
    for (; i < count; i++) {
        sums[0] += line[i] - centre;
    }
    return total_of(sums);
}

static quad square_about(const float *values, float centre) {
    quad deviations = quad_at(values) - centre;
    return deviations * deviations;
}

static double squares_about(const float *line, float centre, int from, int to) {
    quad sums = {0};
    int i = from;
    for (; i + 16 <= to; i += 16) {
        sums += (square_about(line + i, centre) + square_about(line + i + 4, centre)) +
                (square_about(line + i + 8, centre) + square_about(line + i + 12, centre));
    }
    double rest = 0;
    for (; i < to; i++) {
        rest += (line[i] - centre) * (line[i] - centre);
    }
    return total_of(sums) + rest;
}

// `weights` may be NULL for all ones.
static inline quad weighted_squares(const float *line, const float *weights, int count) {
    quad sums[4] = {0};
    int i = 0;
    for (; i + 16 <= count; i += 16) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            quad squares = square_about(line + i + 4 * k, 0);
            sums[k] += weights ? quad_at(weights + i + 4 * k) * squares : squares;
        }
    }
    float rest = 0;
    for (; i < count; i++) {
        rest += (weights ? weights[i] : 1) * line[i] * line[i];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) + (quad){rest};
}

static int upper_row(const mc_contrast_meter *self, int row) {
    assert(self->started && row >= 0 && row < self->geometry.height_px);
    return 2 * row < self->geometry.height_px ? row : self->geometry.height_px - 1 - row;
}

static const float *weights_of(const mc_contrast_meter *self, int row) {
    return self->weights + (size_t)upper_row(self, row) * self->geometry.width_px;
}

// Weights are read only at the aperture's edge.
static double energy_of(const mc_contrast_meter *self, const mc_frame_piece *piece) {
    const int right = piece->left + piece->columns;
    const int width = self->geometry.width_px;
    quad sums = {0};
    for (int row = piece->top; row < piece->top + piece->rows; row++) {
        const row_span span = self->spans[upper_row(self, row)];
        const float *line = piece->pixels + (size_t)(row - piece->top) * piece->stride;
        if (piece->left >= span.full && right <= width - span.full) {
            sums += weighted_squares(line, NULL, piece->columns);
        } else if (right > span.first && piece->left < width - span.first) {
            const float *weights = weights_of(self, row) + piece->left;
            for (int i = 0; i < piece->columns; i += CACHE_LINE_FLOATS) {
                __builtin_prefetch(weights + piece->columns + i, 0, 2);
            }
            sums += weighted_squares(line, weights, piece->columns);
        }
    }
    return total_of(sums);
}

void mc_contrast_meter_give(mc_contrast_meter *meter, const mc_frame_piece *piece) {
    for (int row = 0; piece->left == 0 && row < piece->rows; row++) {
        meter->given[piece->top + row] = 0;
    }
    meter->given[piece->top] += energy_of(meter, piece);
}

void mc_contrast_meter_give_row(mc_contrast_meter *meter, int row, const float *line) {
    enum { PIECE_PX = 256 };
    for (int left = 0, width = meter->geometry.width_px; left < width; left += PIECE_PX) {
        int columns = width - left < PIECE_PX ? width - left : PIECE_PX;
        mc_contrast_meter_give(meter, &(mc_frame_piece){line + left, 0, row, 1, left, columns});
    }
}

void mc_contrast_meter_add(mc_contrast_meter *meter, const float *pixels) {
    double energy = 0;
    for (int row = 0; row < meter->geometry.height_px; row++) {
        if (isnan(meter->given[row])) {
            mc_contrast_meter_give_row(meter, row, pixels + (size_t)row * meter->geometry.width_px);
        }
        energy += meter->given[row];
        meter->given[row] = NAN;
    }
    mc_contrast_meter_add_energy(meter, energy, 1);
}

const float *mc_contrast_meter_weights(const mc_contrast_meter *meter) {
    assert(meter->started);
    return meter->weights;
}

void mc_contrast_meter_add_energy(mc_contrast_meter *meter, double energy, int frames) {
    assert(meter->started && frames >= 0);
    meter->energy += energy;
    meter->frames += frames;
}

double mc_contrast_meter_read(const mc_contrast_meter *meter) {
    double area = meter->area * meter->frames;
    return area > 0 ? sqrt(meter->energy / area) : 0;
}

float mc_normalising_gain(double rms, double rms_contrast) {
    return rms > MC_LEAST_SHARE_TO_SCALE * rms_contrast ? (float)(rms_contrast / rms) : 0;
}

void mc_normalise_frame(float *pixels, const mc_geometry *geometry, double rms_contrast) {
    const int width = geometry->width_px;
    const size_t count = (size_t)width * geometry->height_px;
    // About one of its own pixels, an even frame sums to exactly 0.
    double sum = 0;
    for (size_t at = 0; at < count; at += (size_t)width) {
        sum += sum_about(pixels + at, pixels[0], width);
    }
    const float mean = (float)(pixels[0] + sum / (double)count);
    double squares = 0;
    for (size_t at = 0; at < count; at += (size_t)width) {
        squares += squares_about(pixels + at, mean, 0, width);
    }
    const float gain = mc_normalising_gain(sqrt(squares / (double)count), rms_contrast);
    size_t at = 0;
    for (; at + 4 <= count; at += 4) {
        quad scaled = (quad_at(pixels + at) - mean) * gain;
        memcpy(pixels + at, &scaled, sizeof scaled);
    }
    for (; at < count; at++) {
        pixels[at] = (pixels[at] - mean) * gain;
    }
}
