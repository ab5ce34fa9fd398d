// A clip's mean square is a weighted sum of squared Gaussian pixels. With weights u that sum to 1
// and a covariance C, its variance is 2 sum_d A(d) C(d, lag)^2, averaged over all pairs of frames,
// where A is the autocorrelation of u. A chi-square of that mean and variance gives the
// percentiles. Normalising divides by the whole frame's mean square: to first order, u becomes u -
// 1/N, and A becomes A - 1/N.
#include "host/stimulus/contrast_spread.h"

#include <assert.h>
#include <complex.h>
#include <gsl/gsl_cdf.h>
#include <stdlib.h>

#include "host/base/fftw_planner.h"
#include "host/stimulus/aperture.h"
#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cloud/model.h"
#include "host/stimulus/family.h"
#include "host/stimulus/noise/noise.h"

// Lags are sampled in this many strata, which widen with the lag.
enum { STRATA = 10 };
// Beyond this share of the contrast, a spread earns advice.
#define LARGE_SPREAD 0.1

typedef struct {
    mc_geometry geometry;
    size_t pixels, columns;
    float *image, *overlap; // `overlap` is A, indexed as an image that wraps
    fftwf_complex *bins, *row_turns;
    fftwf_plan forward, backward;
    int cloud_count, noise_count;
    struct {
        mc_spectrum *spectrum;
        mc_cloud_model model;
    } clouds[MC_MAX_COMPONENTS];
    struct {
        double variance;
        int side_px;
    } noises[MC_MAX_COMPONENTS];
} predictor;

static bool open_transforms(predictor *self, mc_error *error) {
    int width = self->geometry.width_px;
    int height = self->geometry.height_px;
    self->pixels = (size_t)width * height;
    self->columns = (size_t)width / 2 + 1;
    self->image = fftwf_alloc_real(self->pixels);
    self->overlap = fftwf_alloc_real(self->pixels);
    self->bins = fftwf_alloc_complex(self->columns * height);
    self->row_turns = fftwf_alloc_complex((size_t)height);
    if (self->image && self->overlap && self->bins && self->row_turns && mc_ready_to_plan()) {
        self->forward =
            fftwf_plan_dft_r2c_2d(height, width, self->image, self->bins, FFTW_ESTIMATE);
        self->backward =
            fftwf_plan_dft_c2r_2d(height, width, self->bins, self->image, FFTW_ESTIMATE);
    }
    return (self->forward && self->backward) || mc_fail_memory(error);
}

static bool open_parts(predictor *self, const mc_stimulus *stimulus, mc_error *error) {
    double total = mc_stimulus_rms_contrast(stimulus);
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        part.pattern.rms_contrast /= total;
        if (part.family == &mc_noise_family) {
            self->noises[self->noise_count].variance = pow(part.pattern.rms_contrast, 2);
            self->noises[self->noise_count++].side_px =
                mc_noise_check_px(&part.pattern, &self->geometry);
            continue;
        }
        mc_spectrum *spectrum = mc_spectrum_build(&part.pattern, &self->geometry, 1, error);
        if (!spectrum) {
            return false;
        }
        self->clouds[self->cloud_count].spectrum = spectrum;
        self->clouds[self->cloud_count++].model = mc_cloud_model_of(&part.pattern);
    }
    return true;
}

static void close_predictor(predictor *self) {
    for (int i = 0; i < self->cloud_count; i++) {
        mc_spectrum_destroy(self->clouds[i].spectrum);
    }
    fftwf_destroy_plan(self->forward);
    fftwf_destroy_plan(self->backward);
    fftwf_free(self->image);
    fftwf_free(self->overlap);
    fftwf_free(self->bins);
    fftwf_free(self->row_turns);
}

// False if the aperture holds no pixel.
static bool find_overlap(const predictor *self, const mc_stimulus *stimulus) {
    const mc_geometry *geometry = &self->geometry;
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, geometry);
    double total = 0;
    for (size_t i = 0; i < self->pixels; i++) {
        double weight = mc_aperture_weight(&aperture, geometry, (int)(i % geometry->width_px),
                                           (int)(i / geometry->width_px));
        self->image[i] = (float)(weight * weight);
        total += self->image[i];
    }
    if (!(total > 0)) {
        return false;
    }
    fftwf_execute(self->forward);
    for (size_t i = 0; i < self->columns * geometry->height_px; i++) {
        double real = crealf(self->bins[i]) / total;
        double imaginary = cimagf(self->bins[i]) / total;
        self->bins[i] = (float)((real * real + imaginary * imaginary) / (double)self->pixels);
    }
    fftwf_execute(self->backward);
    memcpy(self->overlap, self->image, self->pixels * sizeof *self->image);
    return true;
}

// Of a row of the transform, or a displacement that wraps.
static int signed_index(int index, int count) {
    return 2 * index > count ? index - count : index;
}

static void add_cloud_bins(const predictor *self, int cloud, int lag) {
    const mc_spectrum *spectrum = self->clouds[cloud].spectrum;
    const mc_cloud_model *model = &self->clouds[cloud].model;
    int height = self->geometry.height_px;
    double turn = 2 * M_PI * lag * self->geometry.pixels_per_degree * self->geometry.frame_period_s;
    for (int row = 0; row < height; row++) {
        self->row_turns[row] = (float complex)cexp(I * turn * model->velocity_y_deg_s *
                                                   signed_index(row, height) / height);
    }
    for (int kx = 0; kx < spectrum->columns; kx++) {
        float complex column_turn =
            (float complex)cexp(-I * turn * model->velocity_x_deg_s * kx / self->geometry.width_px);
        mc_run run = spectrum->runs[kx];
        for (int i = 0; i < run.count; i++) {
            float amplitude = spectrum->amplitude[run.offset + i];
            float decay = spectrum->decay[run.offset + i];
            if (amplitude == 0) {
                continue;
            }
            int row = (run.first_ky + i + height) % height;
            float correlation =
                (1 + (float)lag * mc_bin_coupling(decay)) * powf(1 - decay, (float)lag);
            float complex term =
                amplitude * amplitude * correlation * column_turn * self->row_turns[row];
            self->bins[row * self->columns + kx] += term;
            if (kx == 0) {
                self->bins[(height - row) * self->columns] += conjf(term);
            }
        }
    }
}

// As if the checks' grid lay anywhere.
static void add_noise_covariance(const predictor *self, double variance, double side_px) {
    int width = self->geometry.width_px;
    int height = self->geometry.height_px;
    for (int row = 0; row < height; row++) {
        double down = 1 - abs(signed_index(row, height)) / side_px;
        for (int column = 0; down > 0 && column < width; column++) {
            double across = fmax(0, 1 - abs(signed_index(column, width)) / side_px);
            // Two pixels share all or nothing, so this is the root of the mean squared covariance.
            self->image[(size_t)row * width + column] += (float)(variance * sqrt(down * across));
        }
    }
}

typedef struct {
    double plain, normalised;
} variances;

// The covariance of the mean squares of two frames.
static variances at_lag(const predictor *self, int lag) {
    memset(self->bins, 0, self->columns * self->geometry.height_px * sizeof *self->bins);
    for (int i = 0; i < self->cloud_count; i++) {
        add_cloud_bins(self, i, lag);
    }
    fftwf_execute(self->backward);
    for (int i = 0; lag == 0 && i < self->noise_count; i++) {
        add_noise_covariance(self, self->noises[i].variance, self->noises[i].side_px);
    }
    double within = 0;
    double everywhere = 0;
    for (size_t i = 0; i < self->pixels; i++) {
        double square = (double)self->image[i] * self->image[i];
        within += self->overlap[i] * square;
        everywhere += square;
    }
    return (variances){2 * within, 2 * (within - everywhere / (double)self->pixels)};
}

static variances over_clip(const predictor *self, int frames) {
    variances sum = {0};
    int end = self->cloud_count ? frames : 1;
    for (int stratum = 0, first = 0; first < end; stratum++) {
        int last =
            (int)fmin(end - 1, fmax(first, round(pow(frames, stratum / (STRATA - 1.0))) - 1));
        double middle = (first + last) / 2.0;
        double pairs = (last - first + 1) * (frames - middle) * (first ? 2 : 1);
        variances own = at_lag(self, (int)middle);
        sum.plain += own.plain * pairs / frames / frames;
        sum.normalised += own.normalised * pairs / frames / frames;
        first = last + 1;
    }
    return sum;
}

static mc_contrast_range range_of(double variance) {
    // With many degrees of freedom the law is normal, and GSL's inversion may not converge.
    const double z_95 = 1.6448536;
    double freedom = 2 / fmax(variance, 1e-12);
    if (freedom > 1e4) {
        return (mc_contrast_range){1 - z_95 / sqrt(2 * freedom), 1 + z_95 / sqrt(2 * freedom)};
    }
    return (mc_contrast_range){sqrt(gsl_cdf_chisq_Pinv(0.05, freedom) / freedom),
                               sqrt(gsl_cdf_chisq_Pinv(0.95, freedom) / freedom)};
}

static bool is_gaussian(const mc_stimulus *stimulus) {
    bool all = mc_stimulus_rms_contrast(stimulus) > 0;
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        const mc_family *family = mc_stimulus_part(stimulus, i).family;
        all &= family == &mc_cloud_family || family == &mc_noise_family;
    }
    return all;
}

bool mc_contrast_spread_predict(const mc_stimulus *stimulus, const mc_geometry *geometry,
                                int frames, mc_contrast_spread *spread, mc_error *error) {
    assert(frames >= 1);
    *spread = (mc_contrast_spread){{NAN, NAN}, {NAN, NAN}};
    if (!is_gaussian(stimulus)) {
        return true;
    }
    predictor self = {.geometry = *geometry};
    bool ok = open_transforms(&self, error) && open_parts(&self, stimulus, error);
    if (ok && find_overlap(&self, stimulus)) {
        variances sum = over_clip(&self, frames);
        // One Gaussian's square has a variance of 2, and no mean of squares has more.
        *spread =
            (mc_contrast_spread){range_of(fmin(sum.plain, 2)), range_of(fmin(sum.normalised, 2))};
    }
    close_predictor(&self);
    return ok;
}

static bool is_large(mc_contrast_range range) {
    return 1 - range.low > LARGE_SPREAD || range.high - 1 > LARGE_SPREAD;
}

static bool frame_has_margin(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, geometry);
    double reach = aperture.sd > 0 ? MC_APERTURE_VISIBLE_SDS * aperture.sd : INFINITY;
    double shown = 4 * fmin(aperture.half_width, reach) * fmin(aperture.half_height, reach);
    return 1.2 * shown < (double)geometry->width_px * geometry->height_px;
}

void mc_contrast_spread_describe(const mc_stimulus *stimulus, const mc_geometry *geometry,
                                 int frames, const mc_reporter *reporter) {
    mc_contrast_spread spread;
    mc_error error;
    if (frames < 1 || !mc_stimulus_check(stimulus, geometry, &error)) {
        return; // a protocol may have yet to complete it
    }
    if (!mc_contrast_spread_predict(stimulus, geometry, frames, &spread, &error)) {
        mc_notify(reporter, MC_FACT "unknown: %s", "contrast of a clip", error.message);
        return;
    }
    bool normalises = stimulus->normalise == MC_NORMALISE_FRAME;
    mc_contrast_range range = normalises ? spread.normalised : spread.plain;
    if (isnan(range.low)) {
        return;
    }
    mc_notify(reporter,
              MC_FACT "%.2f to %.2f times the RMS contrast (5th to 95th percentile; %d frame%s, "
                      "within the aperture)",
              "contrast of a clip", range.low, range.high, frames, frames == 1 ? "" : "s");
    if (is_large(spread.normalised) && frame_has_margin(stimulus, geometry)) {
        mc_notify(reporter,
                  MC_FACT "to narrow that, use \"normalise\": \"frame\" with a size_px that just "
                          "holds the aperture",
                  "advice");
    } else if (is_large(range) && !normalises) {
        mc_notify(reporter, MC_FACT "\"normalise\": \"frame\" would make that about %.2f to %.2f",
                  "advice", spread.normalised.low, spread.normalised.high);
    }
}
