#include "analysis/curves/adaptive_draws.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "analysis/curves/best_curve.h"
#include "analysis/curves/importance.h"

enum { LEAST_DRAWS = 2000 };

typedef struct {
    const mc_curve_form *form;
    const mc_curve_data *data;
    double highest_x, range, direction;
} prior;

// The sampler works on the log odds of each parameter's share of the way between its limits.
// Multiplies `density` by the prior's there.
static double between(double log_odds, double least, double most, double *density) {
    double share = 1 / (1 + exp(-log_odds));
    *density *= share * (1 - share);
    return least + share * (most - least);
}

static mc_curve curve_at(const prior *self, const mc_point *point, double *density) {
    const mc_curve_form *form = self->form;
    const double *next = point->at;
    mc_curve curve = {.lapse = form->lapse, .guess = form->guess};
    *density = 1;
    curve.centre =
        between(*next++, self->highest_x - 2 * self->range, self->highest_x + self->range, density);
    curve.slope =
        self->direction / self->range /
        exp(between(*next++, log(MC_ADAPTIVE_LEAST_SIGMA), log(MC_ADAPTIVE_MOST_SIGMA), density));
    if (form->free_lapse) {
        curve.lapse = between(*next++, 0, mc_most_lapse(form), density);
    }
    if (form->free_guess) {
        curve.guess = between(*next, 0, MC_MOST_FREE_GUESS, density);
    }
    return curve;
}

static double log_density(const void *context, const mc_point *point) {
    const prior *self = context;
    double density;
    mc_curve curve = curve_at(self, point, &density);
    double sum = log(density);
    for (size_t i = 0; i < self->data->cell_count; i++) {
        const mc_cell *cell = &self->data->cells[i];
        sum += mc_bernoulli_log_likelihood(cell->n, cell->k,
                                           mc_curve_probability(self->form, &curve, cell->x));
    }
    return sum;
}

bool mc_draw_adaptive_curves(const mc_curve_form *form, const mc_curve_data *data, double direction,
                             const mc_resampling *resampling, mc_curve *curves, mc_error *error) {
    prior self = {form, data, data->cells[data->cell_count - 1].x,
                  mc_cells_range(data->cells, data->cell_count), copysign(1, direction)};
    assert(self.range > 0);
    mc_target target = {
        mc_curve_parameters(form), log_density, &self, {{0}}, {{0.6, 1.3, 1.3, 1.3}}};
    mc_random random = mc_random_stream(resampling->seed, MC_PURPOSE('t', 'r', 'a', 'k'),
                                        mc_hash_counts(data->cells, data->cell_count));
    int samples = resampling->samples, count = samples > LEAST_DRAWS ? samples : LEAST_DRAWS;
    mc_point *draws = calloc(count, sizeof *draws);
    double unused;
    bool ok = (draws || mc_fail_memory(error)) &&
              mc_draw_from(&target, &random, resampling->pool, draws, count, &unused, error);
    for (int i = 0; ok && i < samples; i++) {
        curves[i] = curve_at(&self, &draws[i], &unused);
    }
    free(draws);
    return ok;
}

bool mc_draw_adaptive_values(const mc_curve_form *form, const mc_curve_data *data,
                             const mc_curve *best, const mc_resampling *resampling, double *rows,
                             mc_error *error) {
    int samples = resampling->samples;
    mc_curve *curves = calloc(samples, sizeof *curves);
    bool ok = (curves || mc_fail_memory(error)) &&
              mc_draw_adaptive_curves(form, data, best->slope, resampling, curves, error);
    for (int i = 0; ok && i < samples; i++) {
        double values[MC_MOST_CURVE_VALUES];
        mc_describe_curve(form, data, &curves[i], values);
        for (int j = 0; j < mc_curve_value_count(form); j++) {
            rows[(size_t)j * samples + i] = values[j];
        }
    }
    free(curves);
    return ok;
}
