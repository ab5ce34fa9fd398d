#include "analysis/ideal/moments.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/fftw_planner.h"

typedef struct {
    mc_bin_sums sums; // without the end of the open run
    float complex last, before_last;
} bin_state;

struct mc_moments {
    mc_geometry geometry;
    int columns; // of the transform
    float *image;
    fftwf_complex *transform;
    fftwf_plan forward, backward;
    bin_state *bins;
    size_t bin_count, frames, run_frames;
    mc_blur blur;
};

mc_moments *mc_moments_create(const mc_geometry *geometry, mc_error *error) {
    int width = geometry->width_px;
    int height = geometry->height_px;
    mc_moments *moments = calloc(1, sizeof *moments);
    if (moments) {
        moments->geometry = *geometry;
        moments->columns = width / 2 + 1;
        moments->image = fftwf_alloc_real((size_t)width * height);
        moments->transform = fftwf_alloc_complex((size_t)moments->columns * height);
        moments->bins = calloc((size_t)moments->columns * height, sizeof *moments->bins);
    }
    if (moments && moments->image && moments->transform && moments->bins && mc_ready_to_plan()) {
        moments->forward =
            fftwf_plan_dft_r2c_2d(height, width, moments->image, moments->transform, FFTW_ESTIMATE);
        moments->backward =
            fftwf_plan_dft_c2r_2d(height, width, moments->transform, moments->image, FFTW_ESTIMATE);
    }
    if (!moments || !moments->forward || !moments->backward) {
        mc_moments_destroy(moments);
        mc_fail(error, "out of memory for the analysis of %dx%d frames", width, height);
        return NULL;
    }
    return moments;
}

void mc_moments_destroy(mc_moments *moments) {
    if (moments) {
        fftwf_destroy_plan(moments->forward);
        fftwf_destroy_plan(moments->backward);
        fftwf_free(moments->image);
        fftwf_free(moments->transform);
        free(moments->bins);
        free(moments);
    }
}

static void follow(mc_moments *moments, int kx, int ky) {
    moments->bins[moments->bin_count++] = (bin_state){.sums = {.kx = kx, .ky = ky}};
}

void mc_moments_reset(mc_moments *moments, const mc_spectrum *spectrum) {
    moments->bin_count = moments->frames = moments->run_frames = 0;
    moments->blur = (mc_blur){.bins_per_sample = 1};
    for (int kx = 0; spectrum && kx < spectrum->columns; kx++) {
        mc_run run = spectrum->runs[kx];
        for (int i = 0; i < run.count; i++) {
            if (spectrum->amplitude[run.offset + i] > 0) {
                follow(moments, kx, run.first_ky + i);
            }
        }
    }
    int max_ky = (moments->geometry.height_px - 1) / 2;
    for (int ky = -max_ky; !spectrum && ky <= max_ky; ky++) {
        for (int kx = ky <= 0; 2 * kx < moments->geometry.width_px; kx++) {
            follow(moments, kx, ky);
        }
    }
}

static fftwf_complex *cell_of(const mc_moments *moments, int kx, int ky) {
    int row = ky < 0 ? ky + moments->geometry.height_px : ky;
    return moments->transform + (size_t)row * moments->columns + kx;
}

// Written out, since the operator would call a routine that checks for infinities.
static double complex times_conjugate(double complex a, double complex b) {
    return creal(a) * creal(b) + cimag(a) * cimag(b) +
           (cimag(a) * creal(b) - creal(a) * cimag(b)) * I;
}

static double power_of(double complex value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static void transform_frame(mc_moments *moments, const float *pixels, const mc_taper *taper) {
    size_t width = (size_t)moments->geometry.width_px;
    size_t height = (size_t)moments->geometry.height_px;
    memcpy(moments->image, pixels, width * height * sizeof *pixels);
    for (size_t y = 0; taper && y < height; y++) {
        for (size_t x = 0; x < width; x++) {
            moments->image[y * width + x] *= taper->across[x] * taper->down[y];
        }
    }
    fftwf_execute(moments->forward);
}

static mc_blur blur_of(const mc_taper *taper, const mc_geometry *geometry) {
    const float *weights[] = {taper->across, taper->down};
    int counts[] = {geometry->width_px, geometry->height_px};
    double fourth_powers[2] = {0};
    double variances[2] = {0};
    for (int axis = 0; axis < 2; axis++) {
        for (int i = 1; i < counts[axis]; i++) {
            const float *at = weights[axis] + i;
            fourth_powers[axis] += pow(at[0], 4) / counts[axis];
            variances[axis] += pow((at[0] - at[-1]) / (2 * M_PI), 2) / counts[axis];
        }
    }
    return (mc_blur){fourth_powers[0] * fourth_powers[1], variances[0], variances[1]};
}

void mc_moments_add(mc_moments *moments, const float *pixels, const mc_taper *taper) {
    transform_frame(moments, pixels, taper);
    float scale = 1.0F / (float)moments->geometry.width_px / (float)moments->geometry.height_px;
    for (bin_state *bin = moments->bins; bin < moments->bins + moments->bin_count; bin++) {
        mc_bin_sums *sums = &bin->sums;
        float complex value = scale * *cell_of(moments, sums->kx, sums->ky);
        sums->power += power_of(value);
        sums->lag1 += times_conjugate(value, bin->last);
        sums->lag2 += times_conjugate(value, bin->before_last);
        if (moments->run_frames == 0) {
            sums->outer_power += power_of(value);
        } else if (moments->run_frames == 1) {
            sums->inner_power += power_of(value);
            sums->outer_lag1 += times_conjugate(value, bin->last);
        }
        bin->before_last = bin->last;
        bin->last = value;
    }
    if (taper) {
        moments->blur = blur_of(taper, &moments->geometry);
    }
    moments->run_frames++;
    moments->frames++;
}

mc_bin_sums mc_moments_at(const mc_moments *moments, size_t bin) {
    const bin_state *state = &moments->bins[bin];
    mc_bin_sums sums = state->sums;
    sums.outer_power += power_of(state->last);
    sums.inner_power += power_of(state->before_last);
    sums.outer_lag1 += times_conjugate(state->last, state->before_last);
    return sums;
}

double complex mc_moments_latest(const mc_moments *moments, size_t bin) {
    return moments->bins[bin].last;
}

void mc_moments_cut(mc_moments *moments) {
    for (size_t i = 0; i < moments->bin_count; i++) {
        moments->bins[i] = (bin_state){.sums = mc_moments_at(moments, i)};
    }
    moments->run_frames = 0;
}

const mc_geometry *mc_moments_geometry(const mc_moments *moments) {
    return &moments->geometry;
}

size_t mc_moments_frames(const mc_moments *moments) {
    return moments->frames;
}

size_t mc_moments_bins(const mc_moments *moments) {
    return moments->bin_count;
}

mc_blur mc_moments_blur(const mc_moments *moments) {
    return moments->blur;
}

double mc_bin_sf_cpd(const mc_geometry *geometry, int kx, int ky) {
    double across = (double)kx / geometry->width_px;
    double down = (double)ky / geometry->height_px;
    return geometry->pixels_per_degree * sqrt(across * across + down * down);
}

const float *mc_moments_shift_map(mc_moments *moments) {
    memset(moments->transform, 0,
           (size_t)moments->columns * moments->geometry.height_px * sizeof *moments->transform);
    double total = 0;
    for (size_t i = 0; i < moments->bin_count; i++) {
        total += moments->bins[i].sums.power;
    }
    for (size_t i = 0; total > 0 && i < moments->bin_count; i++) {
        const mc_bin_sums *sums = &moments->bins[i].sums;
        *cell_of(moments, sums->kx, sums->ky) = (float complex)(sums->lag1 / total);
        if (sums->kx == 0) {
            *cell_of(moments, 0, -sums->ky) = (float complex)conj(sums->lag1 / total);
        }
    }
    fftwf_execute(moments->backward);
    return moments->image;
}
