// Fixations drawn from a fit, and pictures of intensity to set beside the real ones.
#pragma once

#include <stdint.h>

#include "analysis/fixations/maps.h"
#include "analysis/fixations/newton.h"

enum { MC_SHOWN_IMAGES = 24 };

// The arrays have a value for each of `cells`, in fixations per square pixel.
typedef struct {
    mc_point *points; // one in place of each point that the fit used; the others' x is NAN
    mc_cells cells;
    double bandwidth_px;
    double *fitted;               // all images together
    double *observed, *drawn;     // Gaussian kernel estimates, of the real and the simulated points
    double *kernel_mass;          // the share of a kernel that is on the screen, to divide them by
    int shown_count;              // the first images that were fitted,
    int shown[MC_SHOWN_IMAGES];   // their numbers,
    double *own[MC_SHOWN_IMAGES]; // and their fitted intensities
} mc_point_simulation;

// The fitter's arena owns the result.
bool mc_point_simulate(const mc_point_fit *fit, uint32_t seed, double bandwidth_px,
                       mc_point_simulation *simulation, mc_error *error);
