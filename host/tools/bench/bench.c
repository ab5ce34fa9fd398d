#include "host/tools/bench/bench.h"

#include <assert.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "experiments/protocol/survey.h"
#include "host/base/clock.h"
#include "host/tools/bench/frame_path.h"

typedef struct {
    mc_stimulus *items;
    int count;
} stimulus_list;

static bool add_stimulus(void *context, const mc_stimulus *stimulus, int slot, mc_error *error) {
    (void)slot;
    stimulus_list *list = context;
    mc_stimulus *grown = realloc(list->items, (size_t)(list->count + 1) * sizeof *grown);
    if (!grown) {
        return mc_fail_memory(error);
    }
    list->items = grown;
    list->items[list->count++] = *stimulus;
    return true;
}

static bool list_stimuli(const mc_config *config, stimulus_list *list, mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    bool ok = config->has_protocol || add_stimulus(list, &config->stimulus, 0, error);
    for (int i = 0; ok && config->has_protocol && i < config->protocol.condition_count; i++) {
        ok = mc_survey_stimuli(&config->protocol, i, &frame, add_stimulus, list, error);
    }
    return ok;
}

mc_synth *mc_bench_synth(const mc_config *config, const mc_synth_options *options,
                         mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    stimulus_list list = {0};
    mc_synth *synth =
        list_stimuli(config, &list, error)
            ? mc_synth_create(mc_synth_example(list.items, list.count), &frame, options, error)
            : NULL;
    free(list.items);
    return synth;
}

int mc_bench_frames_per_refresh(const mc_config *config) {
    const mc_protocol *protocol = &config->protocol;
    return config->has_protocol && protocol->simultaneous ? protocol->type->intervals : 1;
}

mc_bench_times mc_bench_summarise(double *times_s, int count) {
    gsl_sort(times_s, 1, (size_t)count);
    return (mc_bench_times){gsl_stats_median_from_sorted_data(times_s, 1, (size_t)count),
                            gsl_stats_quantile_from_sorted_data(times_s, 1, (size_t)count, 0.99),
                            times_s[count - 1]};
}

typedef struct {
    mc_synth *synth;
    mc_frame_path *path;
    float *pixels;
} workbench;

static bool time_first_frame(const workbench *bench, const mc_stimulus *stimulus, uint32_t seed,
                             double *longest_s, mc_error *error) {
    const double began_s = mc_now_s();
    bool ok = mc_synth_start(bench->synth, stimulus, seed, error) &&
              mc_synth_next(bench->synth, bench->pixels, error);
    *longest_s = fmax(*longest_s, mc_now_s() - began_s);
    mc_frame_path_start(bench->path, stimulus);
    return ok;
}

// The two take turns, so that a slow spell of the machine touches both.
static bool time_frames(const workbench *bench, int count, double *alone_s, double *whole_s,
                        mc_error *error) {
    for (int i = 0; i < count; i++) {
        const double began_s = mc_now_s();
        if (!mc_synth_next(bench->synth, bench->pixels, error)) {
            return false;
        }
        alone_s[i] = mc_now_s() - began_s;
    }
    for (int i = 0; i < count; i++) {
        double stages_s[MC_STAGES];
        if (!mc_frame_path_time(bench->path, bench->synth, stages_s, error)) {
            return false;
        }
        whole_s[i] = 0;
        for (int stage = 0; stage < MC_STAGES; stage++) {
            whole_s[i] += stages_s[stage];
        }
    }
    return true;
}

bool mc_bench(const mc_config *config, mc_synth *synth, int frames, const mc_reporter *reporter,
              mc_bench_result *result, mc_error *error) {
    enum { FRAMES_A_TURN = 20 };
    const mc_geometry *geometry = mc_synth_geometry(synth);
    stimulus_list list = {0};
    workbench bench = {synth, mc_frame_path_open(&config->rig, geometry, error),
                       malloc((size_t)geometry->width_px * geometry->height_px * sizeof(float))};
    double *times_s = malloc(2 * (size_t)frames * sizeof *times_s);
    bool ok = bench.path && ((bench.pixels && times_s) || mc_fail_memory(error)) &&
              list_stimuli(config, &list, error);
    assert(!ok || list.count > 0);
    *result = (mc_bench_result){0};
    for (int frame = 0, running = -1, count; ok && frame < frames; frame += count) {
        const int due = (int)((int64_t)frame * list.count / frames);
        const int end = (int)(((int64_t)(due + 1) * frames + list.count - 1) / list.count);
        count = end - frame < FRAMES_A_TURN ? end - frame : FRAMES_A_TURN;
        ok = (due == running || time_first_frame(&bench, &list.items[due], (uint32_t)due,
                                                 &result->first_frame_s, error)) &&
             time_frames(&bench, count, times_s + frame, times_s + frames + frame, error);
        running = due;
        mc_progress(reporter, "Frames", (size_t)frame + count, (size_t)frames);
    }
    if (ok) {
        const char *renderer = mc_frame_path_renderer(bench.path);
        snprintf(result->renderer, sizeof result->renderer, "%s", renderer ? renderer : "");
        result->synthesis = mc_bench_summarise(times_s, frames);
        result->whole_path = mc_bench_summarise(times_s + frames, frames);
    }
    mc_frame_path_close(bench.path);
    free(list.items);
    free(bench.pixels);
    free(times_s);
    return ok;
}

const char *mc_bench_verdict(const mc_bench_result *result, double allowed_s) {
    return result->whole_path.worst_s <= allowed_s ? "holds the rate"
           : result->whole_path.p99_s <= allowed_s
               ? "holds the rate; working ahead absorbs its slowest frames"
               : "too slow to keep up; see docs/performance.md";
}
