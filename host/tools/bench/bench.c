#include "host/tools/bench/bench.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "host/base/clock.h"

// Starts the reference with that index, counting through the conditions, and makes frame 0.
static bool start_stimulus(const mc_config *config, mc_synth *synth, int index, float *pixels,
                           mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    int references = mc_protocol_reference_count(protocol);
    int condition = index / references;
    mc_stimulus stimulus = config->stimulus;
    return (!config->has_protocol ||
            mc_protocol_stimulus(protocol, condition,
                                 mc_protocol_reference(protocol, condition, index % references),
                                 &stimulus, error)) &&
           mc_synth_start(synth, &stimulus, (uint32_t)index, error) &&
           mc_synth_next(synth, pixels, error);
}

bool mc_bench(const mc_config *config, mc_synth *synth, int frames, const mc_reporter *reporter,
              mc_bench_result *result, mc_error *error) {
    const mc_geometry *geometry = mc_synth_geometry(synth);
    int stimuli = config->has_protocol ? config->protocol.condition_count *
                                             mc_protocol_reference_count(&config->protocol)
                                       : 1;
    float *pixels = malloc((size_t)geometry->width_px * geometry->height_px * sizeof *pixels);
    double *times_s = malloc((size_t)frames * sizeof *times_s);
    bool ok = (pixels && times_s) || mc_fail_memory(error);
    *result = (mc_bench_result){0};
    for (int frame = 0, running = -1; ok && frame < frames; frame++) {
        int due = (int)((int64_t)frame * stimuli / frames);
        double began_s = mc_now_s();
        if (due != running) {
            running = due;
            ok = start_stimulus(config, synth, due, pixels, error);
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
    free(pixels);
    free(times_s);
    return ok;
}
