#include "host/stimulus/contrast.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/stimulus/aperture.h"

// Weights below this add nothing, and would make slow subnormal products.
#define LEAST_WEIGHT 1e-8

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

// `weights` may be NULL for all ones.
static inline quad weighted_squares(const float *line, const float *weights, int count) {
    quad sums[4] = {0};
    int i = 0;
    for (; i + 16 <= count; i += 16) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            quad squares = quad_at(line + i + 4 * k) * quad_at(line + i + 4 * k);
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

// Weights are read only where the columns from `left` on meet the aperture's edge.
static quad energy_of(const mc_contrast_meter *self, int row, int left, int count,
                      const float *pixels) {
    const row_span span = self->spans[upper_row(self, row)];
    const int width = self->geometry.width_px;
    if (left >= span.full && left + count <= width - span.full) {
        return weighted_squares(pixels, NULL, count);
    }
    if (left + count <= span.first || left >= width - span.first) {
        return (quad){0};
    }
    return weighted_squares(pixels, weights_of(self, row) + left, count);
}

void mc_contrast_meter_give(mc_contrast_meter *meter, const mc_frame_piece *piece) {
    enum { STEP_PX = 256 };
    for (int i = 0, row = piece->top; i < piece->rows; i++, row++) {
        quad sums = {0};
        for (int x = 0; x < piece->columns; x += STEP_PX) {
            sums += energy_of(meter, row, piece->left + x,
                              piece->columns - x < STEP_PX ? piece->columns - x : STEP_PX,
                              piece->pixels + (size_t)i * piece->stride + x);
        }
        meter->given[row] = total_of(sums) + (piece->left == 0 ? 0 : meter->given[row]);
    }
}

void mc_contrast_meter_add(mc_contrast_meter *meter, const float *pixels) {
    const int width = meter->geometry.width_px;
    double energy = 0;
    for (int row = 0; row < meter->geometry.height_px; row++) {
        if (isnan(meter->given[row])) {
            mc_contrast_meter_give(
                meter, &(mc_frame_piece){pixels + (size_t)row * width, width, row, 1, 0, width});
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
