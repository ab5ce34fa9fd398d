#include "analysis/inspect/plots.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/ideal/edges.h"
#include "host/base/file.h"

enum { PLOTTED_FRAMES = 128, SAMPLED_BINS = 4096, RINGS = 200 };

static const struct {
    const char *file, *title;
    int columns;
    int square_px; // the side of each panel, where pictures must keep their shape
    bool needs_autocovariance;
    void (*draw)(mc_plot_data *data, mc_figure *figure);
} figures[] = {
    {"spectrum.svg", "Power spectrum", 2, 0, false, mc_plot_spectrum},
    {"space_time.svg", "Space and time", 2, 280, false, mc_plot_space_time},
    {"autocovariance.svg", "Autocovariance", MC_LAG_DIRECTIONS, 0, true, mc_plot_autocovariance}};

static double top_frequency(const mc_plot_data *data) {
    const mc_inspection *inspection = data->inspection;
    const mc_geometry *geometry = &inspection->geometry;
    double ring_cpd = geometry->pixels_per_degree / 2 / RINGS;
    double rings[2][RINGS + 1] = {0};
    double totals[2] = {0};
    for (size_t i = 0; i < mc_moments_bins(inspection->moments); i++) {
        mc_bin_sums bin = mc_moments_at(inspection->moments, i);
        int ring = (int)fmin(mc_bin_sf_cpd(geometry, bin.kx, bin.ky) / ring_cpd, RINGS);
        double variances[] = {bin.power, mc_requested_variance(data, &bin)};
        for (int k = 0; k < 2; k++) {
            rings[k][ring] += variances[k];
            totals[k] += variances[k];
        }
    }
    int top = RINGS;
    for (double above[2] = {0}; top > 0; top--) {
        above[0] += rings[0][top];
        above[1] += rings[1][top];
        if (above[0] > totals[0] / 100 || above[1] > totals[1] / 100) {
            break;
        }
    }
    double least = 8 * geometry->pixels_per_degree / fmin(geometry->width_px, geometry->height_px);
    return fmin(fmax(1.25 * (top + 1) * ring_cpd, least), RINGS * ring_cpd);
}

// Evenly, from all but the faintest. Taking the strongest would favour those that last longest.
static void sample_bins(mc_plot_data *data) {
    const mc_moments *moments = data->inspection->moments;
    double least = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        least = fmax(least, 1e-4 * mc_moments_at(moments, i).power);
    }
    size_t count = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        count += mc_moments_at(moments, i).power >= least;
    }
    for (size_t i = 0, seen = 0; i < mc_moments_bins(moments); i++) {
        mc_bin_sums bin = mc_moments_at(moments, i);
        if (bin.power >= least && seen++ % (1 + count / SAMPLED_BINS) == 0) {
            data->sample[data->sample_count++] = (mc_track){bin.kx, bin.ky, i, NULL};
        }
    }
}

// The ray takes one bin from each column, or from each row if it is steep.
static bool choose_tracks(mc_plot_data *data) {
    const mc_inspection *inspection = data->inspection;
    const mc_geometry *geometry = &inspection->geometry;
    double angle = remainder(inspection->measured.orientation_deg, 180) * M_PI / 180;
    double across = cos(angle) * geometry->width_px;
    double down = -sin(angle) * geometry->height_px;
    double major = fmax(across, fabs(down));
    data->ray_step_cpd = geometry->pixels_per_degree / major;
    data->ray_count = (int)fmax(1, data->top_sf_cpd / data->ray_step_cpd - 1);
    data->ray = mc_arena_array(&data->arena, (size_t)data->ray_count, sizeof *data->ray);
    size_t bins = mc_moments_bins(inspection->moments);
    data->sample = mc_arena_array(&data->arena, SAMPLED_BINS, sizeof *data->sample);
    if (data->arena.failed) {
        return false;
    }
    for (size_t i = 0; i < bins; i++) {
        mc_bin_sums bin = mc_moments_at(inspection->moments, i);

        int place = across >= fabs(down) ? bin.kx : abs(bin.ky);
        long ky = lround(place * down / major);
        if (place >= 1 && place <= data->ray_count && bin.kx == lround(place * across / major) &&
            bin.ky == (bin.kx ? ky : labs(ky))) {
            data->ray[place - 1] = (mc_track){bin.kx, bin.ky, i, NULL};
        }
    }
    sample_bins(data);
    return true;
}

static mc_track *track_at(const mc_plot_data *data, int i) {
    return i < data->ray_count ? &data->ray[i] : &data->sample[i - data->ray_count];
}

static void record_frames(mc_plot_data *data, mc_moments *moments) {
    const mc_inspection *inspection = data->inspection;
    size_t width = (size_t)inspection->geometry.width_px;
    size_t height = (size_t)inspection->geometry.height_px;
    size_t frames = (size_t)data->frames;
    int tracks = data->ray_count + data->sample_count;
    float *pixels = mc_arena_array(&data->arena, width * height, sizeof *pixels);
    data->row_cut = mc_arena_array(&data->arena, frames * width, sizeof(float));
    data->column_cut = mc_arena_array(&data->arena, frames * height, sizeof(float));
    for (int i = 0; i < tracks; i++) {
        track_at(data, i)->values = mc_arena_array(&data->arena, frames, sizeof(double complex));
    }
    mc_moments_reset(moments, NULL);
    data->taper.x = inspection->taper.x;
    data->taper.y = inspection->taper.y;
    mc_taper_place(&data->taper, &inspection->geometry, (mc_step){0}, (mc_step){0});
    for (size_t frame = 0; frame < frames && !data->arena.failed; frame++) {
        size_t row = frames - 1 - frame;
        mc_source_frame(&inspection->source, (int)frame, pixels);
        memcpy(data->row_cut + row * width, pixels + height / 2 * width, width * sizeof *pixels);
        for (size_t y = 0; y < height; y++) {
            data->column_cut[row * height + y] = pixels[(height - 1 - y) * width + width / 2];
        }
        mc_moments_add(moments, pixels, inspection->wraps ? NULL : &data->taper);
        for (int i = 0; i < tracks; i++) {
            track_at(data, i)->values[frame] = mc_moments_latest(moments, track_at(data, i)->index);
        }
        mc_progress(inspection->reporter, "Plotting", frame + 1, frames);
    }
    if (!data->arena.failed) {
        mc_source_frame(&inspection->source, 0, pixels);
    }
    data->first_frame = pixels;
}

static bool gather(mc_plot_data *data, mc_error *error) {
    const mc_inspection *inspection = data->inspection;
    if ((inspection->has_stimulus &&
         !mc_theory_init(&data->theory, &inspection->stimulus, &inspection->geometry, error)) ||
        !mc_taper_init(&data->taper, &inspection->geometry, error)) {
        return false;
    }
    mc_moments *moments = mc_moments_create(&inspection->geometry, error);
    if (!moments) {
        return false;
    }
    data->frames = (int)fmin(inspection->source.frames, PLOTTED_FRAMES);
    data->top_sf_cpd = top_frequency(data);
    if (choose_tracks(data)) {
        record_frames(data, moments);
    }
    mc_moments_destroy(moments);
    return (!data->arena.failed || mc_fail_memory(error)) &&
           mc_source_check(&inspection->source, error);
}

bool mc_inspection_plot(const mc_inspection *inspection, const char *folder, mc_error *error) {
    mc_plot_data data = {.inspection = inspection};
    bool ok = gather(&data, error);
    for (size_t i = 0; ok && i < MC_COUNT(figures); i++) {
        if (figures[i].needs_autocovariance && inspection->autocovariance.lags == 0) {
            continue;
        }
        mc_figure *figure =
            mc_figure_create((mc_figure_layout){.title = figures[i].title,
                                                .columns = figures[i].columns,
                                                .panel_width_px = figures[i].square_px,
                                                .panel_height_px = figures[i].square_px});
        figures[i].draw(&data, figure);
        mc_path path;
        ok = (!data.arena.failed || mc_fail_memory(error)) &&
             mc_path_format(&path, error, "%s/%s", folder, figures[i].file) &&
             mc_figure_save(figure, path.text, error);
        mc_figure_destroy(figure);
    }
    mc_taper_free(&data.taper);
    mc_theory_free(&data.theory);
    mc_arena_free(&data.arena);
    return ok;
}
