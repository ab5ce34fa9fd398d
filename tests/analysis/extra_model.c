// A model that lives only in the tests, to show that one file and one line of the list make a
// whole model: shared-prior with h = exp(-q level).
#include <math.h>

#include "analysis/observers/observer_model.h"

static double exponential(const mc_model *model, double q, int level, double *rate) {
    double variance = exp(-2 * q * model->levels[level]);
    *rate = -2 * model->levels[level] * variance;
    return variance;
}

static double straight(const mc_model *model, double unused, int level, double *rate) {
    (void)unused;
    *rate = 0;
    return model->levels[level];
}

static bool has_levels(const mc_model *model) {
    return model->level_count > 1;
}

static const mc_model_structure structure = {.joins_speeds = true,
                                             .variance = {MC_BY_LAW, exponential, -2, 2, 0.2},
                                             .shift = {.kind = MC_AS_VARIANCE},
                                             .starts = MC_USUAL_STARTS};
// As q tends to 0.
static const mc_model_structure limit = {
    .joins_speeds = true, .shift = {.kind = MC_BY_LAW, .law = straight}, .starts = 4};

static const mc_observer_model exponential_width = {
    .name = "exponential-width",
    .title = "Exponential-width observer",
    .summary = "Widths fall exponentially with the level, for q > 0.",
    .methods = "One of them had widths that fall exponentially.",
    .complexity = 15,
    .structure = &structure,
    .endless_slopes = &limit,
    .applies = has_levels,
    .needs = "two levels",
    .slopes = MC_SLOPE_PER_SPEED,
    .describe = mc_describe_shared_prior,
};

// Takes the place of analysis/observers/model_list.c.
#define MC_OBSERVER_MODEL(table) &(table),
const mc_observer_model *const mc_observer_models[MC_MAX_MODELS + 1] = {
#include "analysis/observers/model_list.inc"
    &exponential_width, NULL};
