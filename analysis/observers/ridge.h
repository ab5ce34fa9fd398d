// The likelihood of an observer with one slope for each speed, in coordinates that follow its
// ridge:
//
//     slope[v] = pull[v] / contrast        ln variance[level] = contrast * spread[level]
//
// As the contrast between the widths passes through 0, the slopes pass from -inf to +inf while the
// curves change smoothly. The pulls have a fixed mean, so holding the contrast holds the mean
// slope.
#pragma once

#include "analysis/observers/model.h"

// The model's own parameters by their places, but for these meanings. Its shifts are not in use,
// so the first of them makes room for the contrast.
typedef struct {
    double parameters[MC_MAX_PARAMETERS];
    double mean_pull;
    double log_likelihood;
} mc_ridge_point;

// Whether any curve at that speed has two different levels, without which it has no slope.
bool mc_speed_has_slope(const mc_model *model, int speed);
double mc_model_slope(const double *parameters, int speed);

// The fitted model's own place. Its structure has shifts MC_AS_VARIANCE, and any law of its
// variances gives 1 at a parameter of 0.
mc_ridge_point mc_ridge_start(const mc_model *model);

// Both climb from `point` to the best fit that has the given value, which for the mean may be
// infinite. A speed of -1 holds nothing.
void mc_ridge_hold_mean(const mc_model *model, double mean_slope, mc_ridge_point *point);
void mc_ridge_hold_relative(const mc_model *model, int speed, double relative_slope,
                            mc_ridge_point *point);

double mc_ridge_mean(const mc_model *model, const mc_ridge_point *point);
double mc_ridge_relative(const mc_ridge_point *point, int speed);
// Below 0 if the widths mostly fall as the level rises.
double mc_ridge_width_trend(const mc_model *model, const mc_ridge_point *point);
