#include "analysis/curves/curve_fit.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/curves/best_curve.h"
#include "analysis/statistics/warnings.h"

enum { DEVIANCE = MC_CURVE_ESTIMATES, VALUES };

typedef struct {
    const mc_curve_form *form;
    const mc_curve_data *data;
    mc_curve curve;
} fitted;

double mc_curve_stimulus(const mc_curve_form *form, const mc_curve_data *data, double x) {
    if (form->shape == MC_WEIBULL) {
        return exp(x);
    }
    double reference = data->reference_speed;
    return mc_scale_back(form->scale,
                         isnan(reference) ? x : mc_scale_forward(form->scale, reference) + x);
}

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

static void describe(const fitted *fit, double *values) {
    const mc_curve_form *form = fit->form;
    const mc_curve *curve = &fit->curve;
    double low = mc_curve_point(form, curve, 0.25), high = mc_curve_point(form, curve, 0.75);
    values[MC_MU] = curve->centre - curve->intercept / curve->slope;
    values[MC_SIGMA] = (form->falling ? -1 : 1) / curve->slope;
    values[MC_LAPSE] = curve->lapse;
    values[MC_MIDPOINT] = mc_curve_stimulus(form, fit->data, mc_curve_point(form, curve, 0.5));
    values[MC_JND_X] = fabs(high - low) / 2;
    values[MC_JND] =
        fabs(mc_curve_stimulus(form, fit->data, high) - mc_curve_stimulus(form, fit->data, low)) /
        2;
}

// Resamples with no proper curve count at their limits: dropping them would narrow the intervals.
static void refit(const void *context, const mc_cell *cells, double *values) {
    const fitted *original = context;
    fitted fit = *original;
    size_t count = fit.data->cell_count;
    mc_curve_refine(fit.form, cells, count, MC_QUICK, &fit.curve);
    describe(&fit, values);
    values[DEVIANCE] = deviance(&fit, cells);
    double direction = original->curve.slope;
    if (fit.curve.slope * direction <= 0) {
        double middle = mc_cells_total(cells, count).x;
        double z = fit.curve.intercept + fit.curve.slope * (middle - fit.curve.centre);
        values[MC_MU] = copysign(INFINITY, -z * direction);
        values[MC_MIDPOINT] = mc_curve_stimulus(fit.form, fit.data, values[MC_MU]);
        values[MC_SIGMA] = copysign(INFINITY, fit.form->falling ? -direction : direction);
        values[MC_JND] = values[MC_JND_X] = INFINITY;
    } else if (mc_curve_separation(cells, count, direction < 0).errors == 0) {
        values[MC_SIGMA] = values[MC_JND] = values[MC_JND_X] = 0;
    }
}

// The warnings that leave no curve at all.
static unsigned judge_data(const mc_curve_form *form, const mc_curve_data *data) {
    mc_cell total = mc_cells_total(data->cells, data->cell_count);
    if (total.k == 0 || total.k == total.n) {
        return MC_ONE_RESPONSE;
    }
    if (data->cell_count == 1) {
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
    double midpoint = mc_curve_point(form, &fit->curve, 0.5), lapse = fit->curve.lapse;
    if (midpoint < cells[0].x || midpoint > cells[count - 1].x) {
        fit->warnings |= MC_OUTSIDE_RANGE;
    }
    if (form->free_lapse && (lapse <= 0 || lapse >= MC_MOST_FREE_LAPSE)) {
        fit->warnings |= MC_LAPSE_AT_BOUND;
    }
    if (form->free_lapse && count < 3) {
        fit->warnings |= MC_RIDGE;
    }
}

static bool add_intervals(const fitted *model, const mc_resampling *resampling, mc_curve_fit *fit,
                          mc_error *error) {
    const mc_curve_data *data = model->data;
    double *probabilities = calloc(data->cell_count, sizeof *probabilities);
    if (!probabilities) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < data->cell_count; i++) {
        probabilities[i] = mc_curve_probability(model->form, &model->curve, data->cells[i].x);
    }
    mc_bootstrap bootstrap = {data->cells, data->cell_count, probabilities, VALUES, refit, model,
                              NULL};
    double *values = mc_bootstrap_run(&bootstrap, resampling, error);
    free(probabilities);
    if (!values) {
        return false;
    }
    int samples = resampling->samples, no_better = 0;
    for (int i = 0; i < MC_CURVE_ESTIMATES; i++) {
        bool is_width = i == MC_SIGMA || i == MC_JND || i == MC_JND_X;
        fit->estimates[i] = (is_width ? mc_bias_corrected_interval : mc_bootstrap_interval)(
            fit->estimates[i].value, values + i * samples, samples);
    }
    for (int i = 0; i < samples; i++) {
        no_better += values[DEVIANCE * samples + i] >= fit->deviance - 1e-9;
    }
    fit->deviance_p = (no_better + 1.0) / (samples + 1);
    free(values);
    return true;
}

static bool fits_poorly(const fitted *model, const mc_curve_fit *fit, int samples) {
    if (fit->deviance_p < MC_POOR_FIT_P) {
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
    return freedom > 0 && gsl_cdf_chisq_Q(fit->deviance, freedom) < MC_POOR_FIT_P;
}

bool mc_fit_curve(const mc_curve_form *form, const mc_curve_data *data,
                  const mc_resampling *resampling, mc_curve_fit *fit, mc_error *error) {
    *fit = (mc_curve_fit){.deviance = NAN, .deviance_p = NAN, .warnings = judge_data(form, data)};
    mc_maximum maximum = mc_best_curve(form, data->cells, data->cell_count, &fit->curve);
    fit->log_likelihood = maximum.log_likelihood;
    if (!fit->warnings) {
        judge_curve(form, data, fit);
    }
    fit->warnings |= data->trials < MC_ENOUGH_TRIALS ? MC_TOO_FEW_TRIALS : 0;
    fitted model = {form, data, fit->curve};
    double values[MC_CURVE_ESTIMATES];
    describe(&model, values);
    for (int i = 0; i < MC_CURVE_ESTIMATES; i++) {
        fit->estimates[i] = (mc_estimate){fit->exists ? values[i] : NAN, NAN, NAN};
    }
    if (!fit->exists) {
        return true;
    }
    fit->warnings |= maximum.converged ? 0 : MC_NOT_CONVERGED;
    fit->deviance = deviance(&model, data->cells);
    if (resampling->samples > 0 && !add_intervals(&model, resampling, fit, error)) {
        return false;
    }
    fit->warnings |= fits_poorly(&model, fit, resampling->samples) ? MC_POOR_FIT : 0;
    return true;
}
