// The per-level observer at one reference speed. The data fix only differences of slope * sigma^2
// (here "shifts"), so slopes follow from an assumption about one level.
#include <math.h>
#include <stdlib.h>

#include "analysis/observers/rows.h"
#include "analysis/statistics/warnings.h"

typedef struct {
    const mc_model *model;
    int reference;
    double reference_slope;
    bool linked[MC_MAX_LEVELS]; // to the reference level, by some chain of curves
} assumption;

// The level in most trials, among those compared with another; -1 if the user's is absent.
static int choose_reference(const mc_model *model, double wanted) {
    if (!isnan(wanted)) {
        int level = mc_model_level(model, wanted);
        return level < model->level_count && model->levels[level] == wanted ? level : -1;
    }
    double trials[MC_MAX_LEVELS] = {0};
    bool compared[MC_MAX_LEVELS] = {0};
    for (size_t i = 0; i < model->curve_count; i++) {
        int r = mc_model_level(model, model->curves[i].reference_level);
        int c = mc_model_level(model, model->curves[i].comparison_level);
        trials[r] += model->curves[i].trials;
        trials[c] += model->curves[i].trials;
        compared[r] |= r != c;
        compared[c] |= r != c;
    }
    int best = 0;
    for (int i = 1; i < model->level_count; i++) {
        best = (compared[i] != compared[best] ? compared[i] : trials[i] > trials[best]) ? i : best;
    }
    return best;
}

static void link_levels(assumption *assumed) {
    const mc_model *model = assumed->model;
    for (int pass = 0; pass < model->level_count; pass++) {
        for (size_t i = 0; i < model->curve_count; i++) {
            int r = mc_model_level(model, model->curves[i].reference_level);
            int c = mc_model_level(model, model->curves[i].comparison_level);
            if (r != c && (assumed->linked[r] || assumed->linked[c] || r == assumed->reference ||
                           c == assumed->reference)) {
                assumed->linked[r] = assumed->linked[c] = true;
            }
        }
    }
}

// Levels that are unlinked, or whose variance is not positive, get NAN.
static void solve_slopes(const assumption *assumed, const double *variances, const double *shifts,
                         double *slopes) {
    int count = assumed->model->level_count, reference = assumed->reference;
    double weighted = 0, weights = 0;
    for (int i = 0; i < count; i++) {
        if (assumed->linked[i] && variances[i] > 0) {
            weighted += shifts[i] / (variances[i] * variances[i]);
            weights += 1 / (variances[i] * variances[i]);
        }
    }
    bool given = !isnan(assumed->reference_slope) && reference >= 0;
    double offset = given ? assumed->reference_slope * variances[reference] - shifts[reference]
                          : -weighted / weights;
    for (int i = 0; i < count; i++) {
        bool known = assumed->linked[i] && variances[i] > 0;
        slopes[i] = !known                    ? NAN
                    : given && i == reference ? assumed->reference_slope
                                              : (shifts[i] + offset) / variances[i];
    }
}

static void slopes_of(const assumption *assumed, const double *parameters, double *slopes) {
    double variances[MC_MAX_LEVELS] = {0}, shifts[MC_MAX_LEVELS] = {0};
    for (int i = 0; i < assumed->model->level_count; i++) {
        variances[i] = parameters[mc_level_parameter(assumed->model, i, MC_VARIANCE)];
        shifts[i] = parameters[mc_level_parameter(assumed->model, i, MC_SHIFT)];
    }
    solve_slopes(assumed, variances, shifts, slopes);
}

// The paper's estimates, from each level's curve against the reference level.
static void add_closed_form(const assumption *assumed, const mc_curve_fit *curve_fits,
                            mc_observer_row *rows) {
    const mc_model *model = assumed->model;
    double variances[MC_MAX_LEVELS] = {0}, shifts[MC_MAX_LEVELS] = {0}, curves[MC_MAX_LEVELS] = {0};
    for (size_t i = 0; i < model->curve_count; i++) {
        int r = mc_model_level(model, model->curves[i].reference_level);
        int c = mc_model_level(model, model->curves[i].comparison_level);
        const mc_estimate *estimates = curve_fits[i].estimates;
        if ((r == assumed->reference || c == assumed->reference) && estimates[MC_SIGMA].value > 0) {
            int other = c == assumed->reference ? r : c;
            variances[other] += pow(estimates[MC_SIGMA].value, 2);
            shifts[other] += r == c ? 0 : (other == r ? 1 : -1) * estimates[MC_MU].value;
            curves[other]++;
        }
    }
    double common = variances[assumed->reference] / curves[assumed->reference] / 2;
    for (int i = 0; i < model->level_count; i++) {
        variances[i] = variances[i] / curves[i] - common;
        shifts[i] /= curves[i];
    }
    double slopes[MC_MAX_LEVELS];
    solve_slopes(assumed, variances, shifts, slopes);
    for (int i = 0; i < model->level_count; i++) {
        rows[i].closed_form_variance = variances[i];
        rows[i].closed_form_slope = slopes[i];
    }
}

// The sigmas, the slopes, then the lapse.
static void refit(const void *context, const mc_cell *cells, double *values) {
    const assumption *assumed = context;
    const mc_model *model = assumed->model;
    double parameters[MC_MAX_PARAMETERS], *slopes = values + model->level_count;
    mc_model_refit(model, cells, parameters);
    slopes_of(assumed, parameters, slopes);
    for (int i = 0; i < model->level_count; i++) {
        values[i] = mc_resampled_sigma(model, parameters, 0, i);
        // Otherwise the bound on sigma would set the size of this slope.
        if (values[i] == 0 && i != assumed->reference && !isnan(assumed->reference_slope)) {
            slopes[i] *= INFINITY;
        }
    }
    slopes[model->level_count] = parameters[MC_MODEL_LAPSE];
}

static void judge_slopes(const assumption *assumed, mc_observer_row *rows) {
    unsigned common = 0;
    for (int i = 0; i < assumed->model->level_count; i++) {
        bool sets_offset = isnan(assumed->reference_slope) || i == assumed->reference;
        if (assumed->linked[i] && sets_offset && rows[i].sigma_warnings & MC_AT_BOUND) {
            common = MC_LINKED_TO_BOUND;
        }
    }
    for (int i = 0; i < assumed->model->level_count; i++) {
        unsigned own = rows[i].sigma_warnings;
        rows[i].slope_warnings = !assumed->linked[i] ? MC_SLOPE_UNDETERMINED
                                 : own & MC_AT_BOUND ? own
                                                     : own | common;
    }
}

bool mc_describe_per_level(const mc_model *model, const mc_observer_input *input, mc_arena *arena,
                           mc_model_fit *fit, mc_error *error) {
    const mc_curve_fit *curve_fits = mc_model_curve_fits(model, input);
    assumption assumed = {
        model, choose_reference(model, input->reference_level), input->reference_slope, {0}};
    link_levels(&assumed);
    int count = model->level_count, samples = input->resampling.samples;
    mc_bootstrap bootstrap = {
        .value_count = 2 * count + 1,
        .refit = refit,
        .context = &assumed,
        .stage = mc_arena_format(arena, "Resampling the %s observer", fit->model->name)};
    double *values = mc_model_bootstrap(model, bootstrap, &input->resampling, error);
    if (!values) {
        return false;
    }
    double slopes[MC_MAX_LEVELS] = {0};
    slopes_of(&assumed, model->parameters, slopes);
    mc_estimate lapse = mc_bootstrap_interval(model->parameters[MC_MODEL_LAPSE],
                                              values + 2 * count * samples, samples);
    mc_observer_row *rows = fit->rows + fit->row_count;
    for (int i = 0; i < count; i++) {
        mc_observer_row_start(model, curve_fits, 0, i, &rows[i]);
        rows[i].sigma = mc_observer_interval(rows[i].sigma.value, values + i * samples, samples,
                                             rows[i].unbounded);
        rows[i].slope = mc_observer_interval(slopes[i], values + (count + i) * samples, samples,
                                             rows[i].unbounded);
        rows[i].lapse = lapse;
        rows[i].assumed_level = assumed.linked[i] ? model->levels[assumed.reference] : NAN;
    }
    free(values);
    judge_slopes(&assumed, rows);
    if (assumed.reference >= 0) {
        add_closed_form(&assumed, curve_fits, rows);
    }
    fit->row_count += count;
    return true;
}

static const mc_model_structure structure = {.variance = {.kind = MC_EACH_LEVEL},
                                             .shift = {.kind = MC_EACH_LEVEL},
                                             .starts = MC_USUAL_STARTS};

const mc_observer_model mc_per_level_model = {
    .name = "per-level",
    .title = "Per-level observer",
    .summary = "A likelihood width σ and a prior slope a for each level and reference speed, "
               "fitted to all trials at once. Beside them stand the closed-form estimates of "
               "Vacher et al. (2015), which use each curve alone and can give a negative σ².",
    .methods = "The per-level observer had a width σ and a prior slope a for each level and "
               "reference speed.",
    .complexity = 30,
    .structure = &structure,
    .slopes = MC_SLOPE_PER_LEVEL,
    .describe = mc_describe_per_level,
};
