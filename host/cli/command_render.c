#include <inttypes.h>
#include <stdlib.h>

#include "host/base/random.h"
#include "host/cli/console.h"
#include "host/cli/export.h"
#include "host/cli/synthesis.h"

// `saved` is negative unless the config came with a movie.
static bool choose_seed(const mc_arguments *arguments, int64_t saved, uint32_t *seed,
                        mc_error *error) {
    if (mc_argument(arguments, "seed")) {
        return mc_argument_seed(arguments, seed, error);
    }
    *seed = saved < 0 ? mc_random_fresh_seed() : (uint32_t)saved;
    mc_notify(&mc_console, "Seed: %" PRIu32 " (%s)", *seed,
              saved < 0 ? "fresh; --seed gives this movie again" : "from the saved parameters");
    return true;
}

static bool write_movie(const mc_arguments *arguments, const mc_config *config, mc_synth *synth,
                        uint32_t seed, int frames, mc_error *error) {
    const mc_geometry *geometry = mc_synth_geometry(synth);
    float *pixels = calloc((size_t)geometry->width_px * geometry->height_px, sizeof *pixels);
    cJSON *parameters = mc_export_parameters(&config->rig, &config->stimulus, seed, synth);
    mc_export *export = mc_export_open(arguments, geometry, frames, parameters, error);
    bool ok = export && (pixels || mc_fail_memory(error));
    for (int i = 0; ok && i < frames; i++) {
        ok = mc_synth_next(synth, pixels, error) && mc_export_write(export, pixels, error);
    }
    ok = ok && mc_export_commit(export, error);
    mc_export_discard(export);
    cJSON_Delete(parameters);
    free(pixels);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    int frames = 0;
    int64_t saved_seed = -1;
    uint32_t seed = 0;
    if (!mc_argument_integer(arguments, "frames", 1, INT_MAX, &frames, error)) {
        return false;
    }
    mc_config *config = mc_export_read_config(arguments->operands[0], mc_argument(arguments, "rig"),
                                              &saved_seed, error);
    mc_synth *synth = NULL;
    if (config && choose_seed(arguments, saved_seed, &seed, error)) {
        mc_geometry geometry = mc_config_geometry(config);
        synth = mc_argument_synth(arguments, &config->stimulus, &geometry, error);
    }
    bool ok = synth && mc_synth_start(synth, &config->stimulus, seed, error) &&
              write_movie(arguments, config, synth, seed, frames, error);
    mc_synth_destroy(synth);
    free(config);
    return ok;
}

static const mc_option options[] = {
    {"frames", "N", "how many frames to write", true},
    {"out", "FILE", "the movie, or - for standard output", true},
    {"seed", "N", "0 to 4294967295 (default: a fresh one, which is printed)", false},
    MC_EXPORT_OPTIONS,
    MC_RIG_OPTION,
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_render = {
    .name = "render",
    .summary = "Write a stimulus to a movie file",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details = "Frames hold contrast, before aperture and gamma. The parameters are saved as\n"
               "FILE.json, which can stand for CONFIG to make the same movie again.",
    .example = "mcrig render configs/paper_v5_t200.json --frames 100 --seed 1 --out cloud.npy",
    .run = run};
