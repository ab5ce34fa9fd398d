#include "host/tools/preview/tuner.h"

#include <stdio.h>

#include "host/base/number.h"
#include "host/base/text.h"
#include "host/stimulus/mixture/component.h"

#define ANGLE_STEP 15

// A parameter moves by `step`, or by 10% if that is 0.
static const struct {
    const char *key;
    double step;
} tunable[] = {{"speed_deg_s", 0.5},
               {"direction_deg", ANGLE_STEP},
               {"sf_cpd", 0},
               {"sf_sd_cpd", 0},
               {"sf_bandwidth_octaves", 0.1},
               {"orientation_deg", ANGLE_STEP},
               {"orientation_sd_deg", 2.5},
               {"lifetime_s", 0},
               {"speed_sd_deg_s", 0.1},
               {"rms_contrast", 0},
               {"michelson_contrast", 0},
               {"phase_deg", ANGLE_STEP},
               {"check_deg", 0},
               {"balance", 0.05},
               {"density_per_deg2", 0},
               {"envelope_sd_cycles", 0},
               {"envelope_sd_deg", 0},
               {"radius_deg", 0},
               {"radius_log_sd", 0.1},
               {"coverage", 0},
               {"sinusoid_share", 0.1},
               {"sinusoid_cpd", 0},
               {"background_radius_deg", 0},
               {"background_coverage", 0},
               {"aperture_sd_deg", 0}};

typedef struct {
    char key[64];
    double step;
} parameter;

enum { MAX_PARAMETERS = MC_COUNT(tunable) * (1 + MC_MAX_COMPONENTS) };

// Those that are set at the top level, then those that a mixture's components set for themselves.
static int list_parameters(const mc_stimulus *stimulus, parameter parameters[MAX_PARAMETERS]) {
    int count = 0;
    for (int component = 0; component <= stimulus->component_count; component++) {
        for (size_t i = 0; i < MC_COUNT(tunable); i++) {
            const char *key = tunable[i].key;
            if (component ? mc_component_sets(&stimulus->components[component - 1], key)
                          : mc_stimulus_has_key(stimulus, key) &&
                                !isnan(mc_stimulus_get(stimulus, key))) {
                parameter *next = &parameters[count++];
                *next = (parameter){.step = tunable[i].step};
                if (component) {
                    mc_text_append(next->key, sizeof next->key, "component%d_", component);
                }
                mc_text_append(next->key, sizeof next->key, "%s", key);
            }
        }
    }
    return count;
}

void mc_tuner_choose(mc_tuner *tuner, int direction) {
    parameter parameters[MAX_PARAMETERS];
    int count = list_parameters(&tuner->stimulus, parameters);
    tuner->chosen = count ? (tuner->chosen + direction + count) % count : 0;
}

static double stepped(const parameter *which, double value, int direction, bool fine) {
    // Somewhere to come down to from "infinite" or "isotropic", and to go up to from 0.
    const double largest_finite = 90;
    const double least_positive = 0.01;
    double size = fine ? 0.2 * direction : direction;
    if (isinf(value) && which->step == ANGLE_STEP) {
        return 0; // from a random phase
    }
    if (isinf(value)) {
        return direction < 0 ? largest_finite : value;
    }
    if (which->step > 0) {
        double next = mc_number_round(value + size * which->step, 6);
        return which->step == ANGLE_STEP ? fmod(next, 360) : next;
    }
    if (value == 0) {
        return direction > 0 ? least_positive : 0;
    }
    return mc_number_round(value * pow(1.1, size), 3 - (int)floor(log10(value)));
}

bool mc_tuner_step(mc_tuner *tuner, int direction, bool fine, const mc_geometry *geometry,
                   mc_error *error) {
    parameter parameters[MAX_PARAMETERS] = {0};
    list_parameters(&tuner->stimulus, parameters);
    const parameter *which = &parameters[tuner->chosen];
    mc_stimulus changed = tuner->stimulus;
    if (!mc_stimulus_set(&changed, which->key,
                         stepped(which, mc_stimulus_get(&changed, which->key), direction, fine),
                         error) ||
        !mc_stimulus_check(&changed, geometry, error)) {
        return false;
    }
    tuner->stimulus = changed;
    return true;
}

void mc_tuner_list(const mc_tuner *tuner, char *text, size_t size) {
    parameter parameters[MAX_PARAMETERS];
    int count = list_parameters(&tuner->stimulus, parameters);
    for (int i = 0; i < count; i++) {
        mc_text_append(text, size, "%s %s  %g\n", i == tuner->chosen ? "\u25CF" : "\u25CB",
                       parameters[i].key, mc_stimulus_get(&tuner->stimulus, parameters[i].key));
    }
}
