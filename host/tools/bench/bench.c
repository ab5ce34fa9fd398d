#include "host/tools/bench/bench.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "experiments/protocol/survey.h"
#include "host/base/clock.h"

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

bool mc_bench(const mc_config *config, mc_synth *synth, int frames, const mc_reporter *reporter,
              mc_bench_result *result, mc_error *error) {
    const mc_geometry *geometry = mc_synth_geometry(synth);
    stimulus_list list = {0};
    float *pixels = malloc((size_t)geometry->width_px * geometry->height_px * sizeof *pixels);
    double *times_s = malloc((size_t)frames * sizeof *times_s);
    bool ok = ((pixels && times_s) || mc_fail_memory(error)) && list_stimuli(config, &list, error);
    *result = (mc_bench_result){0};
    for (int frame = 0, running = -1; ok && frame < frames; frame++) {
        int due = (int)((int64_t)frame * list.count / frames);
        double began_s = mc_now_s();
        if (due != running) {
            running = due;
            ok = mc_synth_start(synth, &list.items[due], (uint32_t)due, error) &&
                 mc_synth_next(synth, pixels, error);
            result->first_frame_s = fmax(result->first_frame_s, mc_now_s() - began_s);
            began_s = mc_now_s();
        }
        ok = ok && mc_synth_next(synth, pixels, error);
        times_s[frame] = mc_now_s() - began_s;
        mc_progress(reporter, "Frames", (size_t)frame + 1, (size_t)frames);
    }
    if (ok) {
        gsl_sort(times_s, 1, (size_t)frames);
        result->median_s = gsl_stats_median_from_sorted_data(times_s, 1, (size_t)frames);
        result->p99_s = gsl_stats_quantile_from_sorted_data(times_s, 1, (size_t)frames, 0.99);
        result->worst_s = times_s[frames - 1];
    }
    free(list.items);
    free(pixels);
    free(times_s);
    return ok;
}
