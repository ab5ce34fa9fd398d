// The shared-prior observer, and the prior that its slopes trace out.
#include <math.h>
#include <stdlib.h>

#include "analysis/observers/ridge.h"
#include "analysis/observers/rows.h"
#include "analysis/statistics/warnings.h"
#include "host/stimulus/log_speed.h"

// For each speed: its slope, its lapse, then each level's sigma. After them all, the parameter of
// the variances' law.
enum { SLOPE, LAPSE, SIGMAS };

static int value_index(const mc_model *model, int speed, int which) {
    return speed * (SIGMAS + model->level_count) + which;
}

static void refit(const void *context, const mc_cell *cells, double *values) {
    const mc_model *model = context;
    double parameters[MC_MAX_PARAMETERS];
    mc_model_refit(model, cells, parameters);
    for (int speed = 0; speed < model->speed_count; speed++) {
        double *own = values + value_index(model, speed, 0);
        own[SLOPE] = mc_model_slope(parameters, speed);
        own[LAPSE] = parameters[mc_speed_parameter(speed, MC_MODEL_LAPSE)];
        for (int level = 0; level < model->level_count; level++) {
            own[SIGMAS + level] = mc_resampled_sigma(model, parameters, speed, level);
        }
    }
    values[value_index(model, model->speed_count, 0)] =
        parameters[mc_level_parameter(model, 0, MC_VARIANCE)];
}

// A bias is slope times a difference of variances. If equal widths fit as well as unequal ones,
// that difference may be as small, and the slopes as steep, as one likes.
static bool slopes_are_unbounded(const mc_model *model, const mc_model_structure *endless) {
    mc_model limit;
    mc_model_init(&limit, endless, &model->form, model->curves, model->curve_count);
    limit.stops_early = model->stops_early;
    mc_model_search(&limit);
    return model->maximum.log_likelihood - limit.maximum.log_likelihood < MC_SIGNIFICANT_GAIN;
}

// Integrates slopes that are linear in log speed between the speeds that have one. Each of the
// `samples` resamples is carried along in `sums`, with the estimate itself last.
static bool trace_prior(const mc_model *model, const double *values, int samples, bool ridge,
                        mc_arena *arena, mc_model_fit *fit) {
    double *sums = mc_arena_array(arena, samples + 1, sizeof *sums);
    double *scratch = mc_arena_array(arena, samples + 1, sizeof *scratch);
    mc_prior_point *prior =
        mc_arena_array(arena, model->speed_count * MC_PRIOR_STEPS, sizeof *prior);
    if (!sums || !scratch || !prior) {
        return false;
    }
    size_t count = 0;
    for (int from = -1, to = 0; to < model->speed_count; to++) {
        if (!mc_speed_has_slope(model, to)) {
            continue;
        }
        for (int step = count ? 1 : 0; from >= 0 && step <= MC_PRIOR_STEPS; step++) {
            double start = mc_log_speed(model->speeds[from]);
            double stride = (mc_log_speed(model->speeds[to]) - start) / MC_PRIOR_STEPS;
            double share = (step - 0.5) / MC_PRIOR_STEPS;
            for (int i = 0; step > 0 && i <= samples; i++) {
                double a = i < samples ? values[value_index(model, from, SLOPE) * samples + i]
                                       : mc_model_slope(model->parameters, from);
                double b = i < samples ? values[value_index(model, to, SLOPE) * samples + i]
                                       : mc_model_slope(model->parameters, to);
                scratch[i] = sums[i] += stride * (a + share * (b - a));
            }
            prior[count++] = (mc_prior_point){
                step % MC_PRIOR_STEPS ? mc_speed_deg_s(start + step * stride)
                                      : model->speeds[step ? to : from],
                mc_observer_interval(sums[samples], scratch, samples, ridge && step > 0)};
        }
        from = to;
    }
    fit->prior = prior;
    fit->prior_count = count;
    return true;
}

// A slope rests on all the widths at its speed.
static unsigned judge_slope(const mc_observer_row *rows, size_t count) {
    unsigned any = 0, all = ~0U;
    for (size_t i = 0; i < count; i++) {
        any |= rows[i].sigma_warnings;
        all &= rows[i].sigma_warnings;
    }
    return all | (any & MC_NEGATIVE_SLOPE) | (any & ~all & MC_AT_BOUND ? MC_LINKED_TO_BOUND : 0);
}

static bool add_profile(const mc_model *model, mc_arena *arena, mc_model_fit *fit) {
    mc_slopes slopes;
    mc_profile_slopes(model, fit->prior_warnings, &slopes);
    fit->slopes = slopes.count ? mc_arena_copy(arena, &slopes, 1, sizeof slopes) : NULL;
    return !arena->failed;
}

bool mc_describe_shared_prior(const mc_model *model, const mc_observer_input *input,
                              mc_arena *arena, mc_model_fit *fit, mc_error *error) {
    int samples = input->resampling.samples, law_index = value_index(model, model->speed_count, 0);
    mc_bootstrap bootstrap = {
        .value_count = law_index + 1,
        .refit = refit,
        .context = model,
        .stage = mc_arena_format(arena, "Resampling the %s observer", fit->model->name)};
    double *values = mc_model_bootstrap(model, bootstrap, &input->resampling, error);
    const mc_model_structure *endless = fit->model->endless_slopes;
    unsigned ridge = endless && slopes_are_unbounded(model, endless) ? MC_RIDGE : 0;
    // The prior comes first, since taking an interval reorders the samples.
    if (!values || !trace_prior(model, values, samples, ridge, arena, fit)) {
        free(values);
        return mc_fail_memory(error);
    }

    for (int speed = 0; speed < model->speed_count; speed++) {
        double *own = values + value_index(model, speed, 0) * samples;
        bool has_slope = mc_speed_has_slope(model, speed);
        mc_estimate slope =
            mc_observer_interval(has_slope ? mc_model_slope(model->parameters, speed) : NAN,
                                 own + SLOPE * samples, samples, ridge);

        mc_observer_row *rows = fit->rows + fit->row_count;
        size_t count = 0;
        for (int level = 0; level < model->level_count; level++) {
            mc_observer_row *row = &rows[count];
            if (mc_observer_row_start(model, input->curve_fits, speed, level, row)) {
                row->sigma = mc_observer_interval(
                    row->sigma.value, own + (SIGMAS + level) * samples, samples, row->unbounded);
                row->lapse =
                    mc_bootstrap_interval(row->lapse.value, own + LAPSE * samples, samples);
                row->slope = slope;
                count++;
            }
        }
        unsigned warnings = has_slope ? ridge | judge_slope(rows, count) : MC_SLOPE_UNDETERMINED;
        for (size_t i = 0; i < count; i++) {
            rows[i].slope_warnings = warnings;
        }
        fit->prior_warnings |= has_slope ? warnings : 0;
        fit->row_count += count;
    }
    fit->law_parameter =
        mc_observer_interval(model->parameters[mc_level_parameter(model, 0, MC_VARIANCE)],
                             values + law_index * samples, samples, ridge);
    free(values);
    return !input->profiles_slopes || add_profile(model, arena, fit) || mc_fail_memory(error);
}

static const mc_model_structure structure = {.joins_speeds = true,
                                             .variance = {.kind = MC_EACH_LEVEL},
                                             .shift = {.kind = MC_AS_VARIANCE},
                                             .starts = MC_USUAL_STARTS};
static const mc_model_structure biases_with_equal_widths = {
    .joins_speeds = true, .shift = {.kind = MC_EACH_LEVEL}, .starts = MC_USUAL_STARTS / 4};

const mc_observer_model mc_shared_prior_model = {
    .name = "shared-prior",
    .title = "Shared-prior observer",
    .summary = "One prior slope for each reference speed, whatever the level, and widths "
               "σ = g(speed) h(level), after Stocker and Simoncelli (2006). No slope is assumed.",
    .methods = "The shared-prior observer had one slope for each reference speed, and "
               "σ = g(speed) h(level), with h free at each level.",
    .complexity = 20,
    .structure = &structure,
    .endless_slopes = &biases_with_equal_widths,
    .slopes = MC_SLOPE_PER_SPEED,
    .describe = mc_describe_shared_prior,
};
