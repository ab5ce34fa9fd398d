// The shared-prior observer with widths that follow a power of the level: h = level^(-q).
#include <math.h>

#include "analysis/observers/observer_model.h"

// Of the level over the middle of the tested range, so that its unit does not matter.
static double log_level(const mc_model *model, int level) {
    return log(model->levels[level]) -
           (log(model->levels[0]) + log(model->levels[model->level_count - 1])) / 2;
}

static double power_law(const mc_model *model, double q, int level, double *rate) {
    double exponent = -2 * log_level(model, level), variance = exp(q * exponent);
    *rate = exponent * variance;
    return variance;
}

static double logarithm(const mc_model *model, double unused, int level, double *rate) {
    (void)unused;
    *rate = 0;
    return log_level(model, level);
}

// With two levels it is shared-prior over again.
static bool has_positive_levels(const mc_model *model) {
    return model->level_count > 2 && model->levels[0] > 0;
}

static const mc_model_structure structure = {.joins_speeds = true,
                                             .variance = {MC_BY_LAW, power_law, -5, 5, 0.2},
                                             .shift = {.kind = MC_AS_VARIANCE},
                                             .starts = MC_USUAL_STARTS / 4};
// As q tends to 0.
static const mc_model_structure limit = {
    .joins_speeds = true, .shift = {.kind = MC_BY_LAW, .law = logarithm}, .starts = 2};

const mc_observer_model mc_power_width_model = {
    .name = "power-width",
    .title = "Power-width observer",
    .summary = "The shared-prior observer with h = level^(−q). It has fewer widths to find, which "
               "often closes the ridge.",
    .methods = "The power-width observer had one slope for each reference speed, and "
               "σ = g(speed) level^(−q).",
    .complexity = 15,
    .structure = &structure,
    .endless_slopes = &limit,
    .applies = has_positive_levels,
    .needs = "three or more levels, all above 0",
    .law_parameter = "q",
    .slopes = MC_SLOPE_PER_SPEED,
    .describe = mc_describe_shared_prior,
};
