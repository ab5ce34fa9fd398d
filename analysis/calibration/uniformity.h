// From readings at scattered places to the gain map that makes a display even.
#pragma once

#include "analysis/calibration/readings_table.h"
#include "analysis/calibration/scatter.h"

enum { MC_UNIFORMITY_MIN_PLACES = 5, MC_UNIFORMITY_MAX_PLACES = 1000 };
enum { MC_UNIFORMITY_MAX_SIDE_PX = 65536 };

typedef enum {
    MC_UNIFORMITY_KRIGING,
    MC_UNIFORMITY_CONVOLUTION,
    MC_UNIFORMITY_VORONOI,
    MC_UNIFORMITY_AUTO
} mc_uniformity_method;
// NULL-terminated, in that order.
extern const char *const mc_uniformity_method_names[];

typedef struct {
    mc_uniformity_method method;
    mc_variogram variogram;  // fitted unless its sill is above 0
    int width_px, height_px; // 0 to take them from the readings
    mc_readings_form form;
} mc_uniformity_options;

// Errors are shares of the readings.
typedef struct {
    double rms, max;
    double *errors; // for each tested point of the scatter
} mc_uniformity_score;

typedef struct {
    mc_variogram variogram;
    double deviance, left_out_rms; // the deviance is NAN if the variogram was given
} mc_variogram_trial;

typedef struct {
    mc_arena arena;
    mc_readings readings;
    int width_px, height_px; // 0 if unknown
    mc_scatter scatter;

    mc_uniformity_method method;
    mc_uniformity_score left_out[MC_UNIFORMITY_AUTO];
    mc_variogram_trial variograms[MC_VARIOGRAM_AUTO];
    int variogram_count;
    mc_kriging kriging;
    double convolution_width;
    mc_voronoi voronoi;

    // Nodes run from edge to edge, row by row from the top left.
    int columns, rows;
    double *luminance, *gain, *kriging_sd;
    double min_luminance, max_luminance;
    double residual_rms;   // of the map at the readings, as a share of them
    double next_x, next_y; // where kriging is least sure
} mc_uniformity_fit;

// `fit` starts zeroed and is freed with mc_uniformity_fit_free, whatever these return.
bool mc_uniformity_fit_read(mc_uniformity_fit *fit, const char *path,
                            const mc_uniformity_options *options, const mc_reporter *reporter,
                            mc_error *error);
bool mc_uniformity_fit_solve(mc_uniformity_fit *fit, const mc_uniformity_options *options,
                             const mc_reporter *reporter, mc_error *error);
void mc_uniformity_fit_free(mc_uniformity_fit *fit);

bool mc_uniformity_fit_save(const mc_uniformity_fit *fit, const char *path, mc_error *error);
bool mc_uniformity_fit_plot(const mc_uniformity_fit *fit, const char *path, mc_error *error);
