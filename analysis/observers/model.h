// The likelihood that all observer models share. For a reference at level r and speed v, and a
// comparison at level c, the curve has
//
//     mu = pull[v] (shift[r] - shift[c])        lambda^2 = gain[v] (variance[r] + variance[c])
//
// and each model holds or ties some of these. Scales that the data cannot fix are left free.
#pragma once

#include "analysis/curves/curve_fit.h"
#include "analysis/statistics/maximise.h"

enum { MC_MAX_SPEEDS = 24, MC_MAX_LEVELS = 48 };

typedef enum {
    MC_PER_LEVEL,    // one speed; gain and pull are 1
    MC_SHARED_PRIOR, // shift is variance, so the prior's slope is pull / gain
    MC_NO_BIAS,      // as MC_PER_LEVEL, with no shifts
    MC_FREE_CURVES,  // no observer: each curve on its own
    MC_MODELS,
    // Where MC_SHARED_PRIOR tends as its slopes grow without limit: biases, but equal widths.
    MC_ENDLESS_SLOPES,
} mc_model_kind;

extern const char *const mc_model_names[MC_MODELS];

// Parameters: three for each speed, then two for each level.
enum { MC_LOG_GAIN, MC_PULL, MC_MODEL_LAPSE, MC_PER_SPEED };
enum { MC_VARIANCE, MC_SHIFT, MC_PER_LEVEL_COUNT };

typedef struct {
    mc_model_kind kind;
    mc_curve_form form;
    const mc_curve_data *curves; // by rising speed, with their cells end to end
    size_t curve_count, cell_count;
    int speed_count, level_count, parameter_count;
    double speeds[MC_MAX_SPEEDS], levels[MC_MAX_LEVELS]; // rising; a lone NAN if there is no level
    double lower[MC_MAX_PARAMETERS], upper[MC_MAX_PARAMETERS];
    double parameters[MC_MAX_PARAMETERS];
    mc_maximum maximum;
} mc_model;

// False if there are more speeds or levels than the limits above.
bool mc_model_init(mc_model *model, mc_model_kind kind, const mc_curve_form *form,
                   const mc_curve_data *curves, size_t curve_count);
int mc_model_speed(const mc_model *model, double speed);
int mc_model_level(const mc_model *model, double level);
// Indices into the parameters.
int mc_speed_parameter(int speed, int which);
int mc_level_parameter(const mc_model *model, int level, int which);

mc_curve mc_model_curve(const mc_model *model, const double *parameters, size_t curve);
double mc_model_sigma(const mc_model *model, const double *parameters, int speed, int level);
// Whether that width has run to zero, or grown without limit.
bool mc_model_at_bound(const mc_model *model, const double *parameters, int speed, int level);

// Sets `parameters` and `maximum` to the best of several starts.
void mc_model_search(mc_model *model);
// Fits other answers to the same stimuli, starting from the model's own parameters.
void mc_model_refit(const mc_model *model, const mc_cell *cells, double *parameters);
// The standard error of ln sigma^2.
double mc_model_width_error(const mc_model *model, int speed, int level);
// The number of parameters that the design can determine.
int mc_model_freedom(const mc_model *model);
// mc_bootstrap_run on answers drawn from the fitted model; this fills in the cells.
double *mc_model_bootstrap(const mc_model *model, mc_bootstrap bootstrap,
                           const mc_resampling *resampling, mc_error *error);

// How many curves from the first share its reference speed.
size_t mc_curves_at_speed(const mc_curve_data *curves, size_t count);
