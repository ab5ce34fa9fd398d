// The white_noise family: square Gaussian checks from the top left corner, fresh in each frame.
#include <stdlib.h>

#include "host/stimulus/noise/noise.h"
#include "host/stimulus/noise/paint.h"

typedef struct {
    mc_canvas canvas;
    mc_noise_scene scene;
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
    self->scene.check_px = mc_noise_check_px(&stimulus->pattern, &self->canvas.geometry);
    self->scene.rms_contrast = (float)stimulus->pattern.rms_contrast;
    return true;
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    ((white_noise *)state)->scene = (mc_noise_scene){.seed = seed};
    return retune(state, stimulus, error);
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    (void)error;
    white_noise *self = state;
    mc_canvas_paint(&self->canvas,
                    self->canvas.has_avx2 ? mc_noise_paint_avx2 : mc_noise_paint_portable,
                    &self->scene, target->pixels);
    self->scene.frame++;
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
    } else if (!mc_canvas_open(&self->canvas, setup, MC_NOISE_BAND_ROWS, 1, error)) {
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
