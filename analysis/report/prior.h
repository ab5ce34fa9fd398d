// What the data determine of an observer's prior, in words and in a figure.
#pragma once

#include "analysis/report/internal.h"

// The fit that speaks for the group's prior; NULL if it has no slope at any speed.
const mc_model_fit *mc_prior_fit(const mc_fit *fit, const mc_group_fit *group);
// What follows the observer's name: "prefers slow speeds; the mean slope is below −8.4; …".
const char *mc_say_prior(mc_page *page, const mc_group *group, const mc_slopes *slopes);

// The statement and the figure of a model that has `slopes`.
void mc_show_prior(mc_page *page, const mc_group_fit *fit, const mc_model_fit *model);
void mc_show_prior_figure(mc_page *page, const mc_group *group, const mc_model_fit *model);
// Every group's statement, and their priors in one figure. Nothing unless there are several.
void mc_show_all_priors(mc_page *page);
void mc_show_priors_figure(mc_page *page, size_t count);
void mc_show_mean_slopes_figure(mc_page *page);

// A panel whose x axis holds mean slopes from -inf to +inf, each at its mc_slope_place.
mc_panel *mc_add_slope_panel(mc_figure *figure, const char *title, mc_axis y);
double mc_slope_place(double mean_slope);
