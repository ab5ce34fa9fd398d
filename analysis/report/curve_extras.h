// What --threshold, --method posterior and --guess free add to the tables and the page.
#pragma once

#include "analysis/report/internal.h"

void mc_write_thresholds_csv(const mc_fit *fit, FILE *stream);
void mc_show_thresholds(mc_page *page);
void mc_show_threshold_method(mc_page *page);

// The JND over the reference's speed; NAN for a curve that is not of speed against a reference.
mc_estimate mc_weber_fraction(const mc_group *group, const mc_curve_data *data,
                              const mc_curve_fit *fit);
// The last columns of curves.csv, which depend on the options, and a curve's cells in them.
typedef struct {
    bool weber, guess, posterior;
    char names[256];
} mc_extra_columns;

mc_extra_columns mc_choose_extra_columns(const mc_fit *fit);
void mc_write_extra_cells(FILE *stream, const mc_extra_columns *columns, const mc_group_fit *fit,
                          size_t curve);

// Each curve's overdispersion and priors.
void mc_show_posteriors(mc_page *page);
// "by maximum likelihood", or its counterpart.
const char *mc_say_how_fitted(const mc_page *page);
void mc_show_posterior_method(mc_page *page);

// The group's title, and what sets the curve apart within it.
const char *mc_say_whole_curve(mc_page *page, const mc_group *group, const mc_curve_data *data);
