#include <stdlib.h>

#include "analysis/ideal/spread.h"
#include "analysis/inspect/inspect.h"
#include "host/base/random.h"
#include "host/cli/console.h"
#include "host/cli/export.h"
#include "host/cli/synthesis.h"

// Takes `json`.
static bool print_json(cJSON *json, mc_error *error) {
    char *text = cJSON_Print(json);
    bool ok = text || mc_fail_memory(error);
    if (ok) {
        puts(text);
    }
    cJSON_free(text);
    cJSON_Delete(json);
    return ok;
}

static bool refuse_options(const mc_arguments *arguments, const char *const *names,
                           const char *reason, mc_error *error) {
    for (; *names; names++) {
        if (mc_argument(arguments, *names)) {
            return mc_reject(error, "--%s %s", *names, reason);
        }
    }
    return true;
}

static bool inspect_movie(const mc_arguments *arguments, const mc_config *config, mc_error *error) {
    const char *path = arguments->operands[0];
    const char *folder = mc_argument(arguments, "out");
    int axes = 0;
    int values = MC_VALUES_AUTO;
    int edges = MC_EDGES_AUTO;
    mc_npy array;
    if (!refuse_options(arguments,
                        (const char *[]){"trials", "frames", "seed", "backend", "threads", NULL},
                        "is for synthesised movies, so it cannot go with a movie file", error) ||
        !mc_argument_choice(arguments, "axes", mc_axis_orders, &axes, error) ||
        !mc_argument_choice(arguments, "values", mc_values_names, &values, error) ||
        !mc_argument_choice(arguments, "edges", mc_edges_names, &edges, error) ||
        !mc_npy_open(path, &array, error)) {
        return false;
    }
    mc_geometry expected = mc_config_geometry(config);
    mc_source source;
    mc_inspection inspection = {0};
    bool ok = (mc_source_init(&source, &array, mc_axis_orders[axes], (mc_values)values, error) &&
               mc_inspect(&inspection, &source, &config->stimulus, &expected, (mc_edges)edges,
                          &mc_console, error)) ||
              mc_error_within(error, "%s", path);
    if (ok && mc_argument(arguments, "json")) {
        ok = print_json(mc_inspection_to_json(&inspection), error);
    } else if (ok) {
        mc_inspection_write(&inspection, stdout);
    }
    ok = ok && (!folder ||
                (mc_make_folder(folder, error) && mc_inspection_plot(&inspection, folder, error)));
    mc_inspection_free(&inspection);
    mc_npy_close(&array);
    return ok;
}

static bool plan_trials(const mc_arguments *arguments, const mc_config *config,
                        mc_spread_plan *plan, mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    *plan = (mc_spread_plan){
        .stimulus = config->stimulus, .frames = 25, .seed = mc_random_fresh_seed()};
    if (config->has_protocol) {
        plan->frames = mc_duration_frames(protocol->interval_s, 1 / config->rig.refresh_hz);
        plan->key = protocol->vary[0] && protocol->levels.count ? protocol->vary : NULL;
        plan->levels = protocol->levels;
    }
    return refuse_options(arguments, (const char *[]){"axes", "values", "edges", NULL},
                          "is for a movie file, so it cannot go with --trials", error) &&
           mc_argument_integer(arguments, "trials", 4, 1000000, &plan->trials, error) &&
           mc_argument_integer(arguments, "frames", 2, 1000000, &plan->frames, error) &&
           mc_argument_seed(arguments, &plan->seed, error);
}

static bool inspect_trials(const mc_arguments *arguments, const mc_config *config,
                           mc_error *error) {
    const char *folder = mc_argument(arguments, "out");
    mc_geometry geometry = mc_config_geometry(config);
    mc_spread_plan plan;
    if (!plan_trials(arguments, config, &plan, error) ||
        (folder && !mc_make_folder(folder, error))) {
        return false;
    }
    const char *caveat = mc_ideal_caveat(mc_ideal_model_of(&plan.stimulus, &geometry));
    if (caveat) {
        mc_notify(&mc_console, "%s", caveat);
    }
    mc_synth *synth = mc_argument_synth(arguments, &plan.stimulus, &geometry, error);
    mc_spread spread = {0};
    bool ok = synth && mc_spread_measure(&spread, &plan, synth, &mc_console, error);
    if (ok && mc_argument(arguments, "json")) {
        ok = print_json(mc_spread_to_json(&spread), error);
    } else if (ok) {
        mc_spread_write(&spread, stdout);
    }
    ok = ok && (!folder || mc_spread_plot(&spread, folder, error));
    mc_spread_free(&spread);
    mc_synth_destroy(synth);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    bool has_movie = arguments->operand_count > 0;
    const char *config_path = mc_argument(arguments, "config");
    if (!has_movie && !(config_path && mc_argument(arguments, "trials"))) {
        return mc_reject(
            error, "give a MOVIE.npy, or --trials with --config\nSee `mcrig inspect --help`.");
    }
    mc_path saved;
    if (!config_path) {
        if (!mc_path_format(&saved, error, "%s.json", arguments->operands[0])) {
            return false;
        }
        if (!mc_path_exists(saved.text)) {
            return mc_reject(error, "give --config for the movie's scale, since there is no %s",
                             saved.text);
        }
        config_path = saved.text;
    }
    mc_config *config =
        mc_export_read_config(config_path, mc_argument(arguments, "rig"), NULL, error);
    bool ok = config && (has_movie ? inspect_movie : inspect_trials)(arguments, config, error);
    free(config);
    if (ok && mc_argument(arguments, "out")) {
        mc_notify(&mc_console, "Wrote the plots to %s", mc_argument(arguments, "out"));
    }
    return ok;
}

static const mc_option options[] = {
    {"config", "CONFIG", "the scale, and what was asked for (default MOVIE.npy.json)", false},
    {"json", NULL, "print the results as JSON", false},
    {"out", "DIR", "plot the results against theory, as SVG files", false},
    {"axes", "tyx|txy|yxt|xyt", "the array's axes (default tyx; MotionClouds has xyt)", false},
    {"values", "KIND", "contrast, luminance or auto (default: luminance if none is negative)",
     false},
    {"edges", "auto|wrap|open", "whether the picture wraps at its edges (default auto)", false},
    MC_RIG_OPTION,
    {"trials", "N", "in place of a file, synthesise N movies at each level", false},
    {"frames", "N", "in each of those (default: one interval, or 25)", false},
    {"seed", "N", "for those (default: a fresh one, which is printed)", false},
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_inspect = {
    .name = "inspect",
    .summary = "Measure a movie's contrast, spectrum, lifetime and velocity",
    .operands = "[MOVIE.npy]",
    .max_operands = 1,
    .options = options,
    .details =
        "Everything is measured from the pixels, and shown beside what the config asks for.\n"
        "With --trials, it gives the spread of the ideal observer's speed estimates.",
    .example = "mcrig inspect cloud.npy --config configs/paper_v5_t200.json --out plots",
    .run = run};
