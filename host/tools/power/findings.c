#include "host/tools/power/findings.h"

#include <gsl/gsl_cdf.h>
#include <string.h>

#include "analysis/curves/midpoint_test.h"
#include "experiments/protocol/task.h"
#include "experiments/simulated_truth.h"

bool mc_is_significant(double score, int freedom) {
    return gsl_cdf_chisq_Q(score, freedom) < 0.05;
}

typedef struct {
    const mc_protocol *protocol;
    const mc_simulated_observer *observer;
    const mc_group_fit *fit;
    mc_findings *findings;
    mc_finding next; // what the following findings share
} finder;

static void add(finder *self, const char *parameter, double truth, mc_estimate estimate) {
    mc_findings *findings = self->findings;
    if (findings->count == findings->room) {
        mc_finding *items =
            mc_arena_array(&findings->arena, 2 * findings->room + 64, sizeof *items);
        if (!items) {
            return;
        }
        findings->room = 2 * findings->room + 64;
        findings->items = findings->count
                              ? memcpy(items, findings->items, findings->count * sizeof *items)
                              : items;
    }
    mc_finding *finding = &findings->items[findings->count++];
    *finding = self->next;
    finding->key.parameter = parameter;
    finding->truth = truth;
    finding->estimate = estimate;
}

static void begin(finder *self, const char *model, double trials, unsigned warnings) {
    const mc_power_key *group = &self->next.key;
    self->next = (mc_finding){
        .key = {group->stimulus, group->level_name, model, "", NAN, NAN, NAN, NAN, NAN},
        .warnings = warnings,
        .trials = trials,
        .opposite_limit = NAN,
        .bias_score = NAN,
        .detected = NAN};
}

// Of mu, with sigma as the other. The lapse counts as known, which can only lower the bound.
static mc_information information_at(const finder *self, const mc_curve_data *data,
                                     mc_true_curve truth) {
    if (isnan(truth.mu + truth.sigma)) {
        return (mc_information){0};
    }
    mc_curve curve = {.centre = truth.mu, .slope = 1 / truth.sigma, .lapse = self->observer->lapse};
    mc_curve_score score =
        mc_curve_evaluate(&self->fit->form, &curve, data->cells, data->cell_count);
    return (mc_information){score.information[0][0] / pow(truth.sigma, 2),
                            score.information[1][1] / pow(truth.sigma, 4),
                            score.information[0][1] / pow(truth.sigma, 3)};
}

static void add_curve(finder *self, const mc_curve_data *data, const mc_curve_fit *fit) {
    mc_true_curve truth = mc_simulated_curve(self->observer, self->protocol, data->reference_level,
                                             data->comparison_level);
    mc_information of_mu = information_at(self, data, truth);
    begin(self, "", data->trials, fit->warnings);
    self->next.key.reference = data->reference_speed;
    self->next.key.reference_level = data->reference_level;
    self->next.key.comparison_level = data->comparison_level;
    self->next.information = of_mu;
    if (!isnan(truth.neutral_mu)) {
        self->findings->has_bias |= !(fabs(truth.mu - truth.neutral_mu) < 1e-9);
        self->next.bias_score = mc_midpoint_score(&self->fit->form, data, truth.neutral_mu);
        self->next.detected = mc_is_significant(self->next.bias_score, 1);
    }
    add(self, "mu", truth.mu, fit->estimates[MC_MU]);
    self->next.bias_score = self->next.detected = NAN;
    self->next.information = (mc_information){of_mu.other, of_mu.own, of_mu.shared};
    add(self, "sigma", truth.sigma, fit->estimates[MC_SIGMA]);
    self->next.information = (mc_information){0};
    if (self->fit->form.free_lapse) {
        add(self, "lapse", self->observer->lapse, fit->estimates[MC_LAPSE]);
    }
}

// The ends of a scale are 0 and 1 by definition.
static void add_scale(finder *self, const mc_triads *data, const mc_scaling *fit) {
    double lowest = data->values[0], highest = data->values[data->value_count - 1];
    begin(self, "", data->trials, fit->warnings);
    self->next.key.level = data->level;
    add(self, "sigma", mc_simulated_scale_noise(self->observer, data->level, lowest, highest),
        fit->sigma);
    if (self->fit->form.free_lapse) {
        add(self, "lapse", self->observer->lapse, fit->lapse);
    }
    for (int i = 1; i + 1 < data->value_count; i++) {
        self->next.key.value = data->values[i];
        add(self, "psi",
            mc_simulated_psi(self->observer, self->protocol, data->values[i], lowest, highest),
            fit->psi[i]);
    }
}

// An observer whose slope changes with the level has no one slope to find.
static double shared_slope(const finder *self, const mc_observer_row *rows, size_t count) {
    double slope = mc_simulated_slope(self->observer, rows->level);
    for (size_t i = 1; i < count; i++) {
        slope = mc_simulated_slope(self->observer, rows[i].level) == slope ? slope : NAN;
    }
    return slope;
}

// `rows` are those of one reference speed.
static void add_speed(finder *self, const mc_observer_model *model, const mc_observer_row *rows,
                      size_t count) {
    begin(self, model->name, self->fit->group->trials, 0);
    self->next.key.reference = rows->reference_speed;
    for (const mc_observer_row *row = rows; row < rows + count; row++) {
        self->next.key.level = row->level;
        self->next.warnings = row->sigma_warnings;
        add(self, "likelihood_width", mc_simulated_width(self->observer, row->level), row->sigma);
    }
    bool shared = model->slopes == MC_SLOPE_PER_SPEED;
    for (const mc_observer_row *row = rows; row < rows + (shared ? 1 : count); row++) {
        self->next.key.level = shared ? NAN : row->level;
        self->next.warnings = row->slope_warnings;
        add(self, "prior_slope", shared_slope(self, row, shared ? count : 1), row->slope);
    }
}

// A preference on the wrong side is no detection. For an observer with no side, any counts.
static void add_mean_slope(finder *self, const mc_model_fit *fit) {
    double side = 0;
    for (size_t i = 0; i < fit->row_count; i++) {
        side += mc_simulated_slope(self->observer, fit->rows[i].level);
    }
    int preference = mc_prior_preference(fit->slopes);
    begin(self, fit->model->name, self->fit->group->trials, fit->slopes->warnings);
    self->next.opposite_limit = fit->slopes->opposite_limit;
    self->next.detected = preference != 0 && !(preference * side < 0);
    add(self, "mean_slope", shared_slope(self, fit->rows, fit->row_count), fit->slopes->mean);
}

static void add_model(finder *self, const mc_model_fit *fit) {
    for (size_t first = 0, end = 1; first < fit->row_count; first = end++) {
        while (end < fit->row_count &&
               fit->rows[end].reference_speed == fit->rows[first].reference_speed) {
            end++;
        }
        add_speed(self, fit->model, fit->rows + first, end - first);
    }
    if (fit->slopes) {
        add_mean_slope(self, fit);
    }
}

static void add_group(finder *self, const mc_group_fit *fit) {
    const mc_group *group = fit->group;
    mc_arena *arena = &self->findings->arena;
    self->fit = fit;
    self->findings->kind = group->setup->question.kind;
    self->next.key.stimulus = mc_arena_format(arena, "%s", group->setup->label);
    self->next.key.level_name =
        mc_arena_format(arena, "%s", group->setup->level ? group->setup->level : "");
    for (size_t i = 0; i < group->curve_count; i++) {
        add_curve(self, &group->curves[i], &fit->curves[i]);
    }
    for (size_t i = 0; i < group->scale_count; i++) {
        add_scale(self, &group->triads[i], &fit->scales[i]);
    }
    // Without levels, a model only restates the curves.
    for (size_t i = 0; group->setup->level && i < fit->observers.model_count; i++) {
        add_model(self, &fit->observers.models[i]);
    }
}

bool mc_gather_findings(const mc_fit *fit, const mc_power_settings *settings, mc_findings *findings,
                        mc_error *error) {
    finder self = {&settings->config->protocol, settings->observer, .findings = findings};
    for (size_t i = 0; i < fit->study.group_count; i++) {
        add_group(&self, &fit->groups[i]);
    }
    return !findings->arena.failed || mc_fail_memory(error);
}
