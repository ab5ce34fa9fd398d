#include "analysis/curves/posterior.h"

#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/curves/importance.h"

enum { PARAMETERS = MC_POSTERIOR_PARAMETERS };

// The parameters that are not fixed.
typedef struct {
    const mc_beta_binomial *model;
    int count;
    mc_posterior_parameter index[PARAMETERS];
} unknowns;

static unknowns unknowns_of(const mc_beta_binomial *model) {
    unknowns found = {.model = model};
    for (int i = 0; i < PARAMETERS; i++) {
        if (model->lower[i] < model->upper[i]) {
            found.index[found.count++] = i;
        }
    }
    return found;
}

// `shares` are of the way from each lower bound to the upper one.
static void place(const unknowns *self, const mc_point *shares, double *parameters) {
    const mc_beta_binomial *model = self->model;
    memcpy(parameters, model->lower, sizeof model->lower);
    for (int i = 0; i < self->count; i++) {
        int index = self->index[i];
        parameters[index] =
            shares->at[i] < 1
                ? model->lower[index] + shares->at[i] * (model->upper[index] - model->lower[index])
                : model->upper[index];
    }
}

static double log_posterior(const unknowns *self, const mc_point *shares) {
    double parameters[PARAMETERS];
    place(self, shares, parameters);
    return mc_beta_binomial_log_posterior(self->model, parameters);
}

// The sampler works on the shares' log odds, which have no bounds.
static mc_point shares_of(const unknowns *self, const mc_point *log_odds) {
    mc_point shares = {0};
    for (int i = 0; i < self->count; i++) {
        shares.at[i] = 1 / (1 + exp(-log_odds->at[i]));
    }
    return shares;
}

static double log_density(const void *context, const mc_point *log_odds) {
    const unknowns *self = context;
    mc_point shares = shares_of(self, log_odds);
    double jacobian = 1;
    for (int i = 0; i < self->count; i++) {
        jacobian *= shares.at[i] * (1 - shares.at[i]);
    }
    return log_posterior(self, &shares) + log(jacobian);
}

// Fills `draws` with shares.
static bool draw(const unknowns *self, const mc_resampling *resampling, mc_point *draws, int count,
                 bool *converged, mc_error *error) {
    const mc_curve_data *data = self->model->data;
    mc_target target = {self->count, log_density, self, {{0}}, {{0}}};
    for (int i = 0; i < self->count; i++) {
        bool is_midpoint = self->index[i] == MC_POSTERIOR_MIDPOINT;
        target.centre.at[i] = is_midpoint ? 0 : -2.2;
        target.spread.at[i] = is_midpoint ? 0.6 : 1.3;
    }
    mc_random random = mc_random_stream(resampling->seed, MC_PURPOSE('p', 'o', 's', 't'),
                                        mc_hash_counts(data->cells, data->cell_count));
    double effective_count = 0;
    if (!mc_draw_from(&target, &random, resampling->pool, draws, count, &effective_count, error)) {
        return false;
    }
    *converged = effective_count >= MC_ENOUGH_EFFECTIVE_DRAWS;
    for (int i = 0; i < count; i++) {
        draws[i] = shares_of(self, &draws[i]);
    }
    return true;
}

// The search for the mode works on angles whose squared sines are the shares, so that it can come
// to rest on a bound.
static mc_point shares_at(const gsl_vector *angles) {
    mc_point shares = {0};
    for (size_t i = 0; i < angles->size; i++) {
        double share = pow(sin(gsl_vector_get(angles, i)), 2);
        shares.at[i] = share < 1e-12 ? 0 : share > 1 - 1e-12 ? 1 : share;
    }
    return shares;
}

static double cost(const gsl_vector *angles, void *context) {
    mc_point shares = shares_at(angles);
    return fmin(-log_posterior(context, &shares), 1e100);
}

// Moves `shares` to the nearest mode, and returns the log posterior there. The search's steps
// shrink from `first_step` to `last_step`.
static double climb(unknowns *self, gsl_multimin_fminimizer *search, double first_step,
                    double last_step, mc_point *shares) {
    enum { MOST_STEPS = 2000 };
    mc_point angles = {0}, steps = {0};
    for (int i = 0; i < self->count; i++) {
        angles.at[i] = asin(sqrt(shares->at[i]));
        steps.at[i] = first_step;
    }
    gsl_vector_view start = gsl_vector_view_array(angles.at, self->count);
    gsl_vector_view sizes = gsl_vector_view_array(steps.at, self->count);
    gsl_multimin_function function = {cost, self->count, self};
    gsl_multimin_fminimizer_set(search, &function, &start.vector, &sizes.vector);
    for (int i = 0; i < MOST_STEPS && gsl_multimin_fminimizer_iterate(search) == GSL_SUCCESS &&
                    gsl_multimin_fminimizer_size(search) > last_step;
         i++) {
    }
    *shares = shares_at(gsl_multimin_fminimizer_x(search));
    return log_posterior(self, shares);
}

// The binomial, with eta at 0, is always a mode of its own. Each search starts from the best of
// a few draws, and every other one puts their eta at 0.
static bool find_mode(unknowns *self, const mc_point *draws, double *mode, mc_error *error) {
    enum { SEARCHES = 6, CANDIDATES = 25 };
    gsl_multimin_fminimizer *search =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, self->count);
    if (!search) {
        return mc_fail_memory(error);
    }
    double highest = -INFINITY;
    mc_point top = draws[0];
    for (int start = 0; start < SEARCHES; start++) {
        mc_point best = draws[0];
        double height = -INFINITY;
        for (int i = 0; i < CANDIDATES; i++) {
            mc_point shares = draws[start * CANDIDATES + i];
            shares.at[MC_POSTERIOR_ETA] *= start % 2;
            double found = log_posterior(self, &shares);
            best = found > height ? shares : best;
            height = fmax(height, found);
        }
        height = climb(self, search, 0.02, 1e-3, &best);
        top = height > highest ? best : top;
        highest = fmax(highest, height);
    }
    climb(self, search, 2e-3, 1e-7, &top);
    // The posterior is so flat in a tiny eta that the search stops short of 0.
    top.at[MC_POSTERIOR_ETA] *= top.at[MC_POSTERIOR_ETA] > 1e-5;
    place(self, &top, mode);
    gsl_multimin_fminimizer_free(search);
    return true;
}

static void describe(const mc_beta_binomial *model, const double *parameters, double *values) {
    mc_curve curve = mc_beta_binomial_curve(model, parameters);
    mc_describe_curve(model->form, model->data, &curve, values);
    values[MC_OVERDISPERSION] = parameters[MC_POSTERIOR_ETA];
}

// A mode on a bound lies outside the central interval, which is then extended to it.
static void add_limits(mc_estimate *estimate, double *values, int count) {
    int tail = count / 40;
    if (isfinite(estimate->value)) {
        estimate->low = fmin(estimate->value, gsl_stats_select(values, 1, count, tail));
        estimate->high =
            fmax(estimate->value, gsl_stats_select(values, 1, count, count - 1 - tail));
    }
}

static bool add_intervals(const unknowns *self, const mc_point *draws, int count, int kept_count,
                          mc_estimate *estimates, double *kept, mc_error *error) {
    size_t value_count = mc_curve_value_count(self->model->form);
    double *rows = calloc(value_count * count, sizeof *rows);
    if (!rows) {
        return mc_fail_memory(error);
    }
    for (int i = 0; i < count; i++) {
        double parameters[PARAMETERS], values[MC_MOST_CURVE_VALUES];
        place(self, &draws[i], parameters);
        describe(self->model, parameters, values);
        for (size_t j = 0; j < value_count; j++) {
            rows[j * count + i] = values[j];
        }
    }
    for (size_t j = 0; j < value_count; j++) {
        if (kept) {
            memcpy(kept + j * kept_count, rows + j * count, kept_count * sizeof *kept);
        }
        add_limits(&estimates[j], rows + j * count, count);
    }
    free(rows);
    return true;
}

int mc_posterior_draws(int samples) {
    enum { LEAST_DRAWS = 6000 };
    return samples > LEAST_DRAWS ? samples : LEAST_DRAWS;
}

bool mc_find_posterior(const mc_beta_binomial *model, const mc_resampling *resampling,
                       mc_posterior *posterior, mc_estimate *estimates, double *kept,
                       mc_error *error) {
    int samples = resampling->samples, count = mc_posterior_draws(samples);
    unknowns self = unknowns_of(model);
    mc_point *draws = calloc(count, sizeof *draws);
    if (!draws) {
        return mc_fail_memory(error);
    }
    bool ok = draw(&self, resampling, draws, count, &posterior->converged, error) &&
              find_mode(&self, draws, posterior->mode, error);
    if (ok) {
        double values[MC_MOST_CURVE_VALUES];
        describe(model, posterior->mode, values);
        for (int i = 0; i < mc_curve_value_count(model->form); i++) {
            estimates[i] = (mc_estimate){values[i], NAN, NAN};
        }
        ok = samples == 0 || add_intervals(&self, draws, count, samples, estimates, kept, error);
    }
    free(draws);
    return ok;
}
