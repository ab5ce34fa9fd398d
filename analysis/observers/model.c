#include "analysis/observers/model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

#define LEAST_VARIANCE 1e-6
#define MOST_VARIANCE 100.0
#define STARTS 32

_Static_assert(MC_PER_SPEED *MC_MAX_SPEEDS + MC_PER_LEVEL_COUNT * MC_MAX_LEVELS <=
                   MC_MAX_PARAMETERS,
               "the largest model must fit the maximiser");

const char *const mc_model_names[MC_MODELS] = {"per-level", "shared-prior", "no-bias",
                                               "free-curves"};

// The first place whose value is not below `value`. NAN, which is only ever alone, gives 0.
static int place_of(const double *values, int count, double value) {
    int place = 0;
    while (place < count && values[place] < value) {
        place++;
    }
    return place;
}

static bool insert(double *values, int *count, int most, double value) {
    int place = place_of(values, *count, value);
    if (place < *count && !(values[place] > value)) {
        return true;
    }
    if (*count == most) {
        return false;
    }
    memmove(values + place + 1, values + place, ((*count)++ - place) * sizeof *values);
    values[place] = value;
    return true;
}

int mc_model_speed(const mc_model *model, double speed) {
    return place_of(model->speeds, model->speed_count, speed);
}

int mc_model_level(const mc_model *model, double level) {
    return place_of(model->levels, model->level_count, level);
}

int mc_speed_parameter(int speed, int which) {
    return speed * MC_PER_SPEED + which;
}

int mc_level_parameter(const mc_model *model, int level, int which) {
    return model->speed_count * MC_PER_SPEED + level * MC_PER_LEVEL_COUNT + which;
}

size_t mc_curves_at_speed(const mc_curve_data *curves, size_t count) {
    size_t same = 1;
    while (same < count && curves[same].reference_speed == curves[0].reference_speed) {
        same++;
    }
    return same;
}

static void bound(mc_model *model, int index, bool movable, double lower, double upper,
                  double held) {
    model->lower[index] = movable ? lower : held;
    model->upper[index] = movable ? upper : held;
}

bool mc_model_init(mc_model *model, mc_model_kind kind, const mc_curve_form *form,
                   const mc_curve_data *curves, size_t curve_count) {
    *model = (mc_model){.kind = kind, .form = *form, .curves = curves, .curve_count = curve_count};
    for (const mc_curve_data *curve = curves; curve < curves + curve_count; curve++) {
        if (!insert(model->speeds, &model->speed_count, MC_MAX_SPEEDS, curve->reference_speed) ||
            !insert(model->levels, &model->level_count, MC_MAX_LEVELS, curve->reference_level) ||
            !insert(model->levels, &model->level_count, MC_MAX_LEVELS, curve->comparison_level)) {
            return false;
        }
        model->cell_count += curve->cell_count;
    }
    model->parameter_count = mc_level_parameter(model, model->level_count, 0);
    bool by_speed = kind == MC_SHARED_PRIOR || kind == MC_ENDLESS_SLOPES;
    for (int i = 0; i < model->speed_count; i++) {
        bound(model, mc_speed_parameter(i, MC_LOG_GAIN), by_speed, -20, 10, 0);
        bound(model, mc_speed_parameter(i, MC_PULL), by_speed, -1e6, 1e6, 1);
        bound(model, mc_speed_parameter(i, MC_MODEL_LAPSE), form->free_lapse, 0, MC_MOST_FREE_LAPSE,
              form->lapse);
    }
    for (int i = 0; i < model->level_count; i++) {
        bound(model, mc_level_parameter(model, i, MC_VARIANCE), kind != MC_ENDLESS_SLOPES,
              LEAST_VARIANCE, MOST_VARIANCE, 1);
        bound(model, mc_level_parameter(model, i, MC_SHIFT),
              kind == MC_PER_LEVEL || kind == MC_ENDLESS_SLOPES, -100, 100, 0);
    }
    return true;
}

enum { TERMS = 7 };

// A curve, and how its intercept, slope and lapse change with the parameters that it uses.
typedef struct {
    mc_curve curve;
    struct {
        int parameter, moves;
        double rate;
    } terms[TERMS];
} linked_curve;

static linked_curve link_curve(const mc_model *model, const double *parameters, size_t index) {
    const mc_curve_data *data = &model->curves[index];
    int speed = mc_speed_parameter(mc_model_speed(model, data->reference_speed), 0);
    int r = mc_level_parameter(model, mc_model_level(model, data->reference_level), 0);
    int c = mc_level_parameter(model, mc_model_level(model, data->comparison_level), 0);
    int shift = model->kind == MC_SHARED_PRIOR ? MC_VARIANCE : MC_SHIFT;
    double variances = parameters[r + MC_VARIANCE] + parameters[c + MC_VARIANCE];
    double difference = parameters[r + shift] - parameters[c + shift];
    double slope = 1 / sqrt(exp(parameters[speed + MC_LOG_GAIN]) * variances);
    double pull = r == c ? 0 : parameters[speed + MC_PULL];
    return (linked_curve){
        .curve = {pull * difference, 0, slope, parameters[speed + MC_MODEL_LAPSE]},
        .terms = {{speed + MC_PULL, 0, -slope * difference},
                  {r + shift, 0, -slope * pull},
                  {c + shift, 0, slope * pull},
                  {speed + MC_LOG_GAIN, 1, -slope / 2},
                  {r + MC_VARIANCE, 1, -slope / 2 / variances},
                  {c + MC_VARIANCE, 1, -slope / 2 / variances},
                  {speed + MC_MODEL_LAPSE, 2, 1}},
    };
}

static void add_score(const linked_curve *link, const mc_curve_score *score, int count,
                      double *gradient, double *information) {
    for (int i = 0; i < TERMS; i++) {
        int row = link->terms[i].parameter, moves = link->terms[i].moves;
        gradient[row] += link->terms[i].rate * score->gradient[moves];
        for (int j = 0; j < TERMS; j++) {
            information[row * count + link->terms[j].parameter] +=
                link->terms[i].rate * link->terms[j].rate *
                score->information[moves][link->terms[j].moves];
        }
    }
}

typedef struct {
    const mc_model *model;
    const mc_cell *cells;
} problem;

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const mc_model *model = ((const problem *)context)->model;
    const mc_cell *cells = ((const problem *)context)->cells;
    double sum = 0;
    for (size_t i = 0; i < model->curve_count; cells += model->curves[i++].cell_count) {
        linked_curve link = link_curve(model, parameters, i);
        mc_curve_score score =
            mc_curve_evaluate(&model->form, &link.curve, cells, model->curves[i].cell_count);
        add_score(&link, &score, model->parameter_count, gradient, information);
        sum += score.log_likelihood;
    }
    return sum;
}

static mc_likelihood likelihood_of(const problem *data) {
    const mc_model *model = data->model;
    return (mc_likelihood){model->parameter_count, model->lower, model->upper, evaluate, data};
}

mc_curve mc_model_curve(const mc_model *model, const double *parameters, size_t curve) {
    return link_curve(model, parameters, curve).curve;
}

double mc_model_sigma(const mc_model *model, const double *parameters, int speed, int level) {
    return sqrt(exp(parameters[mc_speed_parameter(speed, MC_LOG_GAIN)]) *
                parameters[mc_level_parameter(model, level, MC_VARIANCE)]);
}

bool mc_model_at_bound(const mc_model *model, const double *parameters, int speed, int level) {
    double variance = pow(mc_model_sigma(model, parameters, speed, level), 2);
    return parameters[mc_level_parameter(model, level, MC_VARIANCE)] < 1.01 * LEAST_VARIANCE ||
           variance < 1.01 * LEAST_VARIANCE || variance > 0.99 * MOST_VARIANCE;
}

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
}

void mc_model_search(mc_model *model) {
    problem data = {model, model->curves[0].cells};
    mc_likelihood likelihood = likelihood_of(&data);
    int starts = model->kind == MC_ENDLESS_SLOPES ? STARTS / 4 : STARTS;
    model->maximum.log_likelihood = -INFINITY;
    for (int start = 0; start < starts; start++) {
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
    problem data = {model, cells};
    mc_likelihood likelihood = likelihood_of(&data);
    memcpy(parameters, model->parameters, sizeof model->parameters);
    mc_maximise(&likelihood, parameters, MC_QUICK);
}

double mc_model_width_error(const mc_model *model, int speed, int level) {
    problem data = {model, model->curves[0].cells};
    mc_likelihood likelihood = likelihood_of(&data);
    double weights[MC_MAX_PARAMETERS] = {0};
    int variance = mc_level_parameter(model, level, MC_VARIANCE);
    weights[mc_speed_parameter(speed, MC_LOG_GAIN)] = 1;
    weights[variance] = 1 / model->parameters[variance];
    return mc_standard_error(&likelihood, model->parameters, weights);
}

// The rank at an arbitrary point, as if each curve were known equally well.
int mc_model_freedom(const mc_model *model) {
    int count = model->parameter_count;
    double parameters[MC_MAX_PARAMETERS] = {0}, gradient[MC_MAX_PARAMETERS] = {0};
    double information[MC_MAX_PARAMETERS * MC_MAX_PARAMETERS] = {0};
    for (int i = 0; i < count; i++) {
        parameters[i] = 0.5 + fmod(i * i * M_SQRT2, 1);
    }
    const mc_curve_score even = {.information = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (size_t i = 0; i < model->curve_count; i++) {
        linked_curve link = link_curve(model, parameters, i);
        add_score(&link, &even, count, gradient, information);
    }
    problem data = {model, NULL};
    mc_likelihood likelihood = likelihood_of(&data);
    return mc_information_rank(&likelihood, information);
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
    double *values = mc_bootstrap_run(&bootstrap, resampling, error);
    free(probabilities);
    return values;
}
