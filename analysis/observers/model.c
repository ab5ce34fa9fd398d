#include "analysis/observers/model.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#define LEAST_VARIANCE 1e-6
#define MOST_VARIANCE 100.0

_Static_assert(MC_PER_SPEED *MC_MAX_SPEEDS + MC_PER_LEVEL_COUNT * MC_MAX_LEVELS <=
                   MC_MAX_PARAMETERS,
               "the largest model must fit the maximiser");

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

const mc_level_rule *mc_model_rule(const mc_model *model, int which) {
    return which == MC_VARIANCE ? &model->structure->variance : &model->structure->shift;
}

static void bound_levels(mc_model *model, int which, double lower, double upper, double held) {
    const mc_level_rule *rule = mc_model_rule(model, which);
    assert((rule->kind == MC_BY_LAW) == (rule->law != NULL));
    for (int i = 0; i < model->level_count; i++) {
        bound(model, mc_level_parameter(model, i, which), rule->kind == MC_EACH_LEVEL, lower, upper,
              held);
    }
    if (rule->law) {
        bound(model, mc_level_parameter(model, 0, which), true, rule->lower, rule->upper, 0);
    }
}

bool mc_model_init(mc_model *model, const mc_model_structure *structure, const mc_curve_form *form,
                   const mc_curve_data *curves, size_t curve_count) {
    assert(curve_count > 0 && structure->variance.kind != MC_AS_VARIANCE);
    *model = (mc_model){
        .structure = structure, .form = *form, .curves = curves, .curve_count = curve_count};
    for (const mc_curve_data *curve = curves; curve < curves + curve_count; curve++) {
        if (!insert(model->speeds, &model->speed_count, MC_MAX_SPEEDS, curve->reference_speed) ||
            !insert(model->levels, &model->level_count, MC_MAX_LEVELS, curve->reference_level) ||
            !insert(model->levels, &model->level_count, MC_MAX_LEVELS, curve->comparison_level)) {
            return false;
        }
        model->cell_count += curve->cell_count;
    }
    model->parameter_count = mc_level_parameter(model, model->level_count, 0);
    bool by_speed = structure->joins_speeds;
    for (int i = 0; i < model->speed_count; i++) {
        bound(model, mc_speed_parameter(i, MC_LOG_GAIN), by_speed, -20, 10, 0);
        bound(model, mc_speed_parameter(i, MC_PULL), by_speed, -1e6, 1e6, 1);
        bound(model, mc_speed_parameter(i, MC_MODEL_LAPSE), form->free_lapse, 0,
              mc_most_lapse(form), form->lapse);
    }
    bound_levels(model, MC_VARIANCE, LEAST_VARIANCE, MOST_VARIANCE, 1);
    bound_levels(model, MC_SHIFT, -100, 100, 0);
    return true;
}

// A level's variance or shift, and how it changes with the one parameter that it rests on.
typedef struct {
    double value, rate;
    int parameter;
} level_term;

static inline level_term term_of(const mc_model *model, const double *parameters, int level,
                                 int which) {
    which = mc_model_rule(model, which)->kind == MC_AS_VARIANCE ? MC_VARIANCE : which;
    const mc_level_rule *rule = mc_model_rule(model, which);
    int index = mc_level_parameter(model, rule->law ? 0 : level, which);
    level_term term = {parameters[index], 1, index};
    if (rule->law) {
        term.value = rule->law(model, parameters[index], level, &term.rate);
    }
    return term;
}

enum { TERMS = 7 };

// A curve, and how its intercept, slope and lapse change with the parameters that it uses.
typedef struct {
    mc_curve curve;
    mc_curve_term terms[TERMS];
} linked_curve;

static linked_curve link_curve(const mc_model *model, const double *parameters, size_t index) {
    const mc_curve_data *data = &model->curves[index];
    int speed = mc_speed_parameter(mc_model_speed(model, data->reference_speed), 0);
    int r = mc_model_level(model, data->reference_level);
    int c = mc_model_level(model, data->comparison_level);
    level_term variance_r = term_of(model, parameters, r, MC_VARIANCE);
    level_term variance_c = term_of(model, parameters, c, MC_VARIANCE);
    level_term shift_r = term_of(model, parameters, r, MC_SHIFT);
    level_term shift_c = term_of(model, parameters, c, MC_SHIFT);
    double variances = variance_r.value + variance_c.value;
    double difference = shift_r.value - shift_c.value;
    double slope = 1 / sqrt(exp(parameters[speed + MC_LOG_GAIN]) * variances);
    double pull = r == c ? 0 : parameters[speed + MC_PULL];
    return (linked_curve){
        .curve = {pull * difference, 0, slope, .lapse = parameters[speed + MC_MODEL_LAPSE]},
        .terms = {{speed + MC_PULL, 0, -slope * difference},
                  {shift_r.parameter, 0, -slope * pull * shift_r.rate},
                  {shift_c.parameter, 0, slope * pull * shift_c.rate},
                  {speed + MC_LOG_GAIN, 1, -slope / 2},
                  {variance_r.parameter, 1, -slope / 2 / variances * variance_r.rate},
                  {variance_c.parameter, 1, -slope / 2 / variances * variance_c.rate},
                  {speed + MC_MODEL_LAPSE, 2, 1}},
    };
}

void mc_add_curve_score(const mc_curve_term *terms, int term_count, const mc_curve_score *score,
                        int count, double *gradient, double *information) {
    for (int i = 0; i < term_count; i++) {
        int row = terms[i].parameter, moves = terms[i].moves;
        gradient[row] += terms[i].rate * score->gradient[moves];
        for (int j = 0; j < term_count; j++) {
            information[row * count + terms[j].parameter] +=
                terms[i].rate * terms[j].rate * score->information[moves][terms[j].moves];
        }
    }
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const mc_model *model = ((const mc_model_answers *)context)->model;
    const mc_cell *cells = ((const mc_model_answers *)context)->cells;
    double sum = 0;
    for (size_t i = 0; i < model->curve_count; cells += model->curves[i++].cell_count) {
        linked_curve link = link_curve(model, parameters, i);
        mc_curve_score score =
            mc_curve_evaluate(&model->form, &link.curve, cells, model->curves[i].cell_count);
        mc_add_curve_score(link.terms, TERMS, &score, model->parameter_count, gradient,
                           information);
        sum += score.log_likelihood;
    }
    return sum;
}

mc_likelihood mc_model_likelihood(const mc_model_answers *answers) {
    const mc_model *model = answers->model;
    return (mc_likelihood){model->parameter_count, model->lower, model->upper, evaluate, answers};
}

mc_curve mc_model_curve(const mc_model *model, const double *parameters, size_t curve) {
    return link_curve(model, parameters, curve).curve;
}

double mc_model_sigma(const mc_model *model, const double *parameters, int speed, int level) {
    return sqrt(exp(parameters[mc_speed_parameter(speed, MC_LOG_GAIN)]) *
                term_of(model, parameters, level, MC_VARIANCE).value);
}

bool mc_model_at_bound(const mc_model *model, const double *parameters, int speed, int level) {
    double variance = pow(mc_model_sigma(model, parameters, speed, level), 2);
    level_term term = term_of(model, parameters, level, MC_VARIANCE);
    const mc_level_rule *rule = &model->structure->variance;
    double own = parameters[term.parameter];
    return (rule->law && (own <= rule->lower || own >= rule->upper)) ||
           term.value < 1.01 * LEAST_VARIANCE || variance < 1.01 * LEAST_VARIANCE ||
           variance > 0.99 * MOST_VARIANCE;
}

double mc_model_width_error(const mc_model *model, int speed, int level) {
    mc_model_answers data = {model, model->curves[0].cells};
    mc_likelihood likelihood = mc_model_likelihood(&data);
    double weights[MC_MAX_PARAMETERS] = {0};
    level_term variance = term_of(model, model->parameters, level, MC_VARIANCE);
    weights[mc_speed_parameter(speed, MC_LOG_GAIN)] = 1;
    weights[variance.parameter] = variance.rate / variance.value;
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
    for (int which = 0; which < MC_PER_LEVEL_COUNT; which++) {
        const mc_level_rule *rule = mc_model_rule(model, which);
        parameters[mc_level_parameter(model, 0, which)] *= rule->law ? rule->typical : 1;
    }
    const mc_curve_score even = {.information = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (size_t i = 0; i < model->curve_count; i++) {
        linked_curve link = link_curve(model, parameters, i);
        mc_add_curve_score(link.terms, TERMS, &even, count, gradient, information);
    }
    mc_model_answers data = {model, NULL};
    mc_likelihood likelihood = mc_model_likelihood(&data);
    return mc_information_rank(&likelihood, information);
}
