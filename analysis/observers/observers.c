// Fits each model and scores it, by AIC and by cross-validation on the same folds.
#include "analysis/observers/observers.h"

#include <assert.h>
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/curves/best_curve.h"
#include "analysis/observers/rows.h"
#include "analysis/statistics/warnings.h"

// Keeps one held-out answer against a step-like curve from costing an infinite amount.
#define LEAST_PREDICTION 1e-3
// Models that are one and the same for a design differ by no more than this.
#define TIED_AIC 1e-4

typedef struct {
    const mc_observer_input *input;
    const mc_cell *cells;
    size_t cell_count;
    mc_cell *held_out, *training; // MC_FOLDS rows each
    int count;                    // MC_FOLDS, or 0 without cross-validation
} folds;

static bool make_folds(folds *split, mc_error *error) {
    size_t count = split->cell_count;
    split->count = MC_FOLDS;
    split->held_out = mc_deal_folds(split->cells, count, split->input->resampling.seed, error);
    split->training = calloc(MC_FOLDS * count + 1, sizeof *split->training);
    if (!split->held_out || !split->training) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < MC_FOLDS * count; i++) {
        mc_cell all = split->cells[i % count], out = split->held_out[i];
        split->training[i] = (mc_cell){all.x, all.n - out.n, all.k - out.k};
    }
    return true;
}

static size_t fold_offset(const folds *split, int fold, const mc_curve_data *data) {
    return fold * split->cell_count + (data->cells - split->cells);
}

static double score_held_out(const folds *split, int fold, const mc_curve_data *data,
                             mc_curve curve) {
    const mc_cell *cells = split->held_out + fold_offset(split, fold, data);
    double sum = 0;
    for (size_t i = 0; i < data->cell_count; i++) {
        double p = mc_curve_probability(&split->input->form, &curve, cells[i].x);
        sum += mc_bernoulli_log_likelihood(cells[i].n, cells[i].k,
                                           fmax(LEAST_PREDICTION, fmin(1 - LEAST_PREDICTION, p)));
    }
    return sum;
}

static int free_curve_parameters(const mc_curve_form *form, const mc_curve_data *data) {
    return (int)fmin(data->cell_count, mc_curve_parameters(form));
}

// A likelihood ratio test against the free curves.
typedef struct {
    double deviance;
    int freedom;
} misfit;

static misfit misfit_of(const mc_model *model, int freedom, const mc_curve_fit *curve_fits) {
    misfit test = {-2 * model->maximum.log_likelihood, -freedom};
    for (size_t i = 0; i < model->curve_count; i++) {
        test.deviance += 2 * curve_fits[i].log_likelihood;
        test.freedom += free_curve_parameters(&model->form, &model->curves[i]);
    }
    return test;
}

static double misfit_p(misfit test) {
    return test.freedom > 0 ? gsl_cdf_chisq_Q(fmax(test.deviance, 0), test.freedom) : NAN;
}

// Over many curves of human data, the test alone can reject even the best model. So one that AIC
// still prefers to the free curves is not flagged.
static unsigned judge_misfit(misfit test) {
    return misfit_p(test) < MC_POOR_FIT_P && test.deviance > 2.0 * test.freedom ? MC_POOR_FIT : 0;
}

static void flag_rows(mc_model_fit *fit, size_t first, unsigned warnings) {
    for (size_t i = first; i < fit->row_count; i++) {
        fit->rows[i].sigma_warnings |= warnings;
        fit->rows[i].slope_warnings |= warnings;
    }
    fit->prior_warnings |= warnings;
    if (fit->slopes) {
        fit->slopes->warnings |= warnings;
    }
}

static void score_free_curves(const folds *split, mc_model_fit *fit) {
    const mc_observer_input *input = split->input;
    for (size_t i = 0; i < input->curve_count; i++) {
        const mc_curve_data *data = &input->curves[i];
        fit->log_likelihood += input->curve_fits[i].log_likelihood;
        fit->parameters += free_curve_parameters(&input->form, data);
        fit->warnings |= input->curve_fits[i].warnings;
        for (int fold = 0; fold < split->count; fold++) {
            mc_curve curve;
            mc_best_curve(&input->form, split->training + fold_offset(split, fold, data),
                          data->cell_count, &curve);
            fit->held_out_log_likelihood += score_held_out(split, fold, data, curve);
        }
    }
}

// Fits a model of some or all of the curves, and adds its scores to `fit`. Returns MC_POOR_FIT if
// those curves reject it.
static unsigned score_model(const folds *split, mc_model *model, mc_model_fit *fit) {
    size_t first_curve = model->curves - split->input->curves;
    model->stops_early = split->input->estimates_only;
    mc_model_search(model);
    int freedom = mc_model_freedom(model);
    fit->log_likelihood += model->maximum.log_likelihood;
    fit->parameters += freedom;
    fit->warnings |= model->maximum.converged ? 0 : MC_NOT_CONVERGED;
    for (size_t i = 0; i < model->curve_count; i++) {
        fit->curves[first_curve + i] = mc_model_curve(model, model->parameters, i);
    }
    for (int fold = 0; fold < split->count; fold++) {
        double parameters[MC_MAX_PARAMETERS];
        mc_model_refit(model, split->training + fold_offset(split, fold, model->curves),
                       parameters);
        for (size_t i = 0; i < model->curve_count; i++) {
            fit->held_out_log_likelihood += score_held_out(split, fold, &model->curves[i],
                                                           mc_model_curve(model, parameters, i));
        }
    }
    return judge_misfit(misfit_of(model, freedom, mc_model_curve_fits(model, split->input)));
}

// `whole` is the model over all the curves, not yet fitted.
static bool fit_structure(const folds *split, const mc_model *whole, mc_arena *arena,
                          mc_model_fit *fit, mc_error *error) {
    const mc_observer_input *input = split->input;
    size_t most_rows = (size_t)whole->speed_count * whole->level_count;
    fit->curves = mc_arena_array(arena, input->curve_count, sizeof *fit->curves);
    fit->rows = mc_arena_array(arena, most_rows, sizeof *fit->rows);
    if (!fit->curves || !fit->rows) {
        return mc_fail_memory(error);
    }
    for (size_t first = 0, count = 0; first < input->curve_count; first += count) {
        size_t left = input->curve_count - first, first_row = fit->row_count;
        count =
            whole->structure->joins_speeds ? left : mc_curves_at_speed(input->curves + first, left);
        mc_model model;
        mc_model_init(&model, whole->structure, &input->form, input->curves + first, count);
        unsigned poor = score_model(split, &model, fit);
        if (!fit->model->describe(&model, input, arena, fit, error)) {
            return false;
        }
        assert(fit->row_count <= most_rows);
        flag_rows(fit, first_row, poor);
    }
    return true;
}

// Adds the model's fit to `observers`, unless it does not apply.
static bool add_model(const folds *split, const mc_observer_model *model, mc_arena *arena,
                      mc_observers *observers, mc_error *error) {
    const mc_observer_input *input = split->input;
    mc_model whole;
    if (model->structure) {
        mc_model_init(&whole, model->structure, &input->form, input->curves, input->curve_count);
        if ((model->applies && !model->applies(&whole)) ||
            (input->estimates_only && model->slopes == MC_NO_SLOPES)) {
            return true;
        }
    }
    mc_model_fit *fit = &observers->models[observers->model_count++];
    fit->model = model;
    if (model->structure) {
        return fit_structure(split, &whole, arena, fit, error);
    }
    score_free_curves(split, fit);
    return true;
}

static void compare_models(mc_observers *observers) {
    const mc_model_fit *free_curves = mc_fit_of_model(observers, &mc_free_curves_model);
    assert(free_curves);
    mc_model_fit *fits = observers->models, *end = fits + observers->model_count;
    double best_aic = INFINITY, best_held_out = -INFINITY;
    for (mc_model_fit *fit = fits; fit < end; fit++) {
        misfit test = {2 * (free_curves->log_likelihood - fit->log_likelihood),
                       free_curves->parameters - fit->parameters};
        fit->lack_of_fit_p = misfit_p(test);
        fit->warnings |= judge_misfit(test);
        fit->aic = 2 * (fit->parameters - fit->log_likelihood);
        best_aic = fmin(best_aic, fit->aic);
        best_held_out = fmax(best_held_out, fit->held_out_log_likelihood);
        for (size_t i = 0; i < fit->row_count; i++) {
            fit->warnings |= fit->rows[i].sigma_warnings | fit->rows[i].slope_warnings;
        }
    }
    for (mc_model_fit *fit = fits; fit < end; fit++) {
        fit->aic_above_best = fit->aic - best_aic;
        fit->held_out_below_best = best_held_out - fit->held_out_log_likelihood;
    }
}

bool mc_fit_observers(const mc_observer_input *input, mc_arena *arena, mc_observers *observers,
                      mc_error *error) {
    static const mc_model_structure nothing_free = {0};
    *observers = (mc_observers){0};
    mc_model layout;
    if (!mc_model_init(&layout, &nothing_free, &input->form, input->curves, input->curve_count)) {
        return true;
    }
    observers->models = mc_arena_array(arena, MC_MAX_MODELS, sizeof *observers->models);
    folds split = {input, input->curves[0].cells, layout.cell_count, NULL, NULL, 0};
    bool ok = (observers->models || mc_fail_memory(error)) &&
              (input->estimates_only || make_folds(&split, error));
    for (const mc_observer_model *const *model = mc_observer_models; ok && *model; model++) {
        ok = add_model(&split, *model, arena, observers, error);
    }
    if (ok) {
        compare_models(observers);
    }
    free(split.held_out);
    free(split.training);
    observers->fitted = ok;
    return ok;
}

const mc_model_fit *mc_fit_of_model(const mc_observers *observers, const mc_observer_model *model) {
    for (size_t i = 0; i < observers->model_count; i++) {
        if (observers->models[i].model == model) {
            return &observers->models[i];
        }
    }
    return NULL;
}

const mc_observer_model *mc_prior_model(const mc_observer_model *chosen) {
    return chosen->slopes == MC_SLOPE_PER_SPEED ? chosen : &mc_shared_prior_model;
}

const mc_model_fit *mc_best_model(const mc_observers *observers) {
    assert(observers->fitted);
    const mc_model_fit *best = observers->models;
    for (const mc_model_fit *fit = best + 1; fit < observers->models + observers->model_count;
         fit++) {
        double margin = fit->model->complexity < best->model->complexity ? TIED_AIC : -TIED_AIC;
        best = fit->aic < best->aic + margin ? fit : best;
    }
    return best;
}
