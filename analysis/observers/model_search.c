// Fitting a model: to the answers given, to part of them, and to answers drawn from the fit.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/curves/adaptive_draws.h"
#include "analysis/curves/best_curve.h"
#include "analysis/observers/model.h"
#include "analysis/statistics/warnings.h"
#include "host/base/random.h"

// The first two starts have widths as wide as the tested range, falling and rising with the level.
// The rest are scattered, since real data have local maxima with either narrow or wide widths.
static void choose_start(const mc_model *model, int start, double *parameters) {
    mc_random random = mc_random_stream(0, MC_PURPOSE('s', 't', 'r', 't'), start);
    double range = 0.01, scatter = start < 2 ? 0.05 : 1.2;
    for (size_t i = 0; i < model->cell_count; i++) {
        range = fmax(range, fabs(model->curves[0].cells[i].x));
    }
    double variance = range * range / 8 * (start < 2 ? 1 : exp(1 - 4 * mc_random_uniform(&random)));
    bool has_gain = model->lower[MC_LOG_GAIN] < model->upper[MC_LOG_GAIN];
    for (int i = 0; i < model->speed_count; i++) {
        parameters[mc_speed_parameter(i, MC_LOG_GAIN)] = has_gain ? log(variance) : 0;
        parameters[mc_speed_parameter(i, MC_PULL)] =
            has_gain ? variance * scatter * mc_random_normal(&random) : 1;
        parameters[mc_speed_parameter(i, MC_MODEL_LAPSE)] = 0.05 * (start % 3);
    }
    for (int i = 0; i < model->level_count; i++) {
        double trend = (start % 2 ? 1 : -1) * ((i + 0.5) / model->level_count - 0.5);
        double wobble = trend + scatter * mc_random_normal(&random);
        parameters[mc_level_parameter(model, i, MC_VARIANCE)] =
            (has_gain ? 1 : variance) * exp(wobble);
        parameters[mc_level_parameter(model, i, MC_SHIFT)] = has_gain ? wobble : 0;
    }
    for (int which = 0; which < MC_PER_LEVEL_COUNT; which++) {
        const mc_level_rule *rule = mc_model_rule(model, which);
        if (rule->law) {
            parameters[mc_level_parameter(model, 0, which)] =
                rule->typical * ((start % 2 ? 1 : -1) + scatter * mc_random_normal(&random));
        }
    }
}

// Only the best start is climbed to the very top.
static void search_until_agreed(mc_model *model, const mc_likelihood *likelihood) {
    enum { ENOUGH_AGREEING = 3 };
    const double alike = 0.01;
    double best = -INFINITY;
    for (int start = 0, agreeing = 0;
         start < model->structure->starts && agreeing < ENOUGH_AGREEING; start++) {
        double parameters[MC_MAX_PARAMETERS];
        choose_start(model, start, parameters);
        double found = mc_maximise(likelihood, parameters, MC_QUICK).log_likelihood;
        agreeing = found > best + alike ? 1 : agreeing + (found > best - alike);
        if (found > best) {
            best = found;
            memcpy(model->parameters, parameters, model->parameter_count * sizeof *parameters);
        }
    }
    model->maximum = mc_maximise(likelihood, model->parameters, MC_PRECISE);
}

void mc_model_search(mc_model *model) {
    mc_model_answers data = {model, model->curves[0].cells};
    mc_likelihood likelihood = mc_model_likelihood(&data);
    if (model->stops_early) {
        search_until_agreed(model, &likelihood);
        return;
    }
    model->maximum.log_likelihood = -INFINITY;
    for (int start = 0; start < model->structure->starts; start++) {
        double parameters[MC_MAX_PARAMETERS];
        choose_start(model, start, parameters);
        mc_maximum found = mc_maximise(&likelihood, parameters, MC_QUICK);
        if (!found.converged || found.log_likelihood > model->maximum.log_likelihood) {
            found = mc_maximise(&likelihood, parameters, MC_PRECISE);
        }
        if (found.log_likelihood > model->maximum.log_likelihood + 1e-7) {
            model->maximum = found;
            memcpy(model->parameters, parameters, model->parameter_count * sizeof *parameters);
        }
    }
}

void mc_model_refit(const mc_model *model, const mc_cell *cells, double *parameters) {
    mc_model_answers data = {model, cells};
    mc_likelihood likelihood = mc_model_likelihood(&data);
    memcpy(parameters, model->parameters, sizeof model->parameters);
    mc_maximise(&likelihood, parameters, MC_QUICK);
}

// Adaptive trials that are redrawn at the stimuli shown make widths too small on a few short
// tracks. The answers expected under a draw from each curve's posterior mend that, but make them
// too large where a model pools many curves. So the samples take turns.
typedef struct {
    const mc_model *model;
    size_t samples;
    mc_curve *draws; // a row for each curve
} posteriors;

// With fewer trials, the draws would say more of the prior than of the answers.
static bool has_posterior(const mc_curve_data *data) {
    return data->trials >= MC_ENOUGH_TRIALS && mc_cells_range(data->cells, data->cell_count) > 0;
}

static void expect_answers(const void *context, int sample, mc_cell *cells) {
    const posteriors *self = context;
    const mc_model *model = self->model;
    if (sample % 2) {
        return;
    }
    for (size_t i = 0; i < model->curve_count; cells += model->curves[i++].cell_count) {
        const mc_curve *draw = &self->draws[i * self->samples + sample];
        size_t count = has_posterior(&model->curves[i]) ? model->curves[i].cell_count : 0;
        for (size_t j = 0; j < count; j++) {
            cells[j].k = cells[j].n * mc_curve_probability(&model->form, draw, cells[j].x);
        }
    }
}

// The caller frees the draws, even on failure.
static bool draw_posteriors(posteriors *self, const mc_resampling *resampling, mc_error *error) {
    const mc_model *model = self->model;
    self->draws = calloc(model->curve_count * self->samples + 1, sizeof *self->draws);
    bool ok = self->draws || mc_fail_memory(error);
    for (size_t i = 0; ok && i < model->curve_count; i++) {
        ok = !has_posterior(&model->curves[i]) ||
             mc_draw_adaptive_curves(&model->form, &model->curves[i], 1, resampling,
                                     self->draws + i * self->samples, error);
    }
    return ok;
}

double *mc_model_bootstrap(const mc_model *model, mc_bootstrap bootstrap,
                           const mc_resampling *resampling, mc_error *error) {
    double *probabilities = calloc(model->cell_count, sizeof *probabilities);
    if (!probabilities) {
        mc_fail_memory(error);
        return NULL;
    }
    double *next = probabilities;
    for (size_t i = 0; i < model->curve_count; i++) {
        mc_curve curve = mc_model_curve(model, model->parameters, i);
        for (size_t j = 0; j < model->curves[i].cell_count; j++) {
            *next++ = mc_curve_probability(&model->form, &curve, model->curves[i].cells[j].x);
        }
    }
    bootstrap.cells = model->curves[0].cells;
    bootstrap.cell_count = model->cell_count;
    bootstrap.probabilities = probabilities;
    posteriors drawn = {model, resampling->samples, NULL};
    bool adaptive = model->form.adaptive && resampling->samples > 0;
    bootstrap.amend = adaptive ? expect_answers : NULL;
    bootstrap.amend_context = &drawn;
    double *values = !adaptive || draw_posteriors(&drawn, resampling, error)
                         ? mc_bootstrap_run(&bootstrap, resampling, error)
                         : NULL;
    free(drawn.draws);
    free(probabilities);
    return values;
}
