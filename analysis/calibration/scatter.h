// Three ways to interpolate luminances read at scattered places (Petrou, "Dealing with
// irregularly sampled data"). Places are fractions of the screen; distances are in screen widths.
#pragma once

#include <math.h>

#include "analysis/calibration/readings.h"

typedef struct {
    const mc_reading *points; // distinct, and in random order
    int count;
    int tested;    // the first so many are left out in turn, and fit the variogram
    double aspect; // height over width
} mc_scatter;

// `stretch` multiplies the vertical part.
static inline double mc_scatter_stretched(const mc_scatter *scatter, int point, double x, double y,
                                          double stretch) {
    double across = scatter->points[point].x - x;
    double down = (scatter->points[point].y - y) * scatter->aspect * stretch;
    return sqrt(across * across + down * down);
}

static inline double mc_scatter_distance(const mc_scatter *scatter, int point, double x, double y) {
    return mc_scatter_stretched(scatter, point, x, y, 1);
}

// The distance to the nearest point other than `ignored`, which may be -1.
static inline double mc_scatter_nearest(const mc_scatter *scatter, double x, double y,
                                        int ignored) {
    double nearest = INFINITY;
    for (int i = 0; i < scatter->count; i++) {
        nearest = i == ignored ? nearest : fmin(nearest, mc_scatter_distance(scatter, i, x, y));
    }
    return nearest;
}

// Of a prediction for a point that was left out, as a share of its reading.
static inline double mc_scatter_error(const mc_scatter *scatter, int point, double predicted) {
    return predicted / scatter->points[point].luminance - 1;
}

// Ordinary kriging

typedef enum {
    MC_VARIOGRAM_FRACTAL,
    MC_VARIOGRAM_EXPONENTIAL,
    MC_VARIOGRAM_SPHERICAL,
    MC_VARIOGRAM_GAUSSIAN,
    MC_VARIOGRAM_LINEAR,
    MC_VARIOGRAM_AUTO,
} mc_variogram_model;
// NULL-terminated, in that order.
extern const char *const mc_variogram_names[];

// nugget + sill shape(distance / range), in squared luminance. The nugget is the variance of one
// reading's noise, which the map smooths away. `hurst` is for the fractal model alone.
typedef struct {
    mc_variogram_model model;
    double nugget, sill, range, hurst;
    double stretch; // of vertical distances; 1 is the same in every direction
} mc_variogram;

typedef struct {
    mc_scatter scatter;
    mc_variogram variogram;
    double *factor, *weights, *scratch;
} mc_kriging;

// Makes room in the arena. False means out of memory.
bool mc_kriging_prepare(mc_kriging *kriging, const mc_scatter *scatter, mc_arena *arena);
// By restricted maximum likelihood. Returns -2 log likelihood, less a constant.
double mc_kriging_fit_variogram(mc_kriging *kriging, mc_variogram_model model,
                                mc_variogram *fitted);
// False if the system is too near to singular.
bool mc_kriging_solve(mc_kriging *kriging, const mc_variogram *variogram);
// `sd`, if not NULL, gets the standard error of the luminance itself, without a reading's noise.
double mc_kriging_at(const mc_kriging *kriging, double x, double y, double *sd);
// Fills an error for each tested point.
void mc_kriging_left_out(const mc_kriging *kriging, double *errors);

// Normalised convolution with a Gaussian filter

// Returns the filter's standard deviation that predicts best, and fills the errors.
double mc_convolution_fit(const mc_scatter *scatter, double *errors);
double mc_convolution_at(const mc_scatter *scatter, double width, double x, double y);

// Iterative Voronoi correction

typedef struct {
    int across, down; // half cycles over the screen
    double frequency; // cycles per screen width
} mc_cosine;

typedef struct {
    int iterations, count;
    const mc_cosine *cosines; // those that the low-pass filter keeps, by rising frequency
    double *amplitudes;
} mc_voronoi;

// Chooses the cut-off and iterations that predict best, and fills the errors. The result lives in
// the arena; false means out of memory.
bool mc_voronoi_fit(mc_voronoi *voronoi, const mc_scatter *scatter, mc_arena *arena,
                    double *errors);
double mc_voronoi_at(const mc_voronoi *voronoi, double x, double y);
