#include "analysis/match/power.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/ideal/edges.h"
#include "analysis/inspect/theory.h"
#include "host/base/fftw_planner.h"

static size_t place(const mc_geometry *size, int kx, int ky) {
    return (size_t)((ky + 2 * size->height_px) % size->height_px) * size->width_px +
           (kx + 2 * size->width_px) % size->width_px;
}

static void apply_window(float *pixels, const mc_taper *hann, const mc_geometry *size) {
    double sum = 0;
    double weight = 0;
    for (int y = 0; y < size->height_px; y++) {
        for (int x = 0; x < size->width_px; x++) {
            sum += hann->down[y] * hann->across[x] * pixels[(size_t)y * size->width_px + x];
            weight += hann->down[y] * hann->across[x];
        }
    }
    float mean = (float)(sum / weight);
    for (int y = 0; y < size->height_px; y++) {
        for (int x = 0; x < size->width_px; x++, pixels++) {
            *pixels = (*pixels - mean) * hann->down[y] * hann->across[x];
        }
    }
}

static void add_power(const fftwf_complex *bin, const mc_geometry *size, double scale,
                      double *power) {
    for (int ky = 0; ky < size->height_px; ky++) {
        double *row = power + place(size, 0, ky);
        double *mirror = power + place(size, 0, -ky) + size->width_px;
        for (int kx = 0; 2 * kx <= size->width_px; kx++, bin++) {
            double own = scale * (crealf(*bin) * crealf(*bin) + cimagf(*bin) * cimagf(*bin));
            row[kx] += own;
            if (kx > 0 && 2 * kx < size->width_px) {
                mirror[-kx] += own;
            }
        }
    }
}

bool mc_movie_power(const mc_source *source, bool wraps, double *power, double *frame_sum,
                    const mc_reporter *reporter, mc_error *error) {
    mc_geometry size = {.width_px = source->width_px, .height_px = source->height_px};
    size_t count = (size_t)size.width_px * size.height_px;
    float *pixels = fftwf_alloc_real(count);
    fftwf_complex *bins = fftwf_alloc_complex((size_t)(size.width_px / 2 + 1) * size.height_px);
    fftwf_plan plan =
        pixels && bins && mc_ready_to_plan()
            ? fftwf_plan_dft_r2c_2d(size.height_px, size.width_px, pixels, bins, FFTW_ESTIMATE)
            : NULL;
    mc_taper hann = {0};
    bool ok = (plan || mc_fail_memory(error)) && mc_taper_init(&hann, &size, error);
    if (ok) {
        mc_taper_place(&hann, &size, (mc_step){0}, (mc_step){0});
    }
    memset(power, 0, count * sizeof *power);
    for (int frame = 0; ok && frame < source->frames; frame++) {
        mc_source_frame(source, frame, pixels);
        for (size_t i = 0; i < count; i++) {
            frame_sum[i] += source->mean + source->sd * pixels[i];
        }
        if (!wraps) {
            apply_window(pixels, &hann, &size);
        }
        fftwf_execute(plan);
        add_power(bins, &size, pow(source->rms_contrast / (double)count, 2) / source->frames,
                  power);
        mc_progress(reporter, "Spectra", (size_t)frame + 1, (size_t)source->frames);
    }
    power[0] = 0;
    mc_taper_free(&hann);
    fftwf_destroy_plan(plan);
    fftwf_free(pixels);
    fftwf_free(bins);
    return ok && mc_source_check(source, error);
}

// The Hann window's DFT, but for a phase, over its value at 0.
static double hann_tap(int kx, int ky) {
    return abs(kx) > 1 || abs(ky) > 1 ? 0 : (kx ? -0.5 : 1) * (ky ? -0.5 : 1);
}

// A bin of the windowed frame is a sum of independent bins: its neighbours, and through the
// weighted mean, those of DC.
static double windowed(const double *variances, const mc_geometry *size, int kx, int ky) {
    int reach = hann_tap(kx, ky) != 0 ? 2 : 1;
    double sum = 0;
    for (int y = ky - reach; y <= ky + reach; y++) {
        for (int x = kx - reach; x <= kx + reach; x++) {
            double gain = hann_tap(kx - x, ky - y) - hann_tap(x, y) * hann_tap(kx, ky);
            sum += gain * gain * variances[place(size, x, y)];
        }
    }
    return sum / (1.5 * 1.5);
}

bool mc_cloud_power(const mc_stimulus *cloud, const mc_geometry *geometry, bool wraps,
                    double *power, mc_error *error) {
    int width = geometry->width_px;
    int height = geometry->height_px;
    mc_theory theory;
    double *variances = calloc((size_t)width * height, sizeof *variances);
    bool ok =
        mc_theory_init(&theory, cloud, geometry, error) && (variances || mc_fail_memory(error));
    for (int ky = -(height - 1) / 2; ok && 2 * ky < height; ky++) {
        for (int kx = ky <= 0; 2 * kx < width; kx++) {
            variances[place(geometry, kx, ky)] = variances[place(geometry, -kx, -ky)] =
                creal(mc_theory_covariance(&theory, kx, ky, 0));
        }
    }
    for (int ky = -height / 2; ok && 2 * ky < height; ky++) {
        for (int kx = -width / 2; 2 * kx < width; kx++) {
            size_t bin = place(geometry, kx, ky);
            power[bin] = wraps ? variances[bin] : windowed(variances, geometry, kx, ky);
        }
    }
    mc_theory_free(&theory);
    free(variances);
    return ok;
}

double mc_power_overlap(const double *first, const double *second, size_t bins) {
    double totals[2] = {0};
    for (size_t i = 0; i < bins; i++) {
        totals[0] += first[i];
        totals[1] += second[i];
    }
    double overlap = 0;
    for (size_t i = 0; i < bins; i++) {
        overlap += fmin(first[i] / totals[0], second[i] / totals[1]);
    }
    return overlap;
}
