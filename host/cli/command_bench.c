#include <stdlib.h>
#include <string.h>

#include "host/cli/console.h"
#include "host/cli/synthesis.h"
#include "host/tools/bench/bench.h"

static void print_times(const char *prefix, const char *backend, const mc_bench_times *times) {
    printf("%s%-*s %9.3f %9.3f %9.3f", prefix, 9 - (int)strlen(prefix), backend,
           1e3 * times->median_s, 1e3 * times->p99_s, 1e3 * times->worst_s);
}

static void print_whole_paths(const mc_bench_result results[MC_BACKEND_CPU + 1]) {
    const char *renderer = "";
    printf("\nThe verdict is on the whole path: synthesis, contrast, fingerprint, upload and "
           "clipping count.\n%-9s %9s %9s %9s\n",
           "path", "median_ms", "p99_ms", "worst_ms");
    for (mc_backend_choice backend = MC_BACKEND_CUDA; backend <= MC_BACKEND_CPU; backend++) {
        if (results[backend].whole_path.worst_s > 0) {
            print_times("on ", mc_backend_names[backend], &results[backend].whole_path);
            printf("\n");
            renderer = results[backend].renderer;
        }
    }
    printf("Frames went to %s.\n", renderer[0] ? renderer : "a copy in memory, for want of OpenGL");
}

static bool bench(const mc_config *config, mc_synth_options asked, int frames, mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    double allowed_s = frame.frame_period_s / mc_bench_frames_per_refresh(config);
    printf("Synthesis of %d frames of %dx%d. At %g Hz each has %.3f ms.\n", frames, frame.width_px,
           frame.height_px, config->rig.refresh_hz, 1e3 * allowed_s);
    printf("%-9s %9s %9s %9s %14s  %s\n", "backend", "median_ms", "p99_ms", "worst_ms",
           "first_frame_ms", "verdict");
    mc_bench_result results[MC_BACKEND_CPU + 1] = {0};
    for (mc_backend_choice backend = MC_BACKEND_CUDA; backend <= MC_BACKEND_CPU; backend++) {
        if (asked.backend != MC_BACKEND_AUTO && asked.backend != backend) {
            continue;
        }
        mc_synth *synth =
            mc_bench_synth(config, &(mc_synth_options){backend, asked.threads}, error);
        if (!synth && asked.backend == MC_BACKEND_AUTO && backend == MC_BACKEND_CUDA) {
            printf("%-9s unavailable: %s\n", mc_backend_names[backend], error->message);
            continue;
        }
        if (synth) {
            mc_notify(&mc_console, "Back end: %s (%s)", mc_synth_backend(synth),
                      mc_synth_backend_reason(synth));
        }
        mc_bench_result *result = &results[backend];
        bool ok = synth && mc_bench(config, synth, frames, &mc_console, result, error);
        mc_synth_destroy(synth);
        if (!ok) {
            return false;
        }
        print_times("", mc_backend_names[backend], &result->synthesis);
        printf(" %14.1f  %s\n", 1e3 * result->first_frame_s, mc_bench_verdict(result, allowed_s));
    }
    print_whole_paths(results);
    return true;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    int frames = 1000;
    mc_synth_options synthesis;
    if (!mc_argument_integer(arguments, "frames", 1, 10000000, &frames, error) ||
        !mc_argument_synth_options(arguments, &synthesis, error)) {
        return false;
    }
    mc_config *config = mc_argument_config(arguments, error);
    bool ok = config && bench(config, synthesis, frames, error);
    free(config);
    return ok;
}

static const mc_option options[] = {{"frames", "N", "how many to time (default 1000)", false},
                                    MC_RIG_OPTION,
                                    MC_SYNTH_OPTIONS,
                                    {0}};

const mc_command mc_command_bench = {
    .name = "bench",
    .summary = "Tell whether this machine can make a config's frames at its refresh rate",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details =
        "Times every back end, sharing the frames among the protocol's conditions and "
        "levels. The verdict\nis on all that a session does for a frame on the CPU. Drawing is "
        "not included:\n`mcrig run --simulate` reports the frames that the display drops.",
    .example = "mcrig bench paper_v5_t200.json",
    .run = run};
