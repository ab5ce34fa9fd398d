#include <stdlib.h>

#include "analysis/ideal/spread.h"
#include "analysis/inspect/inspect.h"
#include "host/base/random.h"
#include "host/cli/console.h"
#include "host/cli/export.h"
#include "host/cli/measure_options.h"
#include "host/cli/synthesis.h"

static cJSON *inspect_source(const mc_arguments *arguments, const char *path,
                             const mc_movie_input *input, const char *folder, mc_error *error) {
    int edges = MC_EDGES_AUTO;
    mc_inspection inspection = {0};
    bool ok =
        mc_argument_choice(arguments, "edges", mc_edges_names, &edges, error) &&
        (mc_inspect(&inspection, &input->source, input->config ? &input->config->stimulus : NULL,
                    &input->expected, (mc_edges)edges, &mc_console, error) ||
         mc_error_within(error, "%s", path));
    if (ok) {
        mc_inspection_note_framing(&inspection);
    }
    if (ok && !mc_argument(arguments, "json")) {
        mc_inspection_write(&inspection, stdout);
    }
    ok = ok && (!folder || mc_inspection_plot(&inspection, folder, error));
    cJSON *json = ok ? mc_inspection_to_json(&inspection) : NULL;
    if (ok && !json) {
        mc_fail_memory(error);
    }
    mc_inspection_free(&inspection);
    return json;
}

// With no scale there is no more to say than how the file was read.
static cJSON *describe_source(const mc_arguments *arguments, const mc_source *source,
                              mc_error *error) {
    bool prints = !mc_argument(arguments, "json");
    if (prints) {
        printf("%d frame%s of %dx%d; %s with a gamma of %g\n", source->frames,
               source->frames == 1 ? "" : "s", source->width_px, source->height_px,
               mc_values_names[source->values], source->gamma);
    }
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-inspection", 1);
    cJSON *movie = cJSON_AddObjectToObject(json, "movie"),
          *notes = cJSON_AddArrayToObject(json, "notes");
    ok = ok && notes && cJSON_AddNumberToObject(movie, "frames", source->frames) &&
         cJSON_AddNumberToObject(movie, "width_px", source->width_px) &&
         cJSON_AddNumberToObject(movie, "height_px", source->height_px) &&
         cJSON_AddStringToObject(movie, "values", mc_values_names[source->values]) &&
         cJSON_AddNumberToObject(movie, "gamma", source->gamma);
    for (int i = 0; ok && source->clip && i < source->clip->note_count; i++) {
        ok = cJSON_AddItemToArray(notes, cJSON_CreateString(source->clip->notes[i]));
        if (prints) {
            puts(source->clip->notes[i]);
        }
    }
    if (!ok) {
        mc_fail_memory(error);
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}

static bool inspect_operand(const mc_arguments *arguments, int operand, cJSON *results,
                            mc_error *error) {
    const char *path = arguments->operands[operand];
    bool has_measures = mc_wants_measures(arguments);
    mc_path plots;
    const char *folder = mc_argument(arguments, "out") ? plots.text : NULL;
    mc_movie_input input = {0};
    bool ok = (has_measures ? mc_movie_input_open_any(&input, arguments, operand, error)
                            : mc_movie_input_open(&input, arguments, error)) &&
              (mc_source_measure(&input.source, &mc_console, error) ||
               mc_error_within(error, "%s", path)) &&
              (!folder || mc_make_plot_folder(arguments, operand, &plots, error));
    if (ok && arguments->operand_count > 1 && !mc_argument(arguments, "json")) {
        printf("%s%s\n", operand ? "\n" : "", path);
    }
    cJSON *json = !ok ? NULL
                  : isnan(input.expected.pixels_per_degree)
                      ? describe_source(arguments, &input.source, error)
                      : inspect_source(arguments, path, &input, folder, error);
    ok = json && cJSON_AddItemToArray(results, json) &&
         (!has_measures || mc_add_measures(arguments, operand, &input, folder, json, error));
    mc_movie_input_close(&input);
    return ok;
}

static bool inspect_movies(const mc_arguments *arguments, mc_error *error) {
    const char *unused[] = {
        "trials", "frames", "seed", "backend", mc_wants_measures(arguments) ? NULL : "threads",
        NULL};
    cJSON *results = cJSON_CreateArray();
    bool ok =
        (results || mc_fail_memory(error)) &&
        mc_refuse_options(arguments, unused,
                          "is for synthesised movies, so it cannot go with a movie file", error);
    for (int i = 0; ok && i < arguments->operand_count; i++) {
        ok = inspect_operand(arguments, i, results, error);
    }
    if (ok && mc_argument(arguments, "json")) {
        ok = mc_print_json(
            cJSON_Duplicate(arguments->operand_count > 1 ? results : results->child, true), error);
    }
    cJSON_Delete(results);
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
    return mc_refuse_options(arguments,
                             (const char *[]){"axes", "values", "edges", "pixels-per-degree",
                                              "refresh-hz", "gamma", "motion", "saliency", "trace",
                                              NULL},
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
        ok = mc_print_json(mc_spread_to_json(&spread), error);
    } else if (ok) {
        mc_spread_write(&spread, stdout);
    }
    ok = ok && (!folder || mc_spread_plot(&spread, folder, error));
    mc_spread_free(&spread);
    mc_synth_destroy(synth);
    return ok;
}

static bool inspect_config(const mc_arguments *arguments, mc_error *error) {
    const char *path = mc_argument(arguments, "config");
    if (!path || !mc_argument(arguments, "trials")) {
        return mc_reject(error,
                         "give a MOVIE, or --trials with --config\nSee `mcrig inspect --help`.");
    }
    mc_config *config = mc_export_read_config(path, mc_argument(arguments, "rig"), NULL, error);
    bool ok = config && inspect_trials(arguments, config, error);
    free(config);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    bool ok = mc_check_measure_options(arguments, error) &&
              (arguments->operand_count ? inspect_movies : inspect_config)(arguments, error);
    if (ok && mc_argument(arguments, "out")) {
        mc_notify(&mc_console, "Wrote the plots to %s", mc_argument(arguments, "out"));
    }
    return ok;
}

static const mc_option options[] = {
    {"config", "CONFIG", "the scale, and what was asked for (default MOVIE.json)", false},
    {"json", NULL, "print the results as JSON", false},
    {"out", "DIR", "plot the results, as SVG files", false},
    MC_MOVIE_INPUT_OPTIONS,
    MC_MEASURE_OPTIONS,
    MC_RIG_OPTION,
    {"trials", "N", "in place of a file, synthesise N movies at each level", false},
    {"frames", "N", "in each of those (default: one interval, or 25)", false},
    {"seed", "N", "for those (default: a fresh one, which is printed)", false},
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_inspect = {
    .name = "inspect",
    .summary = "Measure a movie's contrast, spectrum, lifetime and velocity",
    .operands = "[MOVIE]",
    .max_operands = INT_MAX, // the added measures take several
    .options = options,
    .details = MC_MOVIE_INPUT_DETAILS
    "\nEverything is measured from the pixels, and shown beside what a config asks for.\n"
    "--motion, --saliency and --trace need no scale, and take several files in one run.\n"
    "With --trials, it gives the spread of the ideal observer's speed estimates.",
    .example = "mcrig inspect clip.mp4 --pixels-per-degree 26 --out plots",
    .run = run};
