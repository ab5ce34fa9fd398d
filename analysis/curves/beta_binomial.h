// The posterior density of a curve under the beta-binomial model and default priors of Schütt,
// Harmeling, Macke and Wichmann (2016), Vision Research 122, 105-123.
#pragma once

#include "analysis/curves/estimates.h"

typedef enum {
    MC_POSTERIOR_MIDPOINT, // the x at which F is 0.5
    MC_POSTERIOR_WIDTH,    // the distance in x from F = 0.05 to 0.95
    MC_POSTERIOR_ETA,      // a cell's own rate of "yes" has the variance eta^2 P (1 - P)
    MC_POSTERIOR_LAPSE,
    MC_POSTERIOR_GUESS,
    MC_POSTERIOR_PARAMETERS,
} mc_posterior_parameter;

typedef struct {
    const mc_curve_form *form;
    const mc_curve_data *data;
    // Where each prior ends. Equal bounds fix a parameter.
    double lower[MC_POSTERIOR_PARAMETERS], upper[MC_POSTERIOR_PARAMETERS];
    double lowest_x, range;
    double middle_z, width_z; // of F's argument; the width is negative for a curve that falls
} mc_beta_binomial;

// The data must have two finite x or more.
mc_beta_binomial mc_beta_binomial_model(const mc_curve_form *form, const mc_curve_data *data,
                                        bool falls);
mc_curve mc_beta_binomial_curve(const mc_beta_binomial *model, const double *parameters);
// Up to a constant, for parameters within their bounds.
double mc_beta_binomial_log_posterior(const mc_beta_binomial *model, const double *parameters);
// Of k "yes" in n trials, without the binomial coefficient.
double mc_beta_binomial_log_likelihood(double n, double k, double probability, double eta);
