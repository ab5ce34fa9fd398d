#include "analysis/observers/ridge.h"

#include <assert.h>
#include <math.h>
#include <string.h>

// A contrast nearer to 0 is taken for this, since its quotients would lose their digits.
#define LEAST_CONTRAST 1e-6
#define MOST_LOG_VARIANCE 30.0

bool mc_speed_has_slope(const mc_model *model, int speed) {
    for (size_t i = 0; i < model->curve_count; i++) {
        const mc_curve_data *curve = &model->curves[i];
        if (curve->reference_speed == model->speeds[speed] &&
            fabs(curve->reference_level - curve->comparison_level) > 0) {
            return true;
        }
    }
    return false;
}

double mc_model_slope(const double *parameters, int speed) {
    return parameters[mc_speed_parameter(speed, MC_PULL)] /
           exp(parameters[mc_speed_parameter(speed, MC_LOG_GAIN)]);
}

static int pull_at(int speed) {
    return mc_speed_parameter(speed, MC_PULL);
}

static int contrast_at(const mc_model *model) {
    return mc_level_parameter(model, 0, MC_SHIFT);
}

static int spread_at(const mc_model *model, int level) {
    return mc_level_parameter(model, model->structure->variance.law ? 0 : level, MC_VARIANCE);
}

static double contrast_of(const mc_model *model, const double *parameters) {
    double contrast = parameters[contrast_at(model)];
    return copysign(fmax(fabs(contrast), LEAST_CONTRAST), contrast);
}

// A level's variance, and its shift (variance - 1) / contrast, with their derivatives.
enum { BY_SPREAD, BY_CONTRAST };
typedef struct {
    double variance, shift, variance_rates[2], shift_rates[2];
} level_terms;

static level_terms terms_of(const mc_model *model, const double *parameters, int level) {
    const mc_level_rule *rule = &model->structure->variance;
    double contrast = contrast_of(model, parameters), spread = parameters[spread_at(model, level)];
    double wanted = contrast * spread;
    double own = rule->law ? fmax(rule->lower, fmin(rule->upper, wanted))
                           : fmax(-MOST_LOG_VARIANCE, fmin(MOST_LOG_VARIANCE, wanted));
    double rate = exp(own), variance = rule->law ? rule->law(model, own, level, &rate) : rate;
    double shift = (variance - 1) / contrast;
    rate = own == wanted ? rate : 0;
    return (level_terms){variance,
                         shift,
                         {rate * contrast, rate * spread},
                         {rate, (rate * spread - shift) / contrast}};
}

// The pull of the speed `pivot` is no parameter: it makes the pulls add up to `total`.
typedef struct {
    const mc_model *model;
    bool sloped[MC_MAX_SPEEDS];
    int pivot;
    double total;
} constraint;

static double pivot_pull(const constraint *rule, const double *parameters) {
    double pull = rule->total;
    for (int speed = 0; speed < rule->model->speed_count; speed++) {
        pull -= rule->sloped[speed] && speed != rule->pivot ? parameters[pull_at(speed)] : 0;
    }
    return pull;
}

enum { INTERCEPT, STEEPNESS, LAPSE, MOST_TERMS = MC_MAX_SPEEDS + 12 };

typedef struct {
    mc_curve_term items[MOST_TERMS];
    int count;
} term_list;

static void add_term(term_list *terms, int parameter, int moves, double rate) {
    assert(terms->count < MOST_TERMS);
    terms->items[terms->count++] = (mc_curve_term){parameter, moves, rate};
}

static mc_curve link_curve(const constraint *rule, const double *parameters,
                           const mc_curve_data *data, term_list *terms) {
    const mc_model *model = rule->model;
    int speed = mc_model_speed(model, data->reference_speed);
    int levels[] = {mc_model_level(model, data->reference_level),
                    mc_model_level(model, data->comparison_level)};
    level_terms sides[] = {terms_of(model, parameters, levels[0]),
                           terms_of(model, parameters, levels[1])};
    int gain_at = mc_speed_parameter(speed, MC_LOG_GAIN);
    int lapse_at = mc_speed_parameter(speed, MC_MODEL_LAPSE);
    double gain = exp(parameters[gain_at]), variances = sides[0].variance + sides[1].variance;
    double steepness = 1 / sqrt(gain * variances), difference = sides[0].shift - sides[1].shift;
    double pull = speed == rule->pivot ? pivot_pull(rule, parameters) : parameters[pull_at(speed)];
    double mu = pull * gain * difference;
    for (int other = 0; other < model->speed_count; other++) {
        if (speed == rule->pivot ? other != speed : other == speed) {
            add_term(terms, pull_at(other), INTERCEPT,
                     (other == speed ? -1 : 1) * steepness * gain * difference);
        }
    }
    for (int i = 0; i < 4; i++) {
        int side = i / 2, by = i % 2;
        int parameter = by == BY_SPREAD ? spread_at(model, levels[side]) : contrast_at(model);
        add_term(terms, parameter, INTERCEPT,
                 (side ? 1 : -1) * steepness * pull * gain * sides[side].shift_rates[by]);
        add_term(terms, parameter, STEEPNESS,
                 -steepness / 2 / variances * sides[side].variance_rates[by]);
    }
    add_term(terms, gain_at, INTERCEPT, -steepness * mu);
    add_term(terms, gain_at, STEEPNESS, -steepness / 2);
    add_term(terms, lapse_at, LAPSE, 1);
    return (mc_curve){mu, 0, steepness, .lapse = parameters[lapse_at]};
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const mc_model *model = ((const constraint *)context)->model;
    double sum = 0;
    for (const mc_curve_data *data = model->curves; data < model->curves + model->curve_count;
         data++) {
        term_list terms = {.count = 0};
        mc_curve curve = link_curve(context, parameters, data, &terms);
        mc_curve_score score =
            mc_curve_evaluate(&model->form, &curve, data->cells, data->cell_count);
        mc_add_curve_score(terms.items, terms.count, &score, model->parameter_count, gradient,
                           information);
        sum += score.log_likelihood;
    }
    return sum;
}

// Holds the parameter `held`, unless that is -1, and the one spread that is 0.
static void climb(const mc_model *model, int held, mc_ridge_point *point) {
    double lower[MC_MAX_PARAMETERS], upper[MC_MAX_PARAMETERS], *parameters = point->parameters;
    memcpy(lower, model->lower, sizeof lower);
    memcpy(upper, model->upper, sizeof upper);
    constraint rule = {.model = model, .pivot = -1};
    for (int speed = 0; speed < model->speed_count; speed++) {
        rule.sloped[speed] = mc_speed_has_slope(model, speed);
        rule.total += rule.sloped[speed] ? point->mean_pull : 0;
        rule.pivot = rule.sloped[speed] && pull_at(speed) != held ? speed : rule.pivot;
    }
    assert(rule.pivot >= 0);
    bool anchored = model->structure->variance.law;
    for (int level = 0; level < model->level_count; level++) {
        int index = spread_at(model, level);
        bool anchor = !anchored && parameters[index] == 0;
        upper[index] = anchor ? 0 : INFINITY;
        lower[index] = -upper[index];
        anchored |= anchor;
    }
    lower[contrast_at(model)] = -INFINITY;
    upper[contrast_at(model)] = INFINITY;
    for (int i = 0; i < model->parameter_count; i++) {
        bool is_pull = i < pull_at(model->speed_count - 1) + 1 && i % MC_PER_SPEED == MC_PULL;
        if (i == held || i == pull_at(rule.pivot) || (is_pull && !rule.sloped[i / MC_PER_SPEED])) {
            lower[i] = upper[i] = parameters[i];
        }
    }
    mc_likelihood likelihood = {model->parameter_count, lower, upper, evaluate, &rule};
    point->log_likelihood = mc_maximise(&likelihood, parameters, MC_QUICK).log_likelihood;
    parameters[pull_at(rule.pivot)] = pivot_pull(&rule, parameters);
}

// Multiplies the pulls and the contrast, and divides the spreads, which changes no curve.
static void rescale(const mc_model *model, double factor, mc_ridge_point *point) {
    for (int speed = 0; speed < model->speed_count; speed++) {
        point->parameters[pull_at(speed)] *= factor;
    }
    for (int level = 0; level < model->level_count; level++) {
        point->parameters[mc_level_parameter(model, level, MC_VARIANCE)] /= factor;
    }
    point->parameters[contrast_at(model)] *= factor;
    point->mean_pull *= factor;
}

mc_ridge_point mc_ridge_start(const mc_model *model) {
    assert(model->structure->joins_speeds && model->structure->shift.kind == MC_AS_VARIANCE);
    mc_ridge_point point = {.log_likelihood = model->maximum.log_likelihood};
    memcpy(point.parameters, model->parameters, sizeof point.parameters);
    bool law = model->structure->variance.law;
    double widest = law ? 1 : 0, sloped = 0;
    for (int level = 0; !law && level < model->level_count; level++) {
        widest = fmax(widest, model->parameters[spread_at(model, level)]);
    }
    for (int level = 0; !law && level < model->level_count; level++) {
        double *spread = &point.parameters[spread_at(model, level)];
        *spread = log(*spread / widest);
    }
    for (int speed = 0; speed < model->speed_count; speed++) {
        bool has_slope = mc_speed_has_slope(model, speed);
        point.parameters[pull_at(speed)] = has_slope ? mc_model_slope(model->parameters, speed) : 0;
        point.parameters[mc_speed_parameter(speed, MC_LOG_GAIN)] += log(widest);
        point.mean_pull += point.parameters[pull_at(speed)];
        sloped += has_slope;
    }
    point.mean_pull /= sloped;
    point.parameters[contrast_at(model)] = 1;
    return point;
}

// The pulls' mean and the contrast are kept on the unit circle, where each changes little from one
// mean slope to the next, so that the last fit is a good start.
void mc_ridge_hold_mean(const mc_model *model, double mean_slope, mc_ridge_point *point) {
    double *contrast = &point->parameters[contrast_at(model)];
    double angle = atan(mean_slope), mean_pull = sin(angle), wanted = cos(angle);
    double side = point->mean_pull * mean_pull + *contrast * wanted;
    rescale(model, copysign(1 / hypot(point->mean_pull, *contrast), side), point);
    for (int speed = 0; speed < model->speed_count; speed++) {
        point->parameters[pull_at(speed)] +=
            mc_speed_has_slope(model, speed) ? mean_pull - point->mean_pull : 0;
    }
    point->mean_pull = mean_pull;
    *contrast = wanted;
    climb(model, contrast_at(model), point);
}

void mc_ridge_hold_relative(const mc_model *model, int speed, double relative_slope,
                            mc_ridge_point *point) {
    rescale(model, 1 / point->mean_pull, point);
    double change = speed < 0 ? 0 : relative_slope - point->parameters[pull_at(speed)], others = 0;
    for (int i = 0; i < model->speed_count; i++) {
        others += i != speed && mc_speed_has_slope(model, i);
    }
    for (int i = 0; i < model->speed_count; i++) {
        point->parameters[pull_at(i)] += i == speed                     ? change
                                         : mc_speed_has_slope(model, i) ? -change / others
                                                                        : 0;
    }
    climb(model, speed < 0 ? -1 : pull_at(speed), point);
}

double mc_ridge_mean(const mc_model *model, const mc_ridge_point *point) {
    return point->mean_pull / contrast_of(model, point->parameters);
}

double mc_ridge_relative(const mc_ridge_point *point, int speed) {
    return point->parameters[pull_at(speed)] / point->mean_pull;
}

double mc_ridge_width_trend(const mc_model *model, const mc_ridge_point *point) {
    double trend = 0;
    for (int level = 0; level < model->level_count; level++) {
        trend += (level - (model->level_count - 1) / 2.0) *
                 log(terms_of(model, point->parameters, level).variance);
    }
    return trend;
}
