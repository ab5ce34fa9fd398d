// Shot noise in the terms of docs/families.md, in pixels.
#pragma once

#include "host/stimulus/cloud/model.h"
#include "host/stimulus/elements/swarm.h"

// An envelope is lowered so that it ends at zero, this many standard deviations along x and y.
#define MC_ENVELOPE_SDS 4.0
enum { MC_SHOT_ANGLES = 1024 };

// In cycles for each pixel, right and down, and in turns at the element's centre.
typedef struct {
    double x, y, phase;
} mc_carrier;

typedef struct {
    mc_cloud_model cloud;
    double envelope_px; // infinite for gratings
    double blur_cpp;    // the standard deviation of one element's power spectrum
    double limit_cpp;   // no carrier goes past this along x or y
    double density_px2;
    double overlap;   // the mean number of elements that reach a pixel
    double amplitude; // of each, in contrast
    double excess_kurtosis;
    double log_median_cpp, log_sd, tail;
    double half_range_rad;                 // of the angles, about the orientation
    double cumulative[MC_SHOT_ANGLES + 1]; // their distribution; set by mc_shot_tabulate
    double share_past_limit;               // of the cloud's spectrum; likewise
} mc_shot_model;

// The pattern must have passed mc_cloud_check.
void mc_shot_model_init(mc_shot_model *model, const mc_stimulus *stimulus,
                        const mc_geometry *geometry);
// Needs sf_cpd to be below the limit. Comes before any carrier is drawn.
void mc_shot_tabulate(mc_shot_model *model);
// Uniform quantiles give carriers with the cloud's spectrum, cut at the limit. The phase is 0.
mc_carrier mc_shot_carrier(const mc_shot_model *model, double angle_quantile, double sf_quantile);
// Its marks are carriers.
mc_swarm_law mc_shot_law(const mc_shot_model *model);
