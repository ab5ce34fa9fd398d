// Penalised maximum likelihood of a Poisson process on cells, by Newton's method. The intercepts
// are solved for, and each image's own slope is eliminated, so time is linear in the images.
#pragma once

#include "analysis/fixations/design.h"
#include "host/base/pool.h"

enum { MC_POINT_SHARES = 8 };

typedef enum { MC_SLOPE_PENALTY, MC_CURVE_PENALTY, MC_BIAS_PENALTY, MC_PENALTIES } mc_penalty;

typedef enum {
    MC_IMAGE_FITTED,
    MC_IMAGE_UNSEEN,   // none of its points are used
    MC_IMAGE_CONSTANT, // its map says nothing of a slope; it still informs the other terms
    MC_IMAGE_EXTREME,  // its free slope is infinite, and it is left out
} mc_image_state;

// What the fits of one design share. One fit runs at a time.
typedef struct {
    mc_arena arena;
    mc_point_design design;
    mc_pool *pool;
    const mc_reporter *reporter;
    mc_point_scratch scratch[MC_POINT_SHARES];
    double *sums[MC_POINT_SHARES]; // each share's gradient and information
} mc_point_fitter;

typedef struct {
    mc_point_fitter *fitter;
    double penalties[MC_PENALTIES]; // may be changed between solves
    bool *used;                     // for each point
    mc_image_state *states;
    // The shared parameters, then what each image adds to the map's coefficient.
    double *parameters;
    double log_likelihood;
    double objective, log_determinant; // with the penalty
    double *counts, *intercepts;       // for each pattern; intercepts are of columns, not terms
    double *means;                     // of each column in each pattern
    // The rest is the solver's own.
    bool evaluated;
    double *gradient, *information; // without the penalty
    double *links;                  // for each image, the information's row for the map's column
    double *roughness, *factor, *step, *before;
} mc_point_fit;

// Uses the points that the user did not hold out and, if `folds` gives each point's, that are not
// in `fold`. NULL if out of memory. The fitter's arena owns it.
mc_point_fit *mc_point_fit_create(mc_point_fitter *fitter, const int *folds, int fold);
// Before the first solve: takes the parameters of another fit of the same design as its start.
void mc_point_fit_start_at(mc_point_fit *fit, const mc_point_fit *other);
// Goes on from the parameters that it has. A rough fit is good for prediction only.
bool mc_point_fit_solve(mc_point_fit *fit, bool rough, mc_error *error);

bool mc_has_own_slope(const mc_point_fit *fit, int image);
// The coefficient of the map's column that the image shares with its category, and its own.
double mc_shared_slope(const mc_point_fit *fit, int image);
double mc_image_slope(const mc_point_fit *fit, int image);
// Of the shared parameters times `weights`, plus `own` times what the image adds.
double mc_point_variance(const mc_point_fit *fit, const double *weights, int image, double own);
// Effective degrees of freedom, with the intercepts.
double mc_point_freedom(const mc_point_fit *fit);
