// The white_noise family: square Gaussian checks from the top left corner, fresh in each frame.
#include <stdlib.h>

#include "host/base/random.h"
#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/elements/canvas.h"
#include "host/stimulus/noise/noise.h"

// Checks are drawn in pairs, which may overrun one row of scratch.
enum { BAND_ROWS = 32, SCRATCH_ROWS = 2 };

typedef struct {
    mc_canvas canvas;
    const mc_cpu_kernels *kernels;
    mc_noise_source source;
    int side_px;
    float rms_contrast;
} white_noise;

static double exact_side_px(const mc_pattern *pattern, const mc_geometry *geometry) {
    return isnan(pattern->check_deg) ? 1 : pattern->check_deg * geometry->pixels_per_degree;
}

int mc_noise_check_px(const mc_pattern *pattern, const mc_geometry *geometry) {
    return (int)lround(fmin(exact_side_px(pattern, geometry), MC_MAX_SIDE_PX));
}

static bool check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    return mc_noise_check_px(&stimulus->pattern, geometry) > 0 ||
           mc_reject(
               error,
               "stimulus.check_deg is %g, which is less than half a pixel; one pixel is %.4g deg",
               stimulus->pattern.check_deg, 1 / geometry->pixels_per_degree);
}

static void describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                     const mc_geometry *geometry, const mc_reporter *reporter) {
    (void)stimulus;
    int side = mc_noise_check_px(pattern, geometry);
    double side_deg = side / geometry->pixels_per_degree;
    mc_notify(reporter, MC_FACT "%.4g deg = %d px, fresh in each frame", "checks", side_deg, side);
    mc_notify(reporter, MC_FACT "%.4g deg^2 s", "spectral density",
              pow(pattern->rms_contrast * side_deg, 2) * geometry->frame_period_s);
}

static bool assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                   mc_risks *risks, mc_error *error) {
    (void)duration_s;
    (void)error;
    const mc_pattern *pattern = &stimulus->pattern;
    risks->amounts[MC_RISK_ROUNDED_CHECKS] =
        fabs(mc_noise_check_px(pattern, geometry) / exact_side_px(pattern, geometry) - 1);
    return true;
}

// The chance that two pixels lie in one check.
static void covariance(const mc_stimulus *stimulus, const mc_geometry *geometry, double step_x_px,
                       double step_y_px, int count, double *covariances) {
    double side = mc_noise_check_px(&stimulus->pattern, geometry);
    for (int lag = 0; lag < count; lag++) {
        covariances[lag] = pow(stimulus->pattern.rms_contrast, 2) *
                           fmax(0, 1 - lag * fabs(step_x_px) / side) *
                           fmax(0, 1 - lag * fabs(step_y_px) / side);
    }
}

static bool look_alike(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry) {
    return a->pattern.rms_contrast == b->pattern.rms_contrast &&
           mc_noise_check_px(&a->pattern, geometry) == mc_noise_check_px(&b->pattern, geometry);
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    (void)error;
    white_noise *self = state;
    self->side_px = mc_noise_check_px(&stimulus->pattern, &self->canvas.geometry);
    self->rms_contrast = (float)stimulus->pattern.rms_contrast;
    return true;
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    ((white_noise *)state)->source = (mc_noise_source){seed, MC_PURPOSE('w', 'h', 'i', 't'), 0};
    return retune(state, stimulus, error);
}

// Logs replay through this noise (docs/families.md): never change it.
static void paint_checks(const white_noise *self, int check_row, const mc_canvas_band *band,
                         float *pixels) {
    int side = self->side_px;
    int pairs = (band->width - 1) / side / 2 + 1;
    // The two halves of a complex normal are two checks, each with half of its variance.
    self->kernels->draw_normals(self->source, check_row, -MC_NOISE_ROW_BIAS, pairs,
                                (float)M_SQRT2 * self->rms_contrast, (mc_complex *)band->scratch);
    if (side == 1) {
        memcpy(pixels, band->scratch, band->width * sizeof *pixels);
        return;
    }
    for (int check = 0, column = 0; column < band->width; check++) {
        for (int end = column + side; column < end && column < band->width; column++) {
            pixels[column] = band->scratch[check];
        }
    }
}

static void paint(const void *scene, const mc_canvas_band *band) {
    const white_noise *self = scene;
    for (int row = 0; row < band->rows; row++) {
        float *pixels = band->pixels + (size_t)row * band->width;
        if (row == 0 || (band->top + row) % self->side_px == 0) {
            paint_checks(self, (band->top + row) / self->side_px, band, pixels);
        } else {
            memcpy(pixels, pixels - band->width, band->width * sizeof *pixels);
        }
    }
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    (void)error;
    white_noise *self = state;
    mc_canvas_paint(&self->canvas, paint, self, target);
    self->source.draw++;
    return true;
}

static void destroy(void *state) {
    mc_canvas_close(&((white_noise *)state)->canvas);
    free(state);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    white_noise *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    self->kernels = mc_cpu_kernels_best();
    if (!mc_canvas_open(&self->canvas, setup, BAND_ROWS, SCRATCH_ROWS, error)) {
        destroy(self);
        return NULL;
    }
    return self;
}

// It takes a speed and a direction, as every stimulus does, but has no motion for them to change.
static const mc_field noise_fields[] = {
    {MC_SPEED_KEY}, {MC_ANGLE_KEY(direction_deg)}, {MC_RMS_KEY}, {MC_CHECK_KEY}, {0}};

static const mc_field_group groups[] = {
    {mc_common_fields, 0}, {noise_fields, offsetof(mc_stimulus, pattern)}, {0}};

const mc_family mc_noise_family = {.type = "white_noise",
                                   .fields = groups,
                                   .normalises_pixels = true,
                                   .check = check,
                                   .describe = describe,
                                   .assess = assess,
                                   .covariance = covariance,
                                   .look_alike = look_alike,
                                   .create = create,
                                   .destroy = destroy,
                                   .start = start,
                                   .retune = retune,
                                   .next = next};
