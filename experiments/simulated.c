#include "experiments/simulated.h"

#include <string.h>

#include "experiments/protocol/survey.h"
#include "host/base/random.h"

static const char *const kinds[] = {"bayesian", "ideal", "psychometric", "scale", NULL};

#define BY_LEVEL_ONLY                                                                              \
    "A simulated observer differs between the protocol's \"levels\" of \"vary\", not between "     \
    "conditions"
#define OBSERVER(member, kind) MC_FIELD(mc_simulated_observer, member, MC_FIELD_##kind)
#define NUMBERS(member) OBSERVER(member, LIST), .min = -1e12, .max = 1e12

static const mc_field common_fields[] = {
    {OBSERVER(type, CHOICE), .required = true, .choices = kinds},
    {OBSERVER(lapse, NUMBER), .max = 1},
    {.key = "description", .kind = MC_FIELD_NESTED},
    {0}};
static const mc_field noise_fields[] = {
    {NUMBERS(levels)},
    {OBSERVER(sigma, LIST), .required = true, .above_min = true, .max = 1e6},
    {0}};
static const mc_field bayesian_fields[] = {
    {OBSERVER(prior_slope, LIST), .required = true, .min = -1000, .max = 1000}, {0}};
static const mc_field psychometric_fields[] = {{NUMBERS(mu), .required = true}, {0}};
static const mc_field scale_fields[] = {
    {NUMBERS(values), .required = true}, {NUMBERS(scale), .required = true}, {0}};
static const mc_field_group groups[][4] = {
    [MC_OBSERVER_BAYESIAN] = {{common_fields, 0}, {noise_fields, 0}, {bayesian_fields, 0}},
    [MC_OBSERVER_IDEAL] = {{common_fields, 0}},
    [MC_OBSERVER_PSYCHOMETRIC] = {{common_fields, 0}, {noise_fields, 0}, {psychometric_fields, 0}},
    [MC_OBSERVER_SCALE] = {{common_fields, 0}, {noise_fields, 0}, {scale_fields, 0}}};

double mc_value_at_level(const mc_number_list *levels, const mc_number_list *values, double level) {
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

// What an observer goes by in each interval.
typedef struct {
    double judged[MC_MAX_INTERVALS];
    double level[MC_MAX_INTERVALS]; // NAN if the protocol has no levels
} sight;

static bool look(const mc_protocol *protocol, const mc_trial *trial, sight *seen, mc_error *error) {
    *seen = (sight){0};
    for (int i = 0; i < protocol->type->intervals; i++) {
        mc_stimulus stimulus;
        if (!mc_trial_stimulus(protocol, trial, i, &stimulus, error)) {
            return false;
        }
        seen->judged[i] = mc_stimulus_get(&stimulus, protocol->judge);
        seen->level[i] =
            mc_protocol_has_levels(protocol) ? mc_stimulus_get(&stimulus, protocol->vary) : NAN;
    }
    return true;
}

// Beside sigma, what else the observer has at each level.
static const mc_number_list *second_list(const mc_simulated_observer *observer, const char **key) {
    *key = observer->type == MC_OBSERVER_BAYESIAN ? "prior_slope" : "mu";
    return observer->type == MC_OBSERVER_BAYESIAN       ? &observer->prior_slope
           : observer->type == MC_OBSERVER_PSYCHOMETRIC ? &observer->mu
                                                        : &observer->sigma;
}

// A curve belongs to the level of the reference, if there is one.
static int interval_with_level(const mc_protocol *protocol, const mc_trial *trial) {
    const mc_task *task = protocol->type;
    return task->has_comparison && task->reading ? 2 - task->reading(protocol, trial).greater : 0;
}

typedef struct {
    const mc_simulated_observer *observer;
    const mc_protocol *protocol;
} checker;

static bool check_trial(void *context, const mc_choice *choice, const mc_trial *trial,
                        mc_error *error) {
    (void)choice;
    const mc_simulated_observer *observer = ((checker *)context)->observer;
    const mc_protocol *protocol = ((checker *)context)->protocol;
    const char *key = NULL;
    const mc_number_list *second = second_list(observer, &key);
    sight seen;
    if (!look(protocol, trial, &seen, error)) {
        return false;
    }
    for (int i = 0; i < protocol->type->intervals; i++) {
        double level = seen.level[observer->type == MC_OBSERVER_BAYESIAN
                                      ? i
                                      : interval_with_level(protocol, trial)];
        if (isnan(mc_value_at_level(&observer->levels, &observer->sigma, level) +
                  mc_value_at_level(&observer->levels, second, level))) {
            return isnan(level)
                       ? mc_reject(error,
                                   "the protocol has no levels, so give one sigma and one "
                                   "%s. " BY_LEVEL_ONLY,
                                   key)
                       : mc_reject(error,
                                   "the protocol uses level %g, which lies outside this observer's "
                                   "levels. Make \"levels\" in this file span the protocol's, or "
                                   "give one sigma and one %s for all",
                                   level, key);
        }
        if (observer->type == MC_OBSERVER_SCALE &&
            isnan(mc_value_at_level(&observer->values, &observer->scale, seen.judged[i]))) {
            return mc_reject(error,
                             "the protocol uses %g, which lies outside this observer's values",
                             seen.judged[i]);
        }
    }
    return true;
}

static bool check_fit(const mc_simulated_observer *observer, const mc_protocol *protocol,
                      mc_error *error) {
    const mc_task *task = protocol->type;
    if (observer->type == MC_OBSERVER_IDEAL) {
        return mc_protocol_judges(protocol, "speed_deg_s") ||
               mc_reject(error, "the ideal observer judges speed_deg_s, not %s", protocol->judge);
    }
    if (observer->type == (task->reading ? MC_OBSERVER_SCALE : MC_OBSERVER_PSYCHOMETRIC)) {
        return mc_reject(error, "this observer cannot do the task \"%s\"; use the type \"%s\"",
                         task->type,
                         kinds[task->reading ? MC_OBSERVER_PSYCHOMETRIC : MC_OBSERVER_SCALE]);
    }
    const char *key = NULL;
    const mc_number_list *second = second_list(observer, &key);
    int count = observer->levels.count;
    if ((observer->sigma.count != 1 && observer->sigma.count != count) ||
        (second->count != 1 && second->count != count)) {
        return mc_reject(
            error,
            "this file has %d levels, %d values of sigma and %d of %s; give one value for "
            "each level, or one for all%s",
            count, observer->sigma.count, observer->prior_slope.count + observer->mu.count, key,
            count ? "" : ". " BY_LEVEL_ONLY);
    }
    bool ok = observer->values.count == observer->scale.count ||
              mc_reject(error, "values and scale must be lists of one length");
    for (int i = 0; ok && i < protocol->condition_count; i++) {
        ok = mc_survey(protocol, i, MC_SURVEY_CORNERS, check_trial, &(checker){observer, protocol},
                       error);
    }
    return ok;
}

bool mc_simulated_read(const char *path, const mc_protocol *protocol,
                       mc_simulated_observer *observer, mc_error *error) {
    cJSON *json = mc_json_read(path, error);
    if (!json) {
        return false;
    }
    *observer = (mc_simulated_observer){0};
    mc_simulated_kind kind = MC_OBSERVER_SCALE;
    while (kind > 0 && strcmp(mc_json_text(json, "type", ""), kinds[kind]) != 0) {
        kind--;
    }
    bool ok = mc_fields_read(json, "observer", groups[kind], observer, error) &&
              (!protocol->type->response_means || check_fit(observer, protocol, error));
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

// The most probable value, given a noisy measurement and a prior of locally constant slope.
static double bayesian_evidence(const mc_simulated_observer *observer, const mc_protocol *protocol,
                                const sight *seen, double against, mc_random *random) {
    // No logarithm holds detection's blank.
    mc_scale scale = protocol->is_detection ? MC_SCALE_LINEAR : protocol->scale;
    double estimates[MC_MAX_INTERVALS] = {0};
    for (int i = 0; i < protocol->type->intervals; i++) {
        double sigma = mc_value_at_level(&observer->levels, &observer->sigma, seen->level[i]);
        double slope = mc_value_at_level(&observer->levels, &observer->prior_slope, seen->level[i]);
        estimates[i] = mc_scale_forward(scale, seen->judged[i]) + sigma * mc_random_normal(random) +
                       slope * sigma * sigma;
    }
    return protocol->type->decide(estimates, mc_scale_forward(scale, against));
}

// Where a trial lies on a psychometric observer's curve.
static double curve_axis(const mc_protocol *protocol, mc_reading reading) {
    bool relative = protocol->type->has_comparison && !protocol->is_detection;
    return mc_scale_forward(protocol->scale, reading.tested) -
           (relative ? mc_scale_forward(protocol->scale, reading.against) : 0);
}

typedef struct {
    checker of;
    double least, most;
    bool reaches_down, reaches_up; // to within two sigma of mu
} reach;

static bool widen_reach(void *context, const mc_choice *choice, const mc_trial *trial,
                        mc_error *error) {
    (void)choice;
    reach *self = context;
    const mc_simulated_observer *observer = self->of.observer;
    const mc_protocol *protocol = self->of.protocol;
    sight seen;
    if (!look(protocol, trial, &seen, error)) {
        return false;
    }
    double level = seen.level[interval_with_level(protocol, trial)];
    double x = curve_axis(protocol, protocol->type->reading(protocol, trial));
    double z = (x - mc_value_at_level(&observer->levels, &observer->mu, level)) /
               mc_value_at_level(&observer->levels, &observer->sigma, level);
    self->least = fmin(self->least, x);
    self->most = fmax(self->most, x);
    self->reaches_down |= z < 2;
    self->reaches_up |= z > -2;
    return true;
}

void mc_simulated_advise(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_reporter *reporter) {
    reach tested = {{observer, protocol}, INFINITY, -INFINITY, false, false};
    mc_error ignored;
    bool known = observer->type == MC_OBSERVER_PSYCHOMETRIC && protocol->type->reading;
    for (int i = 0; known && i < protocol->condition_count; i++) {
        known = mc_survey(protocol, i, MC_SURVEY_CORNERS, widen_reach, &tested, &ignored);
    }
    if (known && !(tested.reaches_down && tested.reaches_up)) {
        mc_notify(
            reporter,
            "Warning: the simulated observer's mu lies far outside what is tested, so its curves "
            "will be flat. "
            "mu and sigma are on the protocol's %s scale, where the trials run from %.3g to %.3g.",
            mc_scale_names[protocol->scale], tested.least, tested.most);
    }
}

static double psychometric_evidence(const mc_simulated_observer *observer,
                                    const mc_protocol *protocol, mc_reading reading, double level,
                                    mc_random *random) {
    double beyond =
        curve_axis(protocol, reading) - mc_value_at_level(&observer->levels, &observer->mu, level) +
        mc_value_at_level(&observer->levels, &observer->sigma, level) * mc_random_normal(random);
    // A signal that is missed leaves a guess.
    beyond = protocol->is_detection ? fmax(beyond, 0) : beyond;
    return reading.greater == 2 ? beyond : -beyond;
}

static double scale_evidence(const mc_simulated_observer *observer, const mc_protocol *protocol,
                             const sight *seen, mc_random *random) {
    double scaled[MC_MAX_INTERVALS] = {0};
    for (int i = 0; i < protocol->type->intervals; i++) {
        scaled[i] = mc_value_at_level(&observer->values, &observer->scale, seen->judged[i]);
    }
    return protocol->type->decide(scaled, NAN) +
           mc_value_at_level(&observer->levels, &observer->sigma, seen->level[0]) *
               mc_random_normal(random);
}

static bool estimate_speeds(const mc_speed_estimator *ideal, const mc_protocol *protocol,
                            const mc_trial *trial, const mc_geometry *geometry, double *speeds,
                            mc_error *error) {
    for (int i = 0; i < protocol->type->intervals; i++) {
        mc_stimulus stimulus;
        if (!mc_trial_stimulus(protocol, trial, i, &stimulus, error) ||
            !ideal->estimate(ideal->context, &stimulus, geometry, trial->seeds[i],
                             trial->interval_frames, &speeds[i], error)) {
            return false;
        }
    }
    return true;
}

bool mc_simulated_answer(const mc_simulated_observer *observer, const mc_protocol *protocol,
                         const mc_trial *trial, uint32_t seed, const mc_geometry *geometry,
                         int *response, mc_error *error) {
    const mc_task *task = protocol->type;
    // Frozen noise on the screen does not freeze the observer's.
    bool frozen = protocol->seeds.count;
    mc_random random =
        mc_random_stream(frozen ? seed : trial->seeds[0], MC_PURPOSE('s', 'e', 'e', 's'),
                         frozen ? (uint32_t)trial->number : trial->seeds[1]);
    mc_reading reading = task->reading ? task->reading(protocol, trial) : (mc_reading){NAN, NAN, 0};
    sight seen;
    if (!look(protocol, trial, &seen, error)) {
        return false;
    }
    double evidence = 0;
    if (observer->type == MC_OBSERVER_BAYESIAN) {
        evidence = bayesian_evidence(observer, protocol, &seen, reading.against, &random);
    } else if (observer->type == MC_OBSERVER_PSYCHOMETRIC) {
        evidence = psychometric_evidence(observer, protocol, reading,
                                         seen.level[interval_with_level(protocol, trial)], &random);
    } else if (observer->type == MC_OBSERVER_SCALE) {
        evidence = scale_evidence(observer, protocol, &seen, &random);
    } else if (estimate_speeds(&observer->estimator, protocol, trial, geometry, seen.judged,
                               error)) {
        evidence = task->decide(seen.judged, reading.against);
    } else {
        return false;
    }
    bool guesses = mc_random_uniform(&random) < observer->lapse || evidence == 0;
    *response = 1 + (guesses ? (int)mc_random_below(&random, 2) : evidence > 0);
    return true;
}
