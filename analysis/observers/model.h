// The likelihood that all observer models share. For a reference at level r and speed v, and a
// comparison at level c, the curve has
//
//     mu = pull[v] (shift[r] - shift[c])        lambda^2 = gain[v] (variance[r] + variance[c])
//
// and each model holds or ties some of these. Scales that the data cannot fix are left free.
#pragma once

#include "analysis/curves/curve_fit.h"
#include "analysis/statistics/maximise.h"

enum { MC_MAX_SPEEDS = 24, MC_MAX_LEVELS = 48, MC_USUAL_STARTS = 32 };

// Parameters: three for each speed, then two for each level.
enum { MC_LOG_GAIN, MC_PULL, MC_MODEL_LAPSE, MC_PER_SPEED };
enum { MC_VARIANCE, MC_SHIFT, MC_PER_LEVEL_COUNT };

typedef struct mc_model mc_model;

// How the variances, or the shifts, depend on the level.
typedef struct {
    enum {
        MC_HELD,        // variances at 1, shifts at 0
        MC_EACH_LEVEL,  // a free parameter for each
        MC_AS_VARIANCE, // shifts only: the prior's slope is then pull / gain
        MC_BY_LAW,      // all follow from one parameter, which takes the first level's place
    } kind;
    // The law's value at model->levels[level], with its derivative by the parameter in `rate`.
    double (*law)(const mc_model *model, double parameter, int level, double *rate);
    double lower, upper, typical; // the parameter's bounds, and its size for starting a search
} mc_level_rule;

typedef struct {
    bool joins_speeds; // else each speed is fitted alone, with gain and pull at 1
    mc_level_rule variance, shift;
    int starts; // of the search
} mc_model_structure;

struct mc_model {
    const mc_model_structure *structure;
    mc_curve_form form;
    const mc_curve_data *curves; // by rising speed, with their cells end to end
    size_t curve_count, cell_count;
    int speed_count, level_count, parameter_count;
    double speeds[MC_MAX_SPEEDS], levels[MC_MAX_LEVELS]; // rising; a lone NAN if there is no level
    double lower[MC_MAX_PARAMETERS], upper[MC_MAX_PARAMETERS];
    double parameters[MC_MAX_PARAMETERS];
    mc_maximum maximum;
    bool stops_early; // its search ends once a few starts agree on the best
};

// False if there are more speeds or levels than the limits above.
bool mc_model_init(mc_model *model, const mc_model_structure *structure, const mc_curve_form *form,
                   const mc_curve_data *curves, size_t curve_count);
int mc_model_speed(const mc_model *model, double speed);
int mc_model_level(const mc_model *model, double level);
// Indices into the parameters.
int mc_speed_parameter(int speed, int which);
int mc_level_parameter(const mc_model *model, int level, int which);

// The rule for MC_VARIANCE or MC_SHIFT.
const mc_level_rule *mc_model_rule(const mc_model *model, int which);

mc_curve mc_model_curve(const mc_model *model, const double *parameters, size_t curve);
double mc_model_sigma(const mc_model *model, const double *parameters, int speed, int level);
// Whether that width has run to zero, or grown without limit.
bool mc_model_at_bound(const mc_model *model, const double *parameters, int speed, int level);

// How a parameter moves a curve's intercept (0), slope (1) or lapse (2).
typedef struct {
    int parameter, moves;
    double rate;
} mc_curve_term;

// The chain rule, from a curve's score to the gradient and information of `count` parameters.
void mc_add_curve_score(const mc_curve_term *terms, int term_count, const mc_curve_score *score,
                        int count, double *gradient, double *information);

// Answers to the model's stimuli: its own, or others in the same order.
typedef struct {
    const mc_model *model;
    const mc_cell *cells;
} mc_model_answers;

// Points to `answers`, which must outlive it.
mc_likelihood mc_model_likelihood(const mc_model_answers *answers);
// Sets `parameters` and `maximum` to the best of several starts.
void mc_model_search(mc_model *model);
// Fits other answers to the same stimuli, starting from the model's own parameters.
void mc_model_refit(const mc_model *model, const mc_cell *cells, double *parameters);
// The standard error of ln sigma^2.
double mc_model_width_error(const mc_model *model, int speed, int level);
// The number of parameters that the design can determine.
int mc_model_freedom(const mc_model *model);
// mc_bootstrap_run on answers drawn from the fitted model, or for adaptive trials on those expected
// under draws from the curves' posteriors. This fills in the cells.
double *mc_model_bootstrap(const mc_model *model, mc_bootstrap bootstrap,
                           const mc_resampling *resampling, mc_error *error);

// How many curves from the first share its reference speed.
size_t mc_curves_at_speed(const mc_curve_data *curves, size_t count);
