// An observer model is one table, in a file of its own, named in model_list.inc. The comparison,
// `--model`, the tables and the report all loop over that list.
#pragma once

#include "analysis/arena.h"
#include "analysis/observers/slopes.h"

typedef struct mc_observer_model mc_observer_model;

typedef struct {
    mc_curve_form form;
    const mc_curve_data *curves; // by rising speed, with their cells end to end
    const mc_curve_fit *curve_fits;
    size_t curve_count;
    double reference_slope; // NAN for the one that minimises the sum of squared slopes
    double reference_level; // NAN for the level that most trials show
    mc_resampling resampling;
    bool profiles_slopes; // which takes about as long as the fits themselves
    // For simulations: no cross-validation, no model that serves only for comparison, and searches
    // that stop early.
    bool estimates_only;
} mc_observer_input;

// One level at one reference speed.
typedef struct {
    double reference_speed, level;
    mc_estimate sigma, slope, lapse;
    unsigned sigma_warnings, slope_warnings;
    bool unbounded; // the design or the data say next to nothing about sigma

    // Per-level only.
    double assumed_level;        // whose slope the others follow from; NAN if there are no slopes
    double closed_form_variance; // may be negative; NAN if the design does not give it
    double closed_form_slope;
} mc_observer_row;

enum { MC_PRIOR_STEPS = 8 }; // points from one reference speed to the next

// The logarithm of the prior's density over log speed, from 0 at the slowest reference speed.
typedef struct {
    double speed_deg_s;
    mc_estimate log_density;
} mc_prior_point;

typedef struct {
    const mc_observer_model *model;
    double log_likelihood, aic;
    double held_out_log_likelihood; // by cross-validation
    double aic_above_best, held_out_below_best;
    double lack_of_fit_p; // against the free curves; NAN if they have no more parameters
    int parameters;
    unsigned warnings;
    mc_observer_row *rows; // by speed, then level; none for MC_NO_SLOPES
    size_t row_count;
    mc_curve *curves;      // what the model predicts for each curve; NULL if it has no structure
    mc_prior_point *prior; // for MC_SLOPE_PER_SPEED, if two or more speeds have a slope
    size_t prior_count;
    unsigned prior_warnings;
    mc_slopes *slopes;         // for MC_SLOPE_PER_SPEED, if asked for and any speed has one
    mc_estimate law_parameter; // if the model names one
} mc_model_fit;

// Gets `model` fitted to some or all of the input's curves, and appends its rows to `fit`, which
// has room for them.
typedef bool mc_model_describer(const mc_model *model, const mc_observer_input *input,
                                mc_arena *arena, mc_model_fit *fit, mc_error *error);

typedef enum {
    MC_NO_SLOPES,       // it serves only for comparison: no rows, no section, and not for --model
    MC_SLOPE_PER_LEVEL, // with one assumed, and closed-form estimates beside them
    MC_SLOPE_PER_SPEED, // which trace out a prior
} mc_model_slopes;

// Texts are plain, not markup.
struct mc_observer_model {
    const char *name;    // in --model, the tables and the names of plots
    const char *title;   // of its section; for MC_NO_SLOPES, what the methods call it
    const char *summary; // opens its section, or joins the comparison's caption; may be NULL
    const char *methods; // a sentence for the methods of analysis; may be NULL
    int complexity;      // the lower wins a tie in AIC

    const mc_model_structure *structure; // NULL leaves each curve on its own
    // Where it tends as its slopes grow without limit. If that fits as well, they are on a ridge.
    const mc_model_structure *endless_slopes;
    // NULL if it suits all data. Else `needs` says in words what it checks of speeds and levels.
    bool (*applies)(const mc_model *model);
    const char *needs;
    const char *law_parameter; // the name of the one that its variances follow from; may be NULL

    mc_model_slopes slopes;
    mc_model_describer *describe; // NULL only without a structure
};

// For a structure that fits each speed alone, with a variance and a shift for each level.
mc_model_describer mc_describe_per_level;
// For one that joins the speeds, with shifts MC_AS_VARIANCE.
mc_model_describer mc_describe_shared_prior;

#define MC_OBSERVER_MODEL(table) extern const mc_observer_model table;
#include "analysis/observers/model_list.inc"
#undef MC_OBSERVER_MODEL

enum { MC_MAX_MODELS = 16 };
// NULL-terminated. The first is the default of --model.
extern const mc_observer_model *const mc_observer_models[MC_MAX_MODELS + 1];
