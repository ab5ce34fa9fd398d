#include "analysis/ideal/spread.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "host/base/random.h"

typedef struct {
    const mc_spread_plan *plan;
    mc_synth *synth;
    mc_ideal *ideal;
    float *pixels;
} bench;

static bool stimulus_at(const mc_spread_plan *plan, int level, const mc_geometry *geometry,
                        mc_stimulus *stimulus, mc_error *error) {
    *stimulus = plan->stimulus;
    return !plan->key || (mc_stimulus_set(stimulus, plan->key, plan->levels.values[level], error) &&
                          mc_stimulus_check(stimulus, geometry, error));
}

static bool run_trial(const bench *tools, const mc_stimulus *stimulus, uint32_t seed,
                      mc_velocity *velocity, mc_error *error) {
    if (!mc_synth_start(tools->synth, stimulus, seed, error) ||
        !mc_ideal_reset(tools->ideal, stimulus, error)) {
        return false;
    }
    for (int frame = 0; frame < tools->plan->frames; frame++) {
        if (!mc_synth_next(tools->synth, tools->pixels, error)) {
            return false;
        }
        mc_ideal_add_frame(tools->ideal, tools->pixels);
    }
    return mc_ideal_speed_along(tools->ideal, stimulus->pattern.direction_deg, velocity, error);
}

static bool measure_level(const bench *tools, mc_spread *spread, int index,
                          const mc_reporter *reporter, mc_error *error) {
    const mc_spread_plan *plan = tools->plan;
    mc_spread_level *level = &spread->levels[index];
    size_t trials = (size_t)plan->trials;
    mc_stimulus stimulus;
    level->estimates = calloc(trials, sizeof *level->estimates);
    if (!(level->estimates || mc_fail_memory(error)) ||
        !stimulus_at(plan, index, mc_synth_geometry(tools->synth), &stimulus, error)) {
        return false;
    }
    mc_random seeds = mc_random_stream(plan->seed, MC_PURPOSE('i', 'd', 'e', 'a'), (uint64_t)index);
    double variance = 0;
    for (size_t trial = 0; trial < trials; trial++) {
        mc_velocity velocity;
        if (!run_trial(tools, &stimulus, mc_random_word(&seeds), &velocity, error)) {
            return false;
        }
        level->estimates[trial] = velocity.speed_deg_s;
        level->unseen = level->unseen || velocity.normal_only;
        variance += velocity.speed_se_deg_s * velocity.speed_se_deg_s / (double)trials;
        mc_progress(reporter, "Movies", index * trials + trial + 1, spread->count * trials);
    }
    level->level = plan->key ? plan->levels.values[index] : NAN;
    level->speed_deg_s = stimulus.pattern.speed_deg_s;
    level->mean_deg_s = gsl_stats_mean(level->estimates, 1, trials);
    level->sd_deg_s = gsl_stats_sd(level->estimates, 1, trials);
    level->predicted_sd_deg_s = sqrt(variance);
    level->skewness = gsl_stats_skew(level->estimates, 1, trials);
    level->excess_kurtosis = gsl_stats_kurtosis(level->estimates, 1, trials);
    return true;
}

bool mc_spread_measure(mc_spread *spread, const mc_spread_plan *plan, mc_synth *synth,
                       const mc_reporter *reporter, mc_error *error) {
    const mc_geometry *geometry = mc_synth_geometry(synth);
    *spread = (mc_spread){.plan = *plan, .count = plan->key ? plan->levels.count : 1};
    bench tools = {plan, synth, mc_ideal_create(geometry, error),
                   calloc((size_t)geometry->width_px * geometry->height_px, sizeof(float))};
    bool ok = tools.ideal && (tools.pixels || mc_fail_memory(error));
    for (int i = 0; ok && i < spread->count; i++) {
        ok = measure_level(&tools, spread, i, reporter, error);
    }
    mc_ideal_destroy(tools.ideal);
    free(tools.pixels);
    return ok;
}

void mc_spread_free(mc_spread *spread) {
    while (spread->count) {
        free(spread->levels[--spread->count].estimates);
    }
}
