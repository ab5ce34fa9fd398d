#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "analysis/match/match.h"
#include "host/base/json.h"
#include "host/cli/console.h"
#include "host/cli/movie_input.h"

// So that a long movie is not measured in vain.
static bool can_write(const char *path, mc_error *error) {
    mc_output output = {0};
    bool ok = !path || mc_path_exists(path) || mc_output_open(&output, path, error);
    mc_output_discard(&output);
    return ok;
}

// An earlier match may be replaced, until it has become part of an experiment.
static bool check_outputs(const char *out, const char *plot, mc_error *error) {
    if (plot && (strcasecmp(mc_path_extension(plot), ".svg") != 0 || strcmp(plot, out) == 0)) {
        return mc_reject(error, "--plot is \"%s\"; it must be an .svg file of its own", plot);
    }
    if (!mc_same_file(out, out)) {
        return true;
    }
    mc_error ignored;
    cJSON *json = mc_json_read(out, &ignored);
    bool is_match = strncmp(mc_json_text(json, "description", ""), MC_MATCH_DESCRIPTION,
                            strlen(MC_MATCH_DESCRIPTION)) == 0 &&
                    !mc_json_get(json, "protocol");
    cJSON_Delete(json);
    return is_match ||
           mc_reject(error, "%s exists, and is more than an earlier match; choose another --out",
                     out);
}

static bool save_config(const mc_match *match, const char *out, mc_error *error) {
    mc_config *config = mc_config_parse(match->config, error);
    bool ok = config || mc_error_within(error, "no config can hold the match");
    free(config);
    return ok && mc_json_write(out, match->config, error);
}

static bool print_match(const mc_arguments *arguments, const mc_match *match, mc_error *error) {
    if (!mc_argument(arguments, "json")) {
        mc_match_write(match, stdout);
        return true;
    }
    return mc_print_json(mc_match_to_json(match), error);
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *path = arguments->operands[0];
    const char *out = mc_argument(arguments, "out");
    const char *plot = mc_argument(arguments, "plot");
    int edges = MC_EDGES_AUTO;
    mc_movie_input input = {0};
    mc_match match = {0};
    bool ok =
        check_outputs(out, plot, error) && can_write(out, error) && can_write(plot, error) &&
        mc_argument_choice(arguments, "edges", mc_edges_names, &edges, error) &&
        mc_movie_input_open(&input, arguments, error) &&
        (mc_match_movie(&match, &input.source, *mc_path_name(path) ? mc_path_name(path) : path,
                        &input.expected, (mc_edges)edges, &mc_console, error) ||
         mc_error_within(error, "%s", path)) &&
        save_config(&match, out, error) && print_match(arguments, &match, error) &&
        (!plot || mc_match_plot(&match, plot, &mc_console, error));
    if (ok) {
        fflush(stdout);
        mc_notify(&mc_console, "Wrote %s%s%s", out, plot ? " and " : "", plot ? plot : "");
    }
    mc_match_free(&match);
    mc_movie_input_close(&input);
    return ok;
}

static const mc_option options[] = {
    {"out", "CONFIG", "the config to write", true},
    {"plot", "FILE.svg", "draw the movie and the cloud side by side", false},
    {"json", NULL, "print the results as JSON", false},
    MC_MOVIE_INPUT_OPTIONS,
    {0}};

const mc_command mc_command_match = {
    .name = "match",
    .summary = "Make the config of a Motion Cloud that matches a video",
    .operands = "MOVIE",
    .min_operands = 1,
    .max_operands = INT_MAX, // so that a list of pictures gets advice
    .options = options,
    .details = MC_MOVIE_INPUT_DETAILS
    "\nThe cloud gets the contrast, spectrum, lifetime and velocity of the movie's first half,\n"
    "and is judged on the second. Give --pixels-per-degree unless `render` made the movie.",
    .example = "mcrig match fountain.mp4 --pixels-per-degree 26 --out cloud.json --plot match.svg",
    .run = run};
