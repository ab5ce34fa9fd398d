#include "host/cli/measure_options.h"

#include <string.h>

#include "analysis/texture/measures.h"
#include "analysis/texture/saliency.h"
#include "host/cli/console.h"

enum { LEAST_WAVELENGTH_PX = 3 };

static const struct {
    const char *name;
    mc_measure *run;
    const char *const *options;
} measures[] = {
    {"motion", mc_inspect_motion, (const char *const[]){"motion-threshold", "as-speeds", NULL}},
    {"saliency", mc_inspect_saliency, (const char *const[]){"wavelength-px", NULL}},
    {"trace", mc_inspect_trace, (const char *const[]){NULL}}};

bool mc_wants_measures(const mc_arguments *arguments) {
    bool wanted = false;
    for (size_t i = 0; i < MC_COUNT(measures); i++) {
        wanted |= mc_argument(arguments, measures[i].name) != NULL;
    }
    return wanted;
}

// "photos/cat.jpg" and "cat/" both give "cat".
static mc_path stem_of(const char *path) {
    mc_path stem;
    size_t end = strlen(path);
    while (end && path[end - 1] == '/') {
        end--;
    }
    snprintf(stem.text, sizeof stem.text, "%.*s", (int)end, path);
    const char *name = mc_path_name(stem.text);
    size_t length = strlen(name) - strlen(mc_path_extension(name));
    memmove(stem.text, name, length);
    stem.text[length] = '\0';
    return strspn(stem.text, ".") < length ? stem : (mc_path){"movie"};
}

bool mc_check_measure_options(const mc_arguments *arguments, mc_error *error) {
    for (size_t i = 0; i < MC_COUNT(measures); i++) {
        char reason[32];
        snprintf(reason, sizeof reason, "needs --%s", measures[i].name);
        if (!mc_argument(arguments, measures[i].name) &&
            !mc_refuse_options(arguments, measures[i].options, reason, error)) {
            return false;
        }
    }
    if (!mc_wants_measures(arguments)) {
        return mc_refuse_options(arguments, (const char *[]){"sample-frames", NULL},
                                 "needs --motion, --saliency or --trace", error);
    }
    for (int i = 1; mc_argument(arguments, "out") && i < arguments->operand_count; i++) {
        mc_path stem = stem_of(arguments->operands[i]);
        for (int j = 0; j < i; j++) {
            if (strstr(arguments->operands[j], stem.text) &&
                strcmp(stem_of(arguments->operands[j]).text, stem.text) == 0) {
                return mc_reject(error, "the results of %s and %s would both be named %s",
                                 arguments->operands[j], arguments->operands[i], stem.text);
            }
        }
    }
    return true;
}

bool mc_make_plot_folder(const mc_arguments *arguments, int operand, mc_path *folder,
                         mc_error *error) {
    const char *out = mc_argument(arguments, "out");
    return (arguments->operand_count == 1
                ? mc_path_format(folder, error, "%s", out)
                : mc_path_format(folder, error, "%s/plots/%s", out,
                                 stem_of(arguments->operands[operand]).text)) &&
           mc_make_folder(folder->text, error);
}

// 0 if the config has no one period that the model can take.
static int period_px(const mc_movie_input *input) {
    if (!input->config || mc_stimulus_part_count(&input->config->stimulus) > 1) {
        return 0;
    }
    double period =
        round(input->expected.pixels_per_degree / input->config->stimulus.pattern.sf_cpd);
    mc_saliency_grid grid;
    mc_error unfit;
    return period >= LEAST_WAVELENGTH_PX && period <= MC_MAX_SIDE_PX &&
                   mc_saliency_grid_of(input->source.width_px, input->source.height_px, (int)period,
                                       false, &grid, &unfit)
               ? (int)period
               : 0;
}

static bool read_options(const mc_arguments *arguments, mc_measure_job *job, mc_error *error) {
    const char *threshold = mc_argument(arguments, "motion-threshold");
    bool at_median = threshold && strcmp(threshold, "median") == 0;
    int edges = MC_EDGES_AUTO, threads = 0;
    job->holds_speeds = mc_argument(arguments, "as-speeds");
    job->threshold = at_median ? NAN : job->holds_speeds ? 0 : MC_USUAL_MOTION_THRESHOLD;
    job->sample_frames = MC_USUAL_SAMPLE_FRAMES;
    bool ok = (!job->holds_speeds || job->source.array ||
               mc_reject(error, "--as-speeds is only for a .npy array")) &&
              (at_median || mc_argument_number(arguments, "motion-threshold", 0, 1000,
                                               &job->threshold, error)) &&
              mc_argument_integer(arguments, "wavelength-px", LEAST_WAVELENGTH_PX, MC_MAX_SIDE_PX,
                                  &job->wavelength_px, error) &&
              mc_argument_integer(arguments, "sample-frames", 1, MC_MAX_SAMPLE_FRAMES,
                                  &job->sample_frames, error) &&
              mc_argument_choice(arguments, "edges", mc_edges_names, &edges, error) &&
              mc_argument_integer(arguments, "threads", 1, MC_MAX_THREADS, &threads, error);
    job->edges = (mc_edges)edges;
    job->pool = ok ? mc_pool_create(threads, error) : NULL;
    return job->pool;
}

bool mc_add_measures(const mc_arguments *arguments, int operand, const mc_movie_input *input,
                     const char *plot_folder, cJSON *json, mc_error *error) {
    mc_path stem = stem_of(arguments->operands[operand]), maps;
    mc_measure_job job = {.source = input->source,
                          .plot_folder = plot_folder,
                          .map_folder = plot_folder ? maps.text : NULL,
                          .name = stem.text,
                          .wavelength_px = period_px(input),
                          .reporter = &mc_console};
    bool ok =
        (!plot_folder || mc_path_format(&maps, error, "%s/maps", mc_argument(arguments, "out"))) &&
        read_options(arguments, &job, error);
    for (size_t i = 0; ok && i < MC_COUNT(measures); i++) {
        if (!mc_argument(arguments, measures[i].name)) {
            continue;
        }
        mc_findings findings = {cJSON_AddObjectToObject(json, measures[i].name), false};
        ok = (cJSON_AddArrayToObject(findings.json, "notes") || mc_fail_memory(error)) &&
             (measures[i].run(&job, &findings, error) ||
              mc_error_within(error, "%s", arguments->operands[operand])) &&
             (!findings.failed || mc_fail_memory(error));
        if (ok && !mc_argument(arguments, "json")) {
            mc_findings_write(findings.json, stdout);
        }
    }
    mc_pool_destroy(job.pool);
    return ok;
}
