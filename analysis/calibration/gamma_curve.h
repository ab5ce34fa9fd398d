// The two models of luminance against drive. Both take `levels` with distinct, rising x from 0
// to 1.
#pragma once

#include <gsl/gsl_interp.h>

#include "analysis/calibration/readings.h"

// black + (white - black) drive^gamma
typedef struct {
    double black, white, gamma;
} mc_power_law;

#define MC_LEAST_GAMMA 0.2
#define MC_MOST_GAMMA 8.0

// Needs three levels.
mc_power_law mc_power_law_fit(const mc_reading *levels, int count);
double mc_power_law_at(const mc_power_law *law, double drive);

// Steffen's monotone cubic against drive^gamma, where a display's response is almost straight.
// The caller points both arrays at room for two more knots than there are levels.
typedef struct {
    double gamma;
    int count;
    double *position; // drive^gamma, from 0 to 1
    double *luminance;
    gsl_interp *cubic;
} mc_gamma_spline;

// Neighbouring levels that share a knot.
typedef struct {
    double start, centre, end, luminance, weight;
} mc_spline_block;

// Each inner knot averages `group` neighbouring levels, and more where the readings fall.
// `blocks` is scratch room for `count`. May be called again; false means out of memory.
bool mc_gamma_spline_fit(mc_gamma_spline *spline, const mc_reading *levels, int count, double gamma,
                         int group, mc_spline_block *blocks);
double mc_gamma_spline_at(const mc_gamma_spline *spline, double drive);
// Frees what the fit allocated, but not the arrays.
void mc_gamma_spline_release(mc_gamma_spline *spline);
