// The older way to the same slopes: telling fixations from control points.
#include <math.h>
#include <string.h>

#include "analysis/fixations/coefficients.h"
#include "analysis/statistics/maximise.h"

typedef struct {
    const mc_point_set *set;
    const mc_viewed_image *image;
    const mc_point *points[2]; // controls, then fixations
    size_t counts[2];
    int count;                                  // of parameters: the intercept, then layers
    const float *layers[MC_MAX_MAP_LAYERS + 1]; // from 1
    const char *names[MC_MAX_MAP_LAYERS + 1];
    double least[MC_MAX_MAP_LAYERS + 1],
        span[MC_MAX_MAP_LAYERS + 1]; // which scale a layer to 0...1
} patches;

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const patches *data = context;
    double log_likelihood = 0, values[MC_MAX_MAP_LAYERS + 1] = {1};
    for (int fixated = 0; fixated < 2; fixated++) {
        for (size_t k = 0; k < data->counts[fixated]; k++) {
            size_t cell = mc_cell_of(data->set, data->image->cells, &data->points[fixated][k]);
            double logit = parameters[0];
            for (int i = 1; i < data->count; i++) {
                values[i] = (data->layers[i][cell] - data->least[i]) / data->span[i];
                logit += parameters[i] * values[i];
            }
            double p = 1 / (1 + exp(-logit));
            log_likelihood += fixated * logit - fmax(logit, 0) - log1p(exp(-fabs(logit)));
            for (int i = 0; i < data->count; i++) {
                gradient[i] += (fixated - p) * values[i];
                for (int j = 0; j < data->count; j++) {
                    information[i * data->count + j] += p * (1 - p) * values[i] * values[j];
                }
            }
        }
    }
    return log_likelihood;
}

static void add_layer(patches *data, int layer) {
    const float *values = data->image->layers[layer];
    double least = values[0], most = values[0];
    for (size_t cell = 0; cell < mc_cell_count(data->image->cells); cell++) {
        least = fmin(least, values[cell]);
        most = fmax(most, values[cell]);
    }
    data->layers[data->count] = values;
    data->names[data->count] = data->set->layer_names[layer];
    data->least[data->count] = least;
    data->span[data->count++] = most > least ? most - least : 1;
}

static void classify(const patches *data, mc_coefficients *list) {
    enum { BOUND = 1000 };
    double lower[MC_MAX_MAP_LAYERS + 1], upper[MC_MAX_MAP_LAYERS + 1],
        parameters[MC_MAX_MAP_LAYERS + 1] = {0};
    for (int i = 0; i < data->count; i++) {
        lower[i] = -BOUND;
        upper[i] = BOUND;
    }
    mc_likelihood likelihood = {data->count, lower, upper, evaluate, data};
    bool known = mc_maximise(&likelihood, parameters, MC_PRECISE).converged;
    for (int i = 0; i < data->count; i++) {
        double weights[MC_MAX_MAP_LAYERS + 1] = {0};
        weights[i] = 1;
        known = known && fabs(parameters[i]) < BOUND &&
                mc_standard_error(&likelihood, parameters, weights) < BOUND;
    }
    for (int i = 0; i < data->count; i++) {
        double weights[MC_MAX_MAP_LAYERS + 1] = {i == 0}, value = weights[0] * parameters[0];
        for (int j = 1; j < data->count; j++) {
            weights[j] = (i == 0 ? -data->least[j] : i == j) / data->span[j];
            value += weights[j] * parameters[j];
        }
        double se = known ? mc_standard_error(&likelihood, parameters, weights) : NAN;
        list->rows[list->count++] = (mc_coefficient){data->image->name,
                                                     "",
                                                     "",
                                                     data->names[i],
                                                     mc_normal_estimate(known ? value : NAN, se),
                                                     se,
                                                     known ? "ok" : "undetermined"};
    }
}

mc_coefficients mc_classify_patches(const mc_point_set *set, const mc_point_set *controls,
                                    mc_arena *arena) {
    mc_coefficients list = {.rows = mc_arena_array(arena, set->image_count,
                                                   (MC_MAX_MAP_LAYERS + 1) * sizeof *list.rows)};
    for (int i = 0; list.rows && i < set->image_count; i++) {
        const mc_viewed_image *image = &set->images[i];
        for (const mc_viewed_image *other = controls->images;
             other < controls->images + controls->image_count; other++) {
            if (strcmp(other->name, image->name) != 0) {
                continue;
            }
            patches data = {set,
                            image,
                            {controls->points + other->first, set->points + image->first},
                            {other->count, image->count},
                            1,
                            .names = {"intercept"}};
            for (int layer = !set->layer_names[0]; layer < set->layer_count; layer++) {
                add_layer(&data, layer);
            }
            classify(&data, &list);
        }
    }
    return list;
}
