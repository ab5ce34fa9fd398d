#include "experiments/simulated.h"

#include <string.h>

#include "host/base/random.h"
#include "host/stimulus/log_speed.h"

static const char *const kinds[] = {"bayesian", "ideal", NULL};

#define OBSERVER(member, kind) MC_FIELD(mc_simulated_observer, member, MC_FIELD_##kind)

static const mc_field common_fields[] = {
    {OBSERVER(type, CHOICE), .required = true, .choices = kinds},
    {OBSERVER(lapse, NUMBER), .max = 1},
    {.key = "description", .kind = MC_FIELD_NESTED},
    {0}};
static const mc_field bayesian_fields[] = {
    {OBSERVER(levels, LIST), .min = -1e12, .max = 1e12},
    {OBSERVER(sigma, LIST), .required = true, .above_min = true, .max = 10},
    {OBSERVER(prior_slope, LIST), .required = true, .min = -1000, .max = 1000},
    {0}};
static const mc_field_group groups[][3] = {
    [MC_OBSERVER_BAYESIAN] = {{common_fields, 0}, {bayesian_fields, 0}, {0}},
    [MC_OBSERVER_IDEAL] = {{common_fields, 0}, {0}}};

// Linear between the nearest listed levels; NAN outside them. One value holds at every level.
static double value_at(const mc_number_list *levels, const mc_number_list *values, double level) {
    int below = -1;
    int above = -1;
    for (int i = 0; i < levels->count; i++) {
        double listed = levels->values[i];
        below = listed <= level && (below < 0 || listed > levels->values[below]) ? i : below;
        above = listed >= level && (above < 0 || listed < levels->values[above]) ? i : above;
    }
    if (values->count == 1 || below < 0 || above < 0) {
        return values->count == 1 ? values->values[0] : NAN;
    }
    double span = levels->values[above] - levels->values[below];
    double share = span > 0 ? (level - levels->values[below]) / span : 0;
    return values->values[below] + share * (values->values[above] - values->values[below]);
}

static bool check_level(const mc_simulated_observer *observer, double level, mc_error *error) {
    if (!isnan(value_at(&observer->levels, &observer->sigma, level) +
               value_at(&observer->levels, &observer->prior_slope, level))) {
        return true;
    }
    return isnan(level)
               ? mc_reject(error,
                           "the protocol has no levels, so give one sigma and one prior_slope")
               : mc_reject(error,
                           "the protocol uses level %g, which lies outside this observer's levels",
                           level);
}

static bool check_bayesian(const mc_simulated_observer *observer, const mc_protocol *protocol,
                           mc_error *error) {
    int count = observer->levels.count;
    if ((observer->sigma.count != 1 && observer->sigma.count != count) ||
        (observer->prior_slope.count != 1 && observer->prior_slope.count != count)) {
        return mc_reject(error,
                         "there are %d levels, %d values of sigma and %d of prior_slope; give one "
                         "value for each level, or one for all",
                         count, observer->sigma.count, observer->prior_slope.count);
    }
    for (int condition = 0; condition < protocol->condition_count; condition++) {
        for (int i = 0; i < mc_protocol_reference_count(protocol); i++) {
            if (!check_level(observer, mc_protocol_reference(protocol, condition, i).level,
                             error) ||
                !check_level(observer, mc_protocol_comparison(protocol, condition, i, 0).level,
                             error)) {
                return false;
            }
        }
    }
    return true;
}

bool mc_simulated_read(const char *path, const mc_protocol *protocol,
                       mc_simulated_observer *observer, mc_error *error) {
    cJSON *json = mc_json_read(path, error);
    if (!json) {
        return false;
    }
    *observer = (mc_simulated_observer){0};
    bool ideal = strcmp(mc_json_text(json, "type", ""), kinds[MC_OBSERVER_IDEAL]) == 0;
    bool ok =
        mc_fields_read(json, "observer", groups[ideal ? MC_OBSERVER_IDEAL : MC_OBSERVER_BAYESIAN],
                       observer, error) &&
        (ideal || check_bayesian(observer, protocol, error));
    cJSON_Delete(json);
    return ok || mc_error_within(error, "%s", path);
}

cJSON *mc_simulated_to_json(const mc_simulated_observer *observer) {
    cJSON *json = cJSON_CreateObject();
    if (!mc_fields_write(json, groups[observer->type], observer)) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}

// The most probable log speed, given a noisy measurement and a prior of locally constant slope.
static double bayesian_estimate(const mc_simulated_observer *observer, mc_setting setting,
                                mc_random *random) {
    double sigma = value_at(&observer->levels, &observer->sigma, setting.level);
    double slope = value_at(&observer->levels, &observer->prior_slope, setting.level);
    return mc_log_speed(setting.speed_deg_s) + sigma * mc_random_normal(random) +
           slope * sigma * sigma;
}

bool mc_simulated_answer(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_trial *trial, const mc_geometry *geometry, int frames,
                         int *response, mc_error *error) {
    mc_random random =
        mc_random_stream(trial->seeds[0], MC_PURPOSE('s', 'e', 'e', 's'), trial->seeds[1]);

    double estimates[2];
    for (int interval = 0; interval < 2; interval++) {
        mc_stimulus stimulus;
        const mc_speed_estimator *ideal = &observer->estimator;
        if (observer->type == MC_OBSERVER_BAYESIAN) {
            estimates[interval] =
                bayesian_estimate(observer, mc_trial_setting(trial, interval), &random);
        } else if (!mc_trial_stimulus(protocol, trial, interval, &stimulus, error) ||
                   !ideal->estimate(ideal->context, &stimulus, geometry, trial->seeds[interval],
                                    frames, &estimates[interval], error)) {
            return false;
        }
    }
    bool guesses = mc_random_uniform(&random) < observer->lapse || estimates[0] == estimates[1];
    *response = 1 + (guesses ? (int)mc_random_below(&random, 2) : estimates[1] > estimates[0]);
    return true;
}
