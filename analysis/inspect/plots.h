// The figures of an inspection. To add one, write its function and list it in plots.c.
#pragma once

#include "analysis/arena.h"
#include "analysis/inspect/theory.h"
#include "analysis/plot/plot.h"

// One bin through the opening frames of the movie.
typedef struct {
    int kx, ky;
    size_t index; // in the moments
    double complex *values;
} mc_track;

typedef struct {
    const mc_inspection *inspection;
    mc_theory theory;
    mc_arena arena;              // a figure may return early if it fails; that is reported
    double top_sf_cpd;           // nearly all the power, measured or requested, lies below
    int frames;                  // in the cuts and tracks
    float *first_frame;          // these three are in units of the RMS contrast
    float *row_cut, *column_cut; // through the centre: a row for each frame, the last one first
    mc_track *ray, *sample;      // outwards from 0 at the measured orientation; from all over
    int ray_count, sample_count;
    double ray_step_cpd;
    mc_taper taper; // that the tracks were made with, if the movie does not wrap
} mc_plot_data;

void mc_plot_spectrum(mc_plot_data *data, mc_figure *figure);
void mc_plot_space_time(mc_plot_data *data, mc_figure *figure);
void mc_plot_autocovariance(mc_plot_data *data, mc_figure *figure);

// A bin's mean power in the movie, and in theory, in squared contrast.
double mc_measured_variance(const mc_plot_data *data, const mc_bin_sums *bin);
double mc_requested_variance(const mc_plot_data *data, const mc_bin_sums *bin);
// The measured values as points, and the requested ones, unless NULL, as a line.
void mc_plot_comparison(mc_panel *panel, size_t count, const double *x, const double *measured,
                        const double *requested);
