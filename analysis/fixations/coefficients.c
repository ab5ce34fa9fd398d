#include "analysis/fixations/coefficients.h"

#include <assert.h>
#include <math.h>

mc_estimate mc_normal_estimate(double value, double se) {
    const double reach = 1.959963984540054;
    return (mc_estimate){value, value - reach * se, value + reach * se};
}

static mc_coefficient *add(mc_coefficients *list, const char *image, const char *term, double value,
                           double se) {
    mc_coefficient *row = &list->rows[list->count++];
    *row = (mc_coefficient){image, "", "", term, mc_normal_estimate(value, se), se, "ok"};
    return row;
}

double mc_smooth_at(const mc_point_fit *fit, const double *weights, double *se) {
    double value = 0;
    for (int i = 0; i < fit->fitter->design.shared; i++) {
        value += weights[i] * fit->parameters[i];
    }
    *se = sqrt(mc_point_variance(fit, weights, 0, 0));
    return value;
}

static void add_shared(const mc_point_fit *fit, int parameter, const char *term, double unit,
                       mc_coefficients *list) {
    double weights[MC_MAX_SHARED] = {0}, se = 0;
    weights[parameter] = unit;
    double value = mc_smooth_at(fit, weights, &se);
    add(list, "", term, value, se);
}

// Its interval is symmetric in its logarithm.
static void add_spread(const mc_point_fit *fit, double log_se, mc_coefficients *list) {
    const mc_point_design *design = &fit->fitter->design;
    double sd = design->unit[0] / sqrt(fit->penalties[MC_SLOPE_PENALTY]);
    const char *term = mc_arena_format(&fit->fitter->arena, "%s_sd", mc_shared_name(design, 0));
    mc_coefficient *row = add(list, "", term, sd, sd * log_se / 2);
    mc_estimate logarithm = mc_normal_estimate(log(sd), log_se / 2);
    row->estimate = (mc_estimate){sd, exp(logarithm.low), exp(logarithm.high)};
    if (isnan(log_se)) {
        row->estimate.value = sd < 0.01 * design->unit[0] ? 0 : sd;
        row->status = "at_bound";
    }
}

static void weigh_slope(const mc_point_design *design, int image, double weight, double *weights) {
    int category = design->set->images[image].category;
    weights[0] = weight;
    if (design->model.categories && category) {
        weights[design->columns + category - 1] = weight;
    }
}

static void add_slope(const mc_point_fit *fit, int image, mc_coefficients *list) {
    const mc_point_design *design = &fit->fitter->design;
    double weights[MC_MAX_SHARED] = {0}, unit = design->unit[0];
    weigh_slope(design, image, unit, weights);
    bool known = mc_has_own_slope(fit, image);
    mc_coefficient *row = add(list, design->set->images[image].name, mc_shared_name(design, 0),
                              known ? unit * mc_image_slope(fit, image) : NAN,
                              known ? sqrt(mc_point_variance(fit, weights, image, unit)) : NAN);
    row->status = known                                     ? "ok"
                  : fit->states[image] == MC_IMAGE_CONSTANT ? "constant_map"
                                                            : "infinite_slope";
}

// The count's own error, and what the other terms' errors do to the total.
static void add_intercept(const mc_point_fit *fit, size_t index, mc_coefficients *list) {
    const mc_point_design *design = &fit->fitter->design;
    const mc_point_pattern *pattern = &design->set->patterns[index];
    double weights[MC_MAX_SHARED] = {0}, value = fit->intercepts[index];
    for (int i = 0; i < design->columns; i++) {
        weights[i] = fit->means[index * design->shared + i] + design->shift[i];
        value -= fit->parameters[i] * design->shift[i];
    }
    weigh_slope(design, pattern->image, weights[0], weights);
    double variance =
        1 / fit->counts[index] + mc_point_variance(fit, weights, pattern->image, weights[0]);
    const mc_point *point = &design->set->points[pattern->first];
    mc_coefficient *row = add(list, point->image, "intercept", value, sqrt(variance));
    if (design->set->by_viewing) {
        row->subject = point->subject;
        row->trial = point->trial;
    }
}

mc_coefficients mc_coefficients_of(const mc_point_fit *fit, double log_se) {
    const mc_point_design *design = &fit->fitter->design;
    const mc_point_set *set = design->set;
    mc_arena *arena = &fit->fitter->arena;
    size_t room = design->shared + 1 + set->image_count + set->pattern_count;
    mc_coefficients list = {.rows = mc_arena_array(arena, room, sizeof *list.rows)};
    if (!list.rows) {
        return list;
    }
    for (int i = design->pinned[0]; i < design->curve; i++) {
        add_shared(fit, i, mc_shared_name(design, i), design->unit[i], &list);
    }
    for (int i = design->columns; i < design->shared; i++) {
        const char *term = mc_arena_format(arena, "%s:%s", mc_shared_name(design, 0),
                                           set->categories[i - design->columns + 1]);
        add_shared(fit, i, term, design->unit[0], &list);
    }
    if (design->model.map == MC_POOLED_SLOPES) {
        add_spread(fit, log_se, &list);
    }
    list.shared = list.count;
    bool slopes = design->model.map == MC_POOLED_SLOPES || design->model.map == MC_FREE_SLOPES;
    for (int i = 0; slopes && i < set->image_count; i++) {
        if (fit->states[i] != MC_IMAGE_UNSEEN) {
            add_slope(fit, i, &list);
        }
    }
    list.slopes = list.count - list.shared;
    for (size_t i = 0; !set->of_frames && i < set->pattern_count; i++) {
        if (fit->counts[i] > 0) {
            add_intercept(fit, i, &list);
        }
    }
    assert(list.count <= room);
    return list;
}
