#include "analysis/scaling/scaling.h"

#include <assert.h>
#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/statistics/maximise.h"
#include "analysis/statistics/warnings.h"

// The parameters are psi / sigma at each value, held at 0 for the first, and then the lapse.
_Static_assert((int)MC_MAX_SCALED_VALUES < (int)MC_MAX_PARAMETERS, "a scale fits the maximiser");

// In units of sigma. Where the maximum lies at infinity the search ends with errors far above this,
// and a finite one has errors of a few units.
#define ENDLESS_ERROR 100

static const double weights[3] = {1, -2, 1};

typedef struct {
    const mc_curve_form *form;
    const mc_triads *data;
    const mc_cell *cells;
    double lower[MC_MAX_PARAMETERS], upper[MC_MAX_PARAMETERS];
    double parameters[MC_MAX_PARAMETERS];
} problem;

// The triad's answers lie on this curve, at x = 0.
static mc_curve curve_of(const mc_triads *data, size_t triad, const double *parameters) {
    mc_curve curve = {.lapse = parameters[data->value_count]};
    for (int i = 0; i < 3; i++) {
        curve.intercept += weights[i] * parameters[data->triads[triad].places[i]];
    }
    return curve;
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const problem *self = context;
    int lapse = self->data->value_count, stride = lapse + 1;
    double sum = 0;
    for (size_t triad = 0; triad < self->data->count; triad++) {
        mc_curve curve = curve_of(self->data, triad, parameters);
        mc_curve_score score = mc_curve_evaluate(self->form, &curve, &self->cells[triad], 1);
        const int *places = self->data->triads[triad].places;
        sum += score.log_likelihood;
        gradient[lapse] += score.gradient[2];
        information[lapse * stride + lapse] += score.information[2][2];
        for (int i = 0; i < 3; i++) {
            gradient[places[i]] += weights[i] * score.gradient[0];
            information[places[i] * stride + lapse] += weights[i] * score.information[0][2];
            information[lapse * stride + places[i]] += weights[i] * score.information[0][2];
            for (int j = 0; j < 3; j++) {
                information[places[i] * stride + places[j]] +=
                    weights[i] * weights[j] * score.information[0][0];
            }
        }
    }
    return sum;
}

static mc_likelihood likelihood_of(const problem *self) {
    return (mc_likelihood){self->data->value_count + 1, self->lower, self->upper, evaluate, self};
}

// Starts from pure guessing.
static void start(problem *self, const mc_curve_form *form, const mc_triads *data) {
    *self = (problem){.form = form, .data = data, .cells = data->cells};
    int lapse = data->value_count;
    for (int i = 1; i < lapse; i++) {
        self->lower[i] = -1e9;
        self->upper[i] = 1e9;
    }
    self->lower[lapse] = self->parameters[lapse] = form->free_lapse ? 0 : form->lapse;
    self->upper[lapse] = form->free_lapse ? mc_most_lapse(form) : form->lapse;
}

// Of psi / sigma at the values from `first` on, for a known lapse.
static double largest_error(const problem *fitted, int first) {
    problem self = *fitted;
    int lapse = self.data->value_count;
    self.lower[lapse] = self.upper[lapse] = self.parameters[lapse];
    mc_likelihood likelihood = likelihood_of(&self);
    double largest = 0;
    for (int i = first; i < lapse; i++) {
        double chosen[MC_MAX_PARAMETERS] = {0};
        chosen[i] = 1;
        double error = mc_standard_error(&likelihood, self.parameters, chosen);
        largest = isnan(error) ? INFINITY : fmax(largest, error);
    }
    return largest;
}

// Each value's psi, then sigma and the lapse.
static void describe(int count, const double *parameters, double *values) {
    for (int i = 0; i < count; i++) {
        values[i] = parameters[i] / parameters[count - 1];
    }
    values[count] = 1 / parameters[count - 1];
    values[count + 1] = parameters[count];
}

// Resamples whose scale runs the other way count at their limits, as those of curves do.
static void refit(const void *context, const mc_cell *cells, double *values) {
    const problem *original = context;
    problem self = *original;
    int count = self.data->value_count;
    self.cells = cells;
    mc_likelihood likelihood = likelihood_of(&self);
    mc_maximise(&likelihood, self.parameters, MC_QUICK);
    describe(count, self.parameters, values);
    double top = original->parameters[count - 1];
    if (self.parameters[count - 1] * top <= 0) {
        for (int i = 1; i < count - 1; i++) {
            values[i] = copysign(INFINITY, self.parameters[i] * top);
        }
        values[count - 1] = 1;
        values[count] = copysign(INFINITY, top);
    }
}

static bool add_intervals(const problem *fitted, const mc_resampling *resampling, mc_scaling *fit,
                          mc_error *error) {
    const mc_triads *data = fitted->data;
    double *probabilities = calloc(data->count, sizeof *probabilities);
    if (!probabilities) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < data->count; i++) {
        mc_curve curve = curve_of(data, i, fitted->parameters);
        probabilities[i] = mc_curve_probability(fitted->form, &curve, 0);
    }
    int count = data->value_count, samples = resampling->samples;
    mc_bootstrap bootstrap = {data->cells, data->count, probabilities, count + 2,
                              refit,       fitted,      .stage = NULL};
    double *values = mc_bootstrap_run(&bootstrap, resampling, error);
    free(probabilities);
    if (!values) {
        return false;
    }
    double *row = values;
    for (int i = 0; i < count; i++, row += samples) {
        fit->psi[i] = mc_bootstrap_interval(fit->psi[i].value, row, samples);
    }
    fit->sigma = mc_bias_corrected_interval(fit->sigma.value, row, samples);
    fit->lapse = mc_bootstrap_interval(fit->lapse.value, row + samples, samples);
    free(values);
    return true;
}

// Of a scale that exists.
static unsigned judge(const problem *fitted, mc_maximum maximum) {
    const mc_triads *data = fitted->data;
    int count = data->value_count;
    double top = fitted->parameters[count - 1], lapse = fitted->parameters[count];
    double over_guessing = maximum.log_likelihood + data->trials * M_LN2;
    unsigned warnings = maximum.converged ? 0 : MC_NOT_CONVERGED;
    if (gsl_cdf_chisq_Q(fmax(0, 2 * over_guessing), count - 1) > 0.05) {
        warnings |= MC_CHANCE_PERFORMANCE;
    } else if (fabs(top) < 2 * largest_error(fitted, count - 1)) {
        warnings |= MC_RIDGE;
    } else if (top < 0) {
        warnings |= MC_NEGATIVE_SLOPE;
    }
    if (fitted->form->free_lapse && (lapse <= 0 || lapse >= mc_most_lapse(fitted->form))) {
        warnings |= MC_LAPSE_AT_BOUND;
    }
    return warnings;
}

// Moves to the maximum, or returns the warning that says why there is none.
static unsigned climb(problem *self, mc_maximum *maximum) {
    const mc_triads *data = self->data;
    // Under guessing every triad is informative, so only the design can leave a value open.
    if (largest_error(self, 1) > ENDLESS_ERROR) {
        return MC_SCALE_UNDETERMINED;
    }
    mc_likelihood likelihood = likelihood_of(self);
    *maximum = mc_maximise(&likelihood, self->parameters, MC_PRECISE);
    if (largest_error(self, 1) > ENDLESS_ERROR) {
        return maximum->log_likelihood > -0.01 ? MC_COMPLETE_SEPARATION : MC_QUASI_SEPARATION;
    }
    // The highest value is the unit.
    return fabs(self->parameters[data->value_count - 1]) < 1e-6 ? MC_CHANCE_PERFORMANCE : 0;
}

bool mc_fit_scale(const mc_curve_form *form, const mc_triads *data, const mc_resampling *resampling,
                  mc_arena *arena, mc_scaling *fit, mc_error *error) {
    int count = data->value_count;
    assert(count >= 3 && count <= MC_MAX_SCALED_VALUES && data->count > 0);
    problem self;
    start(&self, form, data);
    mc_maximum maximum = {NAN, false};
    *fit = (mc_scaling){.warnings = climb(&self, &maximum),
                        .psi = mc_arena_array(arena, count, sizeof *fit->psi)};
    if (!fit->psi) {
        return mc_fail_memory(error);
    }
    fit->exists = !fit->warnings;
    fit->log_likelihood = fit->exists ? maximum.log_likelihood : NAN;
    fit->warnings |= fit->exists ? judge(&self, maximum) : 0;
    if (data->trials < fmax(MC_ENOUGH_TRIALS, MC_TRIALS_FOR_EACH_VALUE * count)) {
        fit->warnings |= MC_TOO_FEW_TRIALS;
    }
    double values[MC_MAX_SCALED_VALUES + 2];
    describe(count, self.parameters, values);
    for (int i = 0; i < count + 2; i++) {
        *(i < count    ? &fit->psi[i]
          : i == count ? &fit->sigma
                       : &fit->lapse) = (mc_estimate){fit->exists ? values[i] : NAN, NAN, NAN};
    }
    return !fit->exists || resampling->samples == 0 || add_intervals(&self, resampling, fit, error);
}

const char *mc_scaling_sentence(unsigned warning) {
    switch (warning) {
    case MC_COMPLETE_SEPARATION:
        return "Some scale explains every answer with no noise at all, and so do many others, so "
               "there is none to report. Run more trials, or use closer values.";
    case MC_QUASI_SEPARATION:
        return "The answers put no limit on some step of the scale, so there is no scale to "
               "report. Run more trials, or use closer values.";
    case MC_NEGATIVE_SLOPE:
        return "The answers run the wrong way, so sigma is negative. The keys may have been "
               "swapped, or the less similar stimulus chosen.";
    case MC_TOO_FEW_TRIALS:
        return "There are fewer than 20 trials, or than 5 for each value: too few to trust the "
               "scale or its intervals.";
    case MC_CHANCE_PERFORMANCE:
        return "Guessing fits about as well (likelihood ratio test, p > 0.05), so the scale means "
               "little.";
    case MC_RIDGE:
        return "The distance from the lowest value to the highest is the scale's unit, and it is "
               "under twice its standard error, so the scale is poorly determined.";
    default:
        return mc_warning_sentence(warning);
    }
}
