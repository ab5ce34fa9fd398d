// Slices of the power spectrum, measured and requested.
#include <stdlib.h>

#include "analysis/inspect/plots.h"
#include "analysis/inspect/shape.h"

enum { DECADES = 4, SECTORS = 45, MOST_RINGS = 60, TEMPORAL_ROWS = 129 };

// Shows two maps of variance on one logarithmic scale. Overwrites them.
static void add_maps(const mc_plot_data *data, mc_figure *figure, const char *const titles[2],
                     const char *const axes[2], float *const values[2], mc_heat_map map) {
    size_t cells = (size_t)map.width * map.height;
    double peak = 1e-30;
    for (size_t i = 0; i < cells; i++) {
        peak = fmax(peak, fmaxf(values[0][i], values[1][i]));
    }
    map.min = -DECADES;
    map.label = "log₁₀ of power over the peak";
    for (int k = 0; k < 1 + (data->theory.count > 0); k++) {
        for (size_t i = 0; i < cells; i++) {
            values[k][i] = (float)log10(fmax(values[k][i] / peak, pow(10, -DECADES)));
        }
        map.values = values[k];
        mc_panel_set_heat_map(mc_figure_add_panel(figure, titles[k], (mc_axis){.label = axes[0]},
                                                  (mc_axis){.label = axes[1]}),
                              map);
    }
}

static void add_planes(mc_plot_data *data, mc_figure *figure) {
    const mc_moments *moments = data->inspection->moments;
    const mc_geometry *geometry = &data->inspection->geometry;
    double step_x = geometry->pixels_per_degree / geometry->width_px;
    double step_y = geometry->pixels_per_degree / geometry->height_px;
    int max_kx = (int)(data->top_sf_cpd / step_x - 0.5);
    int max_ky = (int)(data->top_sf_cpd / step_y - 0.5);
    mc_heat_map map = {.width = 2 * max_kx + 1,
                       .height = 2 * max_ky + 1,
                       .left = -(max_kx + 0.5) * step_x,
                       .right = (max_kx + 0.5) * step_x,
                       .bottom = -(max_ky + 0.5) * step_y,
                       .top = (max_ky + 0.5) * step_y};
    size_t cells = (size_t)map.width * map.height;
    float *measured = mc_arena_array(&data->arena, 2 * cells, sizeof *measured);
    if (!measured) {
        return;
    }
    float *requested = measured + cells;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        mc_bin_sums bin = mc_moments_at(moments, i);
        if (bin.kx <= max_kx && abs(bin.ky) <= max_ky) {
            size_t cell = (size_t)(max_ky + bin.ky) * map.width + max_kx + bin.kx;
            measured[cell] = measured[cells - 1 - cell] =
                (float)fmin(mc_measured_variance(data, &bin), 1e30);
            requested[cell] = requested[cells - 1 - cell] =
                (float)mc_requested_variance(data, &bin);
        }
    }
    add_maps(data, figure, (const char *[]){"Measured, in space", "Requested, in space"},
             (const char *[]){"Horizontal frequency (c/°)", "Vertical frequency (c/°)"},
             (float *[]){measured, requested}, map);
}

static void add_profiles(mc_plot_data *data, mc_figure *figure) {
    const mc_moments *moments = data->inspection->moments;
    const mc_geometry *geometry = &data->inspection->geometry;
    // Rings a whole number of bins wide hold smoothly rising numbers of them.
    double bin_cpd = geometry->pixels_per_degree / geometry->width_px;
    double ring_cpd = bin_cpd * ceil(data->top_sf_cpd / bin_cpd / MOST_RINGS);
    int ring_count = (int)fmin(data->top_sf_cpd / ring_cpd + 1, MOST_RINGS);
    const double sector_deg = 180.0 / SECTORS;
    double centre_deg = sector_deg * round(data->inspection->measured.orientation_deg / sector_deg);
    double rings[3][MOST_RINGS] = {0};
    double sectors[3][SECTORS] = {0};
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        mc_bin_sums bin = mc_moments_at(moments, i);
        long ring = lround(mc_bin_sf_cpd(geometry, bin.kx, bin.ky) / ring_cpd);
        double angle_deg = mc_bin_angle_rad(geometry, bin.kx, bin.ky) * 180 / M_PI;
        int sector = (int)((remainder(angle_deg - centre_deg, 180) + 90) / sector_deg) % SECTORS;
        double both[] = {mc_measured_variance(data, &bin), mc_requested_variance(data, &bin)};
        for (int k = 0; k < 2; k++) {
            sectors[k][sector] += 2 * both[k] / sector_deg;
            if (ring < ring_count) {
                rings[k][ring] += 2 * both[k] / ring_cpd;
            }
        }
    }
    for (int i = 0; i < ring_count; i++) {
        rings[2][i] = i * ring_cpd;
    }
    for (int i = 0; i < SECTORS; i++) {
        sectors[2][i] = centre_deg - 90 + (i + 0.5) * sector_deg;
    }
    mc_panel *panel = mc_figure_add_panel(figure, "Summed over rings",
                                          (mc_axis){.label = "Spatial frequency (c/°)"},
                                          (mc_axis){.label = "Variance per c/°"});
    mc_plot_comparison(panel, (size_t)ring_count, rings[2], rings[0],
                       data->theory.count ? rings[1] : NULL);
    panel =
        mc_figure_add_panel(figure, "Summed over sectors", (mc_axis){.label = "Orientation (°)"},
                            (mc_axis){.label = "Variance per degree"});
    mc_plot_comparison(panel, SECTORS, sectors[2], sectors[0],
                       data->theory.count ? sectors[1] : NULL);
}

static double hann(int frame, int frames) {
    return pow(sin(M_PI * (frame + 0.5) / frames), 2);
}

// A track's periodogram, and the mean that it should have, from the top temporal frequency down.
// A frequency is positive if the wave travels the way its frequency vector points.
static void fill_column(const mc_plot_data *data, const mc_track *track, double orientation_deg,
                        int stride, float *measured, float *requested) {
    int frames = data->frames;
    double contrast = fmin(data->inspection->source.rms_contrast, 1e15);
    // Column 0 holds only the bins that point down: the mirror images of a ray that points up.
    double sign = track->kx == 0 && orientation_deg > 0 ? -1 : 1;
    double complex transform[TEMPORAL_ROWS] = {0};
    double mean[TEMPORAL_ROWS] = {0};
    for (int lag = 0; lag < frames; lag++) {
        double overlap = 0;
        for (int n = lag; n < frames; n++) {
            overlap += hann(n, frames) * hann(n - lag, frames);
        }
        double complex expected = (lag ? 2 : 1) * overlap *
                                  mc_theory_covariance(&data->theory, track->kx, track->ky, lag);
        double complex value = contrast * hann(lag, frames) * track->values[lag];
        for (int row = 0; row < TEMPORAL_ROWS; row++) {
            double cycles = sign * (0.5 - (row + 0.5) / TEMPORAL_ROWS);
            double complex turn = cexp(2 * M_PI * I * cycles * lag);
            transform[row] += value * turn;
            mean[row] += creal(expected * turn);
        }
    }
    for (int row = 0; row < TEMPORAL_ROWS; row++) {
        measured[row * stride] = (float)pow(cabs(transform[row]), 2);
        requested[row * stride] = (float)mean[row];
    }
}

static void add_temporal_slices(mc_plot_data *data, mc_figure *figure) {
    double nyquist_hz = 0.5 / data->inspection->geometry.frame_period_s;
    mc_heat_map map = {.width = data->ray_count,
                       .height = TEMPORAL_ROWS,
                       .left = data->ray_step_cpd / 2,
                       .right = (data->ray_count + 0.5) * data->ray_step_cpd,
                       .bottom = -nyquist_hz,
                       .top = nyquist_hz};
    size_t cells = (size_t)map.width * map.height;
    float *measured = mc_arena_array(&data->arena, 2 * cells, sizeof *measured);
    if (!measured) {
        return;
    }
    double orientation_deg = remainder(data->inspection->measured.orientation_deg, 180);
    for (int i = 0; i < data->ray_count; i++) {
        fill_column(data, &data->ray[i], orientation_deg, map.width, measured + i,
                    measured + cells + i);
    }
    const char *axis = mc_arena_format(&data->arena, "Spatial frequency towards %ld° (c/°)",
                                       lround(orientation_deg));
    add_maps(data, figure, (const char *[]){"Measured, in time", "Requested, in time"},
             (const char *[]){axis, "Temporal frequency (Hz)"},
             (float *[]){measured, measured + cells}, map);
}

void mc_plot_spectrum(mc_plot_data *data, mc_figure *figure) {
    add_profiles(data, figure);
    add_planes(data, figure);
    if (data->frames > 1) {
        add_temporal_slices(data, figure);
    }
}
