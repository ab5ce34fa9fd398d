// Cuts through the movie, with the requested drift on top, and the decay of its correlation.
#include <gsl/gsl_sf_bessel.h>

#include "analysis/inspect/plots.h"

enum { SHOWN_SIDE_PX = 256, GUIDES = 3 };

// The middle of a picture, in grey, with its extent in degrees.
static mc_heat_map cropped(mc_plot_data *data, const float *values, int width, int height) {
    double degrees = 1 / data->inspection->geometry.pixels_per_degree;
    mc_heat_map map = {.width = width < SHOWN_SIDE_PX ? width : SHOWN_SIDE_PX,
                       .height = height < SHOWN_SIDE_PX ? height : SHOWN_SIDE_PX,
                       .min = -3,
                       .max = 3,
                       .map = MC_MAP_GREY};
    map.right = map.width * degrees / 2;
    map.left = -map.right;
    map.top = map.height * degrees / 2;
    map.bottom = -map.top;
    float *kept = mc_arena_array(&data->arena, (size_t)map.width * map.height, sizeof *kept);
    values += (size_t)((height - map.height) / 2) * width + (width - map.width) / 2;
    for (int i = 0; kept && i < map.width * map.height; i++) {
        kept[i] = values[(size_t)(i / map.width) * width + i % map.width];
    }
    map.values = kept;
    return map;
}

// Along a cut at that angle. Oblique stripes that cross the cut also seem to slide along it.
static double streak_speed_deg_s(const mc_pattern *pattern, double cut_rad) {
    double heading = pattern->direction_deg * M_PI / 180 - cut_rad;
    double slant = 0;
    if (!isnan(pattern->orientation_sd_deg)) {
        double concentration =
            1 / (4 * pow(fmax(pattern->orientation_sd_deg * M_PI / 180, 1e-3), 2));
        double alignment =
            gsl_sf_bessel_I1_scaled(concentration) / gsl_sf_bessel_I0_scaled(concentration);
        double twice = 2 * (pattern->orientation_deg * M_PI / 180 - cut_rad);
        slant = alignment * sin(twice) / (1 + alignment * cos(twice));
    }
    return pattern->speed_deg_s * (cos(heading) + slant * sin(heading));
}

static void add_cut(mc_plot_data *data, mc_figure *figure, bool vertical) {
    const mc_inspection *inspection = data->inspection;
    const mc_geometry *geometry = &inspection->geometry;
    mc_heat_map map = cropped(data, vertical ? data->column_cut : data->row_cut,
                              vertical ? geometry->height_px : geometry->width_px, data->frames);
    map.bottom = 0;
    map.top = data->frames * geometry->frame_period_s;
    mc_panel *panel = mc_figure_add_panel(figure, vertical ? "The middle column" : "The middle row",
                                          (mc_axis){.label = vertical ? "y (°)" : "x (°)"},
                                          (mc_axis){.label = "Time (s)"});
    if (map.values) {
        mc_panel_set_heat_map(panel, map);
    }
    for (int i = inspection->has_stimulus ? mc_stimulus_part_count(&inspection->stimulus) : 0;
         i--;) {
        mc_stimulus part = mc_stimulus_part(&inspection->stimulus, i);
        mc_pattern pattern = mc_visible_pattern(&part);
        double travel = streak_speed_deg_s(&pattern, vertical ? M_PI_2 : 0) * map.top;
        for (int guide = 0; guide < GUIDES && !isnan(travel); guide++) {
            double middle = map.left + (map.right - map.left) * (guide + 0.5) / GUIDES;
            mc_panel_add(panel,
                         (mc_series){.kind = MC_LINE,
                                     .count = 2,
                                     .x = (double[]){middle - travel / 2, middle + travel / 2},
                                     .y = (double[]){0, map.top},
                                     .colour = MC_VERMILION,
                                     .label = "requested"});
        }
    }
}

// How much of a taper lies over itself, once shifted.
static double overlap(const float *weights, int length, double shift) {
    double sum = 0;
    for (int i = 0; i + fabs(shift) + 1 < length; i++) {
        int whole = (int)fabs(shift);
        double part = fabs(shift) - whole;
        sum += weights[i] * ((1 - part) * weights[i + whole] + part * weights[i + whole + 1]);
    }
    return sum / length;
}

// Of the sampled bins, in the frame of reference that moves with the measured velocity.
static void correlate(const mc_plot_data *data, int lag, double *measured, double *requested) {
    const mc_inspection *inspection = data->inspection;
    const mc_geometry *geometry = &inspection->geometry;
    mc_step step = inspection->motion.by_chance ? (mc_step){0} : inspection->motion.peak.step;
    mc_step travel = {step.x * lag, step.y * lag};
    double covariance = 0;
    double power = 0;
    double expected = 0;
    double expected_power = 0;
    for (const mc_track *track = data->sample; track < data->sample + data->sample_count; track++) {
        double complex turn = mc_bin_turn(geometry, track->kx, track->ky, travel);
        for (int n = lag; n < data->frames; n++) {
            double complex later = track->values[n];
            double complex earlier = track->values[n - lag];
            covariance += creal(later * conj(earlier) * turn);
            power += creal(later * conj(later) + earlier * conj(earlier)) / 2;
        }
        expected += creal(mc_theory_covariance(&data->theory, track->kx, track->ky, lag) * turn);
        expected_power += creal(mc_theory_covariance(&data->theory, track->kx, track->ky, 0));
    }
    double shared = inspection->wraps
                        ? 1
                        : overlap(data->taper.across, geometry->width_px, travel.x) *
                              overlap(data->taper.down, geometry->height_px, travel.y);
    *measured = shared > 0.5 ? covariance / power / shared : NAN;
    *requested = expected / expected_power;
}

static void add_correlation(mc_plot_data *data, mc_figure *figure) {
    size_t lags = (size_t)data->frames / 2 + 1;
    double *times = mc_arena_array(&data->arena, 3 * lags, sizeof *times);
    if (!times) {
        return;
    }
    for (size_t lag = 0; lag < lags; lag++) {
        times[lag] = (double)lag * data->inspection->geometry.frame_period_s;
        correlate(data, (int)lag, times + lags + lag, times + 2 * lags + lag);
    }
    mc_panel *panel =
        mc_figure_add_panel(figure, "Following the measured drift", (mc_axis){.label = "Lag (s)"},
                            (mc_axis){.label = "Correlation", .min = -0.25, .max = 1.05});
    mc_plot_comparison(panel, lags, times, times + lags,
                       data->theory.count ? times + 2 * lags : NULL);
}

void mc_plot_space_time(mc_plot_data *data, mc_figure *figure) {
    const mc_geometry *geometry = &data->inspection->geometry;
    if (data->frames > 1) {
        add_cut(data, figure, false);
        add_cut(data, figure, true);
        add_correlation(data, figure);
    }
    mc_heat_map map = cropped(data, data->first_frame, geometry->width_px, geometry->height_px);
    if (map.values) {
        mc_panel_set_heat_map(mc_figure_add_panel(figure, "The middle of frame 0",
                                                  (mc_axis){.label = "x (°)"},
                                                  (mc_axis){.label = "y (°)"}),
                              map);
    }
}
