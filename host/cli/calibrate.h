// The sub-commands of `mcrig calibrate`. Their operands follow the sub-command's name.
#pragma once

#include "analysis/calibration/readings_table.h"
#include "host/base/file.h"
#include "host/cli/command.h"

bool mc_calibrate_measure(const mc_arguments *arguments, mc_error *error);
bool mc_calibrate_gamma(const mc_arguments *arguments, mc_error *error);
bool mc_calibrate_uniformity(const mc_arguments *arguments, mc_error *error);

// --column and --variable. `axes` are the roles beside the luminance's, ended by NULL.
bool mc_calibrate_read_form(const mc_arguments *arguments, const char *const *axes,
                            mc_readings_form *form, mc_error *error);
// Names the plot that goes beside `out`, and refuses either if it would replace the readings.
bool mc_calibrate_plot_path(const char *readings, const char *out, mc_path *plot, mc_error *error);
