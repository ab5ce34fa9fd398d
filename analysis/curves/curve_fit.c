#include "analysis/curves/curve_fit.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/curves/adaptive_draws.h"
#include "analysis/curves/best_curve.h"
#include "analysis/curves/posterior.h"
#include "analysis/statistics/warnings.h"

typedef struct {
    const mc_curve_form *form;
    const mc_curve_data *data;
    mc_curve curve;
} fitted;

static double deviance(const fitted *fit, const mc_cell *cells) {
    double sum = 0;
    for (size_t first = 0, next = 0; first < fit->data->cell_count; first = next) {
        mc_cell bin = mc_next_bin(cells, fit->data->cell_count, fit->data->trials, &next);
        double expected = 0;
        for (size_t i = first; i < next; i++) {
            expected += cells[i].n * mc_curve_probability(fit->form, &fit->curve, cells[i].x);
        }
        sum += mc_bernoulli_log_likelihood(bin.n, bin.k, bin.k / bin.n) -
               mc_bernoulli_log_likelihood(bin.n, bin.k, fmin(expected / bin.n, 1 - 1e-16));
    }
    return fmax(0, 2 * sum);
}

// A resample that runs the other way is as flat as a curve can be, at its mean height.
static void describe_flat(const fitted *fit, double direction, double mean_x, double *values) {
    const mc_curve_form *form = fit->form;
    const mc_curve *curve = &fit->curve;
    double z = curve->intercept + curve->slope * (mean_x - curve->centre);
    values[MC_MU] = copysign(INFINITY, -z * direction);
    values[MC_MIDPOINT] = mc_curve_stimulus(form, fit->data, values[MC_MU]);
    values[MC_SIGMA] = copysign(INFINITY, form->falling ? -direction : direction);
    values[MC_JND] = values[MC_JND_X] = INFINITY;
    double floor = mc_curve_floor(form, curve), span = mc_curve_ceiling(form, curve) - floor;
    double height = (mc_curve_probability(form, curve, mean_x) - floor) / span;
    for (int i = 0; i < form->thresholds.count; i++) {
        double x = copysign(INFINITY, (mc_threshold_share(form, curve, i) - height) * direction);
        values[mc_threshold_value(i)] = mc_curve_stimulus(form, fit->data, x);
        values[mc_slope_value(i)] = 0;
    }
}

// Resamples with no proper curve count at their limits: dropping them would narrow the intervals.
// The deviance follows the curve's values.
static void refit(const void *context, const mc_cell *cells, double *values) {
    const fitted *original = context;
    fitted fit = *original;
    size_t count = fit.data->cell_count;
    mc_curve_refine(fit.form, cells, count, MC_QUICK, &fit.curve);
    mc_describe_curve(fit.form, fit.data, &fit.curve, values);
    values[mc_curve_value_count(fit.form)] = deviance(&fit, cells);
    double direction = original->curve.slope;
    if (fit.curve.slope * direction <= 0) {
        describe_flat(&fit, direction, mc_cells_total(cells, count).x, values);
    } else if (mc_curve_separation(cells, count, direction < 0).errors == 0) {
        values[MC_SIGMA] = values[MC_JND] = values[MC_JND_X] = 0;
        for (int i = 0; i < fit.form->thresholds.count; i++) {
            double *slope = &values[mc_slope_value(i)];
            *slope = *slope == 0 ? 0 : copysign(INFINITY, direction);
        }
    }
}

// The warnings that leave no curve at all.
static unsigned judge_data(const mc_curve_form *form, const mc_curve_data *data) {
    mc_cell total = mc_cells_total(data->cells, data->cell_count);
    if (total.k == 0 || total.k == total.n) {
        return MC_ONE_RESPONSE;
    }
    if (mc_cells_range(data->cells, data->cell_count) == 0) {
        return MC_ONE_STIMULUS;
    }
    for (int reversed = 0; reversed < 2; reversed++) {
        mc_separation step =
            mc_curve_separation(data->cells, data->cell_count, form->falling != reversed);
        if (step.errors == 0) {
            return (step.mixed ? MC_QUASI_SEPARATION : MC_COMPLETE_SEPARATION) |
                   (reversed ? MC_NEGATIVE_SLOPE : 0);
        }
    }
    return 0;
}

static unsigned judge_place(const mc_curve_form *form, const mc_curve_data *data,
                            const mc_curve *curve) {
    return (mc_is_tested(data, mc_curve_point(form, curve, 0.5)) ? 0 : MC_OUTSIDE_RANGE) |
           (form->free_lapse && curve->lapse >= mc_most_lapse(form) ? MC_LAPSE_AT_BOUND : 0) |
           (form->free_guess && curve->guess >= MC_MOST_FREE_GUESS ? MC_GUESS_AT_BOUND : 0);
}

static void judge_curve(const mc_curve_form *form, const mc_curve_data *data, mc_curve_fit *fit) {
    const mc_cell *cells = data->cells;
    size_t count = data->cell_count;
    double over_flat = fit->log_likelihood - mc_flat_log_likelihood(form, cells, count);
    double over_step = fit->log_likelihood - mc_step_log_likelihood(form, cells, count);
    bool falls = fit->curve.slope < 0;
    fit->exists = over_flat > 1e-9 && over_step > 1e-6;
    // Among few trials nothing is significant, so the test would only hide a wrong direction.
    if (over_flat < MC_SIGNIFICANT_GAIN && data->trials >= MC_ENOUGH_TRIALS) {
        fit->warnings |= MC_CHANCE_PERFORMANCE;
    } else if (falls != form->falling && over_flat > 1e-9) {
        fit->warnings |= MC_NEGATIVE_SLOPE;
    }
    if (over_step < MC_SIGNIFICANT_GAIN || mc_curve_separation(cells, count, falls).errors <= 1) {
        fit->warnings |= MC_NEAR_SEPARATION;
    }
    if (!fit->exists) {
        return;
    }
    fit->warnings |= judge_place(form, data, &fit->curve);
    fit->warnings |= form->free_lapse && fit->curve.lapse <= 0 ? MC_LAPSE_AT_BOUND : 0;
    if (count < (size_t)mc_curve_parameters(form)) {
        fit->warnings |= MC_RIDGE;
    }
}

static bool is_width(int value) {
    bool is_slope = value >= MC_CURVE_ESTIMATES && (value - mc_slope_value(0)) % 2 == 0;
    return is_slope || value == MC_SIGMA || value == MC_JND || value == MC_JND_X;
}

// For adaptive trials the bootstrap gives only the goodness of fit, and draws from a posterior
// replace its other rows. Copies the replicates to `kept`, unless that is NULL.
static bool add_intervals(const fitted *model, const mc_resampling *resampling, mc_curve_fit *fit,
                          double *kept, mc_error *error) {
    const mc_curve_data *data = model->data;
    double *probabilities = calloc(data->cell_count, sizeof *probabilities);
    if (!probabilities) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < data->cell_count; i++) {
        probabilities[i] = mc_curve_probability(model->form, &model->curve, data->cells[i].x);
    }
    int count = mc_curve_value_count(model->form);
    mc_bootstrap bootstrap = {data->cells, data->cell_count, probabilities, count + 1, refit,
                              model,       .stage = NULL};
    double *values = mc_bootstrap_run(&bootstrap, resampling, error);
    free(probabilities);
    if (!values) {
        return false;
    }
    int samples = resampling->samples, no_better = 0;
    bool adaptive = model->form->adaptive && model->form->method == MC_BY_LIKELIHOOD;
    if (adaptive &&
        !mc_draw_adaptive_values(model->form, data, &model->curve, resampling, values, error)) {
        free(values);
        return false;
    }
    if (kept) {
        memcpy(kept, values, (size_t)count * samples * sizeof *kept);
    }
    for (int i = 0; i < count; i++) {
        fit->estimates[i] =
            (is_width(i) && !adaptive ? mc_bias_corrected_interval : mc_bootstrap_interval)(
                fit->estimates[i].value, values + i * samples, samples);
    }
    for (int i = 0; i < samples; i++) {
        no_better += values[count * samples + i] >= fit->deviance - 1e-9;
    }
    fit->deviance_p = (no_better + 1.0) / (samples + 1);
    free(values);
    return true;
}

static bool departs(const fitted *model, const mc_curve_fit *fit, int samples, double most_p) {
    if (fit->deviance_p < most_p) {
        return true;
    }
    const double least_possible_p = 1.0 / (samples + 1);
    if (fit->deviance_p > least_possible_p) {
        return false;
    }
    // No sample fitted as badly, but they are too few to tell, so the chi-squared law stands in.
    const mc_curve_data *data = model->data;
    int freedom = -mc_curve_parameters(model->form);
    for (size_t next = 0; next < data->cell_count; freedom++) {
        mc_next_bin(data->cells, data->cell_count, data->trials, &next);
    }
    return freedom > 0 && gsl_cdf_chisq_Q(fit->deviance, freedom) < most_p;
}

static bool fit_by_likelihood(const mc_curve_form *form, const mc_curve_data *data,
                              const mc_resampling *resampling, mc_curve_fit *fit, double *kept,
                              mc_error *error) {
    *fit = (mc_curve_fit){.deviance = NAN, .deviance_p = NAN, .warnings = judge_data(form, data)};
    mc_maximum maximum = mc_best_curve(form, data->cells, data->cell_count, &fit->curve);
    fit->log_likelihood = maximum.log_likelihood;
    if (!fit->warnings) {
        judge_curve(form, data, fit);
    }
    fit->warnings |= data->trials < MC_ENOUGH_TRIALS ? MC_TOO_FEW_TRIALS : 0;
    fitted model = {form, data, fit->curve};
    double values[MC_MOST_CURVE_VALUES];
    mc_describe_curve(form, data, &fit->curve, values);
    for (int i = 0; i < mc_curve_value_count(form); i++) {
        fit->estimates[i] = (mc_estimate){fit->exists ? values[i] : NAN, NAN, NAN};
    }
    if (!fit->exists) {
        return true;
    }
    fit->warnings |= maximum.converged ? 0 : MC_NOT_CONVERGED;
    fit->deviance = deviance(&model, data->cells);
    if (resampling->samples > 0 && !add_intervals(&model, resampling, fit, kept, error)) {
        return false;
    }
    fit->warnings |= departs(&model, fit, resampling->samples, MC_POOR_FIT_P) ? MC_POOR_FIT : 0;
    // Only repeats of a stimulus can show overdispersion.
    if (!mc_cells_are_sparse(data->cell_count, data->trials) &&
        departs(&model, fit, resampling->samples, MC_OVERDISPERSED_P)) {
        fit->warnings |= MC_OVERDISPERSED;
    }
    return true;
}

// What still holds of the warnings on the maximum-likelihood curve in `fit`, and what is new.
static unsigned judge_posterior(const mc_beta_binomial *model, const mc_posterior *posterior,
                                const mc_curve_fit *fit) {
    // The prior gives more overdispersion than this a chance of 2%.
    const double most_eta = 1.0 / 3;
    unsigned lasting =
        MC_ONE_RESPONSE | MC_NEGATIVE_SLOPE | MC_TOO_FEW_TRIALS | MC_CHANCE_PERFORMANCE | MC_RIDGE;
    double width = fabs(model->width_z / fit->curve.slope);
    bool unbounded = fit->warnings & MC_SEPARATED || width < model->lower[MC_POSTERIOR_WIDTH] ||
                     width > model->upper[MC_POSTERIOR_WIDTH];
    mc_curve mode = mc_beta_binomial_curve(model, posterior->mode);
    return (fit->warnings & lasting) | judge_place(model->form, model->data, &mode) |
           (posterior->mode[MC_POSTERIOR_ETA] > most_eta ? MC_POOR_FIT : 0) |
           (unbounded ? MC_WIDTH_FROM_PRIOR : 0) | (posterior->converged ? 0 : MC_NOT_CONVERGED);
}

// The maximum-likelihood fit tells the direction, the goodness of fit and what the data lack.
static bool fit_by_method(const mc_curve_form *form, const mc_curve_data *data,
                          const mc_resampling *resampling, mc_curve_fit *fit, double *kept,
                          mc_error *error) {
    if (!fit_by_likelihood(form, data, resampling, fit, kept, error)) {
        return false;
    }
    if (form->method == MC_BY_LIKELIHOOD || mc_cells_range(data->cells, data->cell_count) == 0) {
        return true;
    }
    bool reversed = fit->warnings & MC_NEGATIVE_SLOPE;
    mc_beta_binomial model = mc_beta_binomial_model(form, data, form->falling != reversed);
    mc_posterior posterior;
    if (!mc_find_posterior(&model, resampling, &posterior, fit->estimates, kept, error)) {
        return false;
    }
    fit->warnings = judge_posterior(&model, &posterior, fit);
    fit->curve = mc_beta_binomial_curve(&model, posterior.mode);
    fit->exists = true;
    return true;
}

bool mc_fit_curve(const mc_curve_form *form, const mc_curve_data *data,
                  const mc_resampling *resampling, mc_curve_fit *fit, mc_error *error) {
    return fit_by_method(form, data, resampling, fit, NULL, error);
}

bool mc_sample_curve(const mc_curve_form *form, const mc_curve_data *data,
                     const mc_resampling *resampling, mc_curve_fit *fit, double **samples,
                     mc_error *error) {
    *samples =
        calloc((size_t)mc_curve_value_count(form) * resampling->samples + 1, sizeof **samples);
    bool ok = *samples ? fit_by_method(form, data, resampling, fit, *samples, error)
                       : mc_fail_memory(error);
    if (!ok || !fit->exists || resampling->samples == 0) {
        free(*samples);
        *samples = NULL;
    }
    return ok;
}
