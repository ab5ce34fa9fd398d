// The grating family: amplitude * cos(2 pi f . (x - v t) + phase), with x from the frame's centre.
#include <stdlib.h>

#include "host/base/random.h"
#include "host/stimulus/cloud/model.h"
#include "host/stimulus/elements/canvas.h"

#define RADIANS (M_PI / 180)

// A wave is the product of one along x and one along y, so a pixel costs two multiplications.
typedef struct {
    mc_canvas canvas;
    uint32_t seed;
    double amplitude;
    double turns_per_column, turns_per_row, phase_turns;
    double drifted_turns, turns_per_frame, frames; // `frames` since the drift was last set
    float *cosines, *sines;                        // for each column
    double mean_wave, mean_doubled;    // over the frame, of the wave and its harmonic at phase 0
    double centre_turns, gain, offset; // of the frame being painted
} grating;

enum { BAND_ROWS = 32 };

// The share of its speed that shows: motion along the stripes changes no pixel.
static double share_across(const mc_pattern *pattern) {
    double share = cos((pattern->direction_deg - pattern->orientation_deg) * RADIANS);
    return fabs(share) < 1e-12 ? 0 : share;
}

static double temporal_frequency_hz(const mc_pattern *pattern) {
    return pattern->sf_cpd * pattern->speed_deg_s * share_across(pattern);
}

static bool check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    return mc_check_frequency(&stimulus->pattern, geometry, error);
}

static void describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                     const mc_geometry *geometry, const mc_reporter *reporter) {
    (void)stimulus;
    double scale = geometry->pixels_per_degree;
    double hertz = fabs(temporal_frequency_hz(pattern));
    mc_notify(reporter, MC_FACT "%.4g", "Michelson contrast", M_SQRT2 * pattern->rms_contrast);
    mc_notify(reporter, MC_FACT "%.4g c/deg = %.4g c/px, a period of %.4g px", "frequency",
              pattern->sf_cpd, pattern->sf_cpd / scale, scale / pattern->sf_cpd);
    mc_notify(reporter, MC_FACT "%g deg", "orientation", pattern->orientation_deg);
    mc_notify(reporter, MC_FACT "%.4g Hz = %.4g c/frame; %.4g deg/s across the stripes",
              "temporal frequency", hertz, hertz * geometry->frame_period_s,
              hertz / pattern->sf_cpd);
    if (isinf(pattern->phase_deg)) {
        mc_notify(reporter, MC_FACT "random", "phase");
    } else {
        mc_notify(reporter, MC_FACT "%g deg at the centre of frame 0", "phase", pattern->phase_deg);
    }
}

static bool assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                   mc_risks *risks, mc_error *error) {
    (void)duration_s;
    (void)error;
    const mc_pattern *pattern = &stimulus->pattern;
    // At exactly half a cycle a frame it flickers, with no direction.
    risks->amounts[MC_RISK_TEMPORAL_NYQUIST] =
        fabs(temporal_frequency_hz(pattern)) * geometry->frame_period_s > 0.5 - 1e-9;
    risks->amounts[MC_RISK_OBLIQUE_MOTION] =
        pattern->speed_deg_s == 0 ? 0 : 1 - fabs(share_across(pattern));
    return true;
}

static void covariance(const mc_stimulus *stimulus, const mc_geometry *geometry, double step_x_px,
                       double step_y_px, int count, double *covariances) {
    const mc_pattern *pattern = &stimulus->pattern;
    double angle = pattern->orientation_deg * RADIANS;
    double turns = pattern->sf_cpd / geometry->pixels_per_degree *
                   (step_x_px * cos(angle) + step_y_px * sin(angle));
    for (int lag = 0; lag < count; lag++) {
        covariances[lag] = pow(pattern->rms_contrast, 2) * cos(2 * M_PI * lag * turns);
    }
}

static bool look_alike(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry) {
    (void)geometry;
    const mc_pattern *first = &a->pattern;
    const mc_pattern *second = &b->pattern;
    return first->sf_cpd == second->sf_cpd && first->rms_contrast == second->rms_contrast &&
           first->orientation_deg == second->orientation_deg &&
           first->phase_deg == second->phase_deg && share_across(first) == share_across(second) &&
           temporal_frequency_hz(first) == temporal_frequency_hz(second);
}

// The mean of exp(i angle x) over `count` pixels about their centre, which is real.
static double mean_phasor(double angle, int count) {
    double step = sin(angle / 2);
    return step == 0 ? 1 : sin(count * angle / 2) / (count * step);
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    (void)error;
    grating *self = state;
    const mc_geometry *geometry = &self->canvas.geometry;
    mc_pattern pattern = mc_stimulus_part(stimulus, 0).pattern;
    mc_random random = mc_random_stream(self->seed, MC_PURPOSE('p', 'h', 'a', 's'), 0);
    double cycles_per_px = pattern.sf_cpd / geometry->pixels_per_degree;
    self->amplitude = M_SQRT2 * pattern.rms_contrast;
    self->phase_turns =
        isinf(pattern.phase_deg) ? mc_random_uniform(&random) : pattern.phase_deg / 360;
    self->turns_per_column = cycles_per_px * cos(pattern.orientation_deg * RADIANS);
    self->turns_per_row = -cycles_per_px * sin(pattern.orientation_deg * RADIANS);
    self->drifted_turns += self->turns_per_frame * self->frames;
    self->turns_per_frame = temporal_frequency_hz(&pattern) * geometry->frame_period_s;
    self->frames = 0;
    double per_column = 2 * M_PI * self->turns_per_column;
    double per_row = 2 * M_PI * self->turns_per_row;
    self->mean_wave =
        mean_phasor(per_column, geometry->width_px) * mean_phasor(per_row, geometry->height_px);
    self->mean_doubled = mean_phasor(2 * per_column, geometry->width_px) *
                         mean_phasor(2 * per_row, geometry->height_px);
    for (int column = 0; column < geometry->width_px; column++) {
        double angle = per_column * (column + 0.5 - geometry->width_px / 2.0);
        self->cosines[column] = (float)cos(angle);
        self->sines[column] = (float)sin(angle);
    }
    return true;
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    grating *self = state;
    self->seed = seed;
    self->drifted_turns = self->frames = 0;
    return retune(state, stimulus, error);
}

static void move(void *state, double x_px, double y_px) {
    grating *self = state;
    self->drifted_turns += self->turns_per_column * x_px + self->turns_per_row * y_px;
}

static void paint_row(const float *restrict cosines, const float *restrict sines, float cosine,
                      float sine, float offset, int width, float *restrict pixels) {
    for (int column = 0; column < width; column++) {
        pixels[column] = cosine * cosines[column] - sine * sines[column] - offset;
    }
}

static void paint(const void *scene, const mc_canvas_band *band) {
    const grating *self = scene;
    const double height = self->gain * self->amplitude;
    for (int row = 0; row < band->rows; row++) {
        double below_centre = band->top + row + 0.5 - self->canvas.geometry.height_px / 2.0;
        double angle = 2 * M_PI * (self->centre_turns + self->turns_per_row * below_centre);
        paint_row(self->cosines, self->sines, (float)(height * cos(angle)),
                  (float)(height * sin(angle)), (float)self->offset, band->width,
                  band->pixels + (size_t)row * band->width);
    }
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    (void)error;
    grating *self = state;
    self->centre_turns =
        self->phase_turns - fmod(self->drifted_turns + self->turns_per_frame * self->frames, 1);
    self->gain = 1;
    self->offset = 0;
    // The frame's mean and variance have closed forms, which save two more sweeps of it.
    if (target->exact_rms > 0) {
        double mean = cos(2 * M_PI * self->centre_turns) * self->mean_wave;
        double square = (1 + cos(4 * M_PI * self->centre_turns) * self->mean_doubled) / 2;
        self->gain = mc_normalising_gain(self->amplitude * sqrt(fmax(square - mean * mean, 0)),
                                         target->exact_rms);
        self->offset = self->gain * self->amplitude * mean;
    }
    mc_canvas_paint(&self->canvas, paint, self,
                    &(mc_frame_target){.pixels = target->pixels, .meter = target->meter});
    self->frames++;
    return true;
}

static void destroy(void *state) {
    grating *self = state;
    mc_canvas_close(&self->canvas);
    free(self->cosines);
    free(self);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    int width = setup->geometry.width_px;
    grating *self = malloc(sizeof *self);
    float *waves = calloc(2 * (size_t)width, sizeof *waves);
    if (!self || !waves) {
        free(self);
        free(waves);
        mc_fail_memory(error);
        return NULL;
    }
    *self = (grating){.cosines = waves, .sines = waves + width};
    if (!mc_canvas_open(&self->canvas, setup, BAND_ROWS, 1, error)) {
        destroy(self);
        return NULL;
    }
    return self;
}

static const mc_field grating_fields[] = {{MC_MICHELSON_KEY},
                                          {MC_FREQUENCY_KEY},
                                          {MC_ANGLE_KEY(orientation_deg)},
                                          {MC_PHASE_KEY, .fallback = INFINITY},
                                          {0}};

static const mc_field_group groups[] = {{mc_common_fields, 0},
                                        {mc_motion_fields, offsetof(mc_stimulus, pattern)},
                                        {grating_fields, offsetof(mc_stimulus, pattern)},
                                        {0}};

const mc_family mc_grating_family = {.type = "grating",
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
                                     .move = move,
                                     .next = next};
