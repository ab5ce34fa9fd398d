#include "analysis/curves/beta_binomial.h"

#include <assert.h>
#include <gsl/gsl_pow_int.h>
#include <math.h>

#include "analysis/curves/best_curve.h"

// Each asymptote's distance from 0 or 1, and eta, have the prior Beta(1, RATE_PRIOR).
enum { RATE_PRIOR = 10 };

mc_beta_binomial mc_beta_binomial_model(const mc_curve_form *form, const mc_curve_data *data,
                                        bool falls) {
    size_t first = mc_blank_cells(data->cells, data->cell_count);
    double lowest = data->cells[first].x, range = mc_cells_range(data->cells, data->cell_count);
    assert(range > 0);
    double finest = range;
    for (size_t i = first + 1; i < data->cell_count; i++) {
        finest = fmin(finest, data->cells[i].x - data->cells[i - 1].x);
    }
    const mc_curve unit = {.slope = 1};
    double width_z = mc_curve_point(form, &unit, 0.95) - mc_curve_point(form, &unit, 0.05);
    return (mc_beta_binomial){
        form,
        data,
        .lower = {lowest - range / 2, finest, 0, form->free_lapse ? 0 : form->lapse, 0},
        .upper = {lowest + 1.5 * range, 3 * range, 1,
                  form->free_lapse ? mc_most_lapse(form) : form->lapse,
                  form->free_guess ? MC_MOST_FREE_GUESS : 0},
        .lowest_x = lowest,
        .range = range,
        .middle_z = mc_curve_point(form, &unit, 0.5),
        .width_z = falls ? -width_z : width_z};
}

mc_curve mc_beta_binomial_curve(const mc_beta_binomial *model, const double *parameters) {
    return (mc_curve){parameters[MC_POSTERIOR_MIDPOINT], model->middle_z,
                      model->width_z / parameters[MC_POSTERIOR_WIDTH],
                      parameters[MC_POSTERIOR_LAPSE], parameters[MC_POSTERIOR_GUESS]};
}

// Half a cosine, from 1 at 0 to 0 at 1.
static double taper(double part) {
    return part <= 0 ? 1 : (1 + cos(M_PI * part)) / 2;
}

static double prior(const mc_beta_binomial *model, const double *parameters) {
    double place = (parameters[MC_POSTERIOR_MIDPOINT] - model->lowest_x) / model->range;
    double width = parameters[MC_POSTERIOR_WIDTH], lapse = parameters[MC_POSTERIOR_LAPSE];
    double density = taper(2 * fabs(place - 0.5) - 1) *
                     (width >= model->range ? taper((width / model->range - 1) / 2)
                                            : taper(2 - width / model->lower[MC_POSTERIOR_WIDTH]));
    double rates = (1 - parameters[MC_POSTERIOR_ETA]) * (1 - mc_lapse_cost(model->form) * lapse) *
                   (1 - (model->form->has_guess ? parameters[MC_POSTERIOR_GUESS] : lapse / 2));
    return density * gsl_pow_uint(rates, RATE_PRIOR - 1);
}

// What Stirling's formula lacks of ln Gamma(1 / inverse), to 1e-9 for arguments from 8.
static double stirling_rest(double inverse) {
    double square = inverse * inverse;
    return inverse * (1.0 / 12 - square * (1.0 / 360 - square / 1260));
}

// The logarithm of first (first + step) ... (first + (count - 1) step). A difference of lgamma
// would be slower, and lose its digits as the step goes to 0, which is the binomial.
static double log_rising(double first, double step, double count) {
    enum { DIRECT = 8 };
    double product = 1;
    for (int i = 0; i < DIRECT && count > 0 && (count <= DIRECT || first < DIRECT * step); i++) {
        product *= first;
        first += step;
        count--;
    }
    double sum = product == 1 ? 0 : log(product);
    if (count == 0) {
        return sum;
    }
    double last = first + count * step, growth = count * step / first;
    if (growth < 1e-18) {
        return sum + count * log(first);
    }
    return sum + count * (log(last) - 1) + (first / step - 0.5) * log1p(growth) +
           stirling_rest(step / last) - stirling_rest(step / first);
}

// 1 / (a + b) of the beta distribution.
static double step_of(double eta) {
    return eta * eta / fmax(1 - eta * eta, 1e-12);
}

static double log_answers(double n, double k, double probability, double step) {
    return log_rising(probability, step, k) + log_rising(1 - probability, step, n - k);
}

double mc_beta_binomial_log_likelihood(double n, double k, double probability, double eta) {
    return log_answers(n, k, probability, step_of(eta)) - log_rising(1, step_of(eta), n);
}

double mc_beta_binomial_log_posterior(const mc_beta_binomial *model, const double *parameters) {
    const mc_curve_data *data = model->data;
    mc_curve curve = mc_beta_binomial_curve(model, parameters);
    double step = step_of(parameters[MC_POSTERIOR_ETA]), sum = log(prior(model, parameters));
    double n = 0, log_total = 0;
    for (const mc_cell *cell = data->cells; cell < data->cells + data->cell_count; cell++) {
        if (cell->n != n) {
            n = cell->n;
            log_total = log_rising(1, step, n);
        }
        // Rounding must not make an answer impossible, at either end.
        double p = mc_curve_probability(model->form, &curve, cell->x);
        p = p < 1e-16 ? 1e-16 : p > 1 - 1e-16 ? 1 - 1e-16 : p;
        sum += log_answers(n, cell->k, p, step) - log_total;
    }
    return sum;
}
