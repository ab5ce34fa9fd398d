// From readings of grey levels to the table that makes a display linear.
#pragma once

#include "analysis/calibration/gamma_curve.h"
#include "analysis/calibration/readings_table.h"

enum { MC_GAMMA_TABLE_SIZE = 4096, MC_GAMMA_MIN_LEVELS = 5, MC_GAMMA_MAX_LEVELS = 4096 };

typedef enum { MC_GAMMA_POWER, MC_GAMMA_SPLINE, MC_GAMMA_AUTO } mc_gamma_model;
// NULL-terminated, in that order.
extern const char *const mc_gamma_model_names[];

typedef struct {
    double max_level;        // the level of white; 0 to tell it from the readings
    const char *calibration; // which one of a PsychoPy file, or NULL
    mc_readings_form form;
} mc_gamma_options;

// Errors are shares of the luminance range.
typedef struct {
    double rms, max;
    double *errors; // predicted minus read, for each level; NAN for those skipped among many
} mc_gamma_score;

typedef struct {
    mc_arena arena;
    mc_readings readings, levels; // as read, and merged; x is the drive from 0 to 1
    double min_level, max_level;  // of black and white in the file
    int doubted_level;            // the one that a notice has called a slip, or -1
    const char *psychopy_calibration;
    mc_gamma_model model;
    mc_power_law power;
    mc_gamma_spline spline;
    int levels_per_knot;
    mc_gamma_score left_out[MC_GAMMA_AUTO];
    double min_luminance, max_luminance;
    double inverse_table[MC_GAMMA_TABLE_SIZE];
} mc_gamma_fit;

// `fit` starts zeroed and is freed with mc_gamma_fit_free, whatever these return.
bool mc_gamma_fit_read(mc_gamma_fit *fit, const char *path, const mc_gamma_options *options,
                       const mc_reporter *reporter, mc_error *error);
bool mc_gamma_fit_solve(mc_gamma_fit *fit, mc_gamma_model model, const mc_reporter *reporter,
                        mc_error *error);
void mc_gamma_fit_free(mc_gamma_fit *fit);

double mc_gamma_fit_luminance(const mc_gamma_fit *fit, mc_gamma_model model, double drive);
bool mc_gamma_fit_save(const mc_gamma_fit *fit, const char *path, mc_error *error);
bool mc_gamma_fit_plot(const mc_gamma_fit *fit, const char *path, mc_error *error);
