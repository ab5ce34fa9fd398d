#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/fixations/results.h"
#include "host/cli/console.h"
#include "host/cli/gaze.h"
#include "host/cli/gaze_input.h"
#include "host/tools/gaze/frame_covariates.h"

enum { MOST_SIDE_PX = 1 << 20, MOST_SIDE_CELLS = 4096, MOST_MODELS = 16 };

typedef struct {
    const mc_arguments *arguments;
    bool of_session;
    mc_run_log log;
    mc_point_set set, controls;
    mc_explain_settings settings;
    mc_map_options maps;
    const char *paths[MC_MAX_MAP_LAYERS];
} request;

static bool read_sides(const mc_arguments *arguments, const char *name, int most, int *across,
                       int *down, mc_error *error) {
    double sides[2] = {*across, *down};
    if (!mc_argument_pair(arguments, name, 'x', 1, most, sides, error)) {
        return false;
    }
    *across = (int)sides[0];
    *down = (int)sides[1];
    return (*across == sides[0] && *down == sides[1]) ||
           mc_reject(error, "--%s must be two whole numbers", name);
}

static bool read_model(request *in, mc_error *error) {
    const char *names[MOST_MODELS] = {0};
    int model = 0;
    for (int i = 0; mc_point_models[i].name; i++) {
        names[i] = mc_point_models[i].name;
        model = strcmp(names[i], "per-image") == 0 && in->paths[0] ? i : model;
    }
    bool ok = mc_argument_choice(in->arguments, "model", names, &model, error);
    in->settings.model = mc_point_models[model];
    in->settings.model.centre |= in->of_session && in->settings.model.map != MC_NO_MAP;
    return ok;
}

static bool add_covariate(request *in, const char *text, mc_error *error) {
    static const char *const taken[] = {"intercept", "map",  "map_sd",        "centre",
                                        "curve",     "bias", "first_fixation"};
    mc_point_set *set = &in->set;
    int length = (int)strcspn(text, "=");
    if (!length || !text[length] || !text[length + 1]) {
        return mc_reject(error,
                         "--add is \"%s\"; it must be centre, bias, first_fixation, or NAME=PATH "
                         "with a folder of maps or one map",
                         text);
    }
    const char *name = mc_arena_format(&set->arena, "%.*s", length, text);
    bool clash = false;
    for (size_t i = 0; i < MC_COUNT(taken); i++) {
        clash |= strcmp(name, taken[i]) == 0;
    }
    for (int i = 1; i < set->layer_count; i++) {
        clash |= strcmp(name, set->layer_names[i]) == 0;
    }
    if (clash) {
        return mc_reject(error, "--add: the name \"%s\" is taken; choose another", name);
    }
    if (set->layer_count == MC_MAX_MAP_LAYERS) {
        return mc_reject(error, "--add: at most %d covariates can be fitted",
                         MC_MAX_MAP_LAYERS - 1);
    }
    in->paths[set->layer_count] = text + length + 1;
    set->layer_names[set->layer_count++] = name;
    return true;
}

static bool *switch_of(mc_point_model *model, const char *term) {
    return !strcmp(term, "centre") || !strcmp(term, "center") ? &model->centre
           : !strcmp(term, "first_fixation")                  ? &model->start
           : !strcmp(term, "bias")                            ? &model->bias
                                                              : NULL;
}

static bool read_terms(request *in, mc_error *error) {
    mc_point_model *model = &in->settings.model;
    for (int i = 0; i < in->arguments->repeat_count; i++) {
        const char *term = in->arguments->repeats[i].value;
        if (strcmp(in->arguments->repeats[i].name, "add") != 0) {
            continue;
        }
        bool *on = switch_of(model, term);
        if (on) {
            *on = true;
        } else if (!add_covariate(in, term, error)) {
            return false;
        }
    }
    // A model without this term keeps its patterns, so that the two likelihoods compare.
    in->set.by_viewing = model->start;
    const char *without = mc_argument(in->arguments, "without");
    bool *on = without ? switch_of(model, without) : NULL;
    if (without && !(on && *on)) {
        return mc_reject(error,
                         "--without is \"%s\"; it must be centre, bias or first_fixation, and a "
                         "term of the model",
                         without);
    }
    if (on) {
        *on = false;
    }
    return true;
}

static bool read_smoothing(request *in, mc_error *error) {
    mc_explain_settings *settings = &in->settings;
    mc_point_model *model = &settings->model;
    const char *text = mc_argument(in->arguments, "smoothing");
    const char *intervals = mc_argument(in->arguments, "intervals");
    if ((text || intervals) && !model->bias && model->map != MC_MAP_CURVE) {
        return mc_reject(error, "--%s needs a model with a bias or a curve",
                         text ? "smoothing" : "intervals");
    }
    settings->smoothing = !text                   ? MC_SMOOTH_USUALLY
                          : !strcmp(text, "reml") ? MC_SMOOTH_BY_REML
                          : !strcmp(text, "cv")   ? MC_SMOOTH_BY_FOLDS
                                                  : MC_SMOOTH_AS_GIVEN;
    if (settings->smoothing == MC_SMOOTH_AS_GIVEN &&
        !mc_argument_number(in->arguments, "smoothing", 1e-6, 1e6, &settings->penalty, error)) {
        return mc_reject(error,
                         "--smoothing is \"%s\"; it must be cv, reml, or a number from 1e-6 to 1e6",
                         text);
    }
    return model->bias
               ? read_sides(in->arguments, "intervals", MC_MAX_SPLINE_INTERVALS,
                            &model->bias_intervals.columns, &model->bias_intervals.rows, error)
               : mc_argument_integer(in->arguments, "intervals", 1, MC_MAX_SPLINE_INTERVALS,
                                     &model->curve_intervals, error);
}

static bool read_settings(request *in, mc_error *error) {
    const mc_arguments *arguments = in->arguments;
    mc_explain_settings *settings = &in->settings;
    double range[2] = {0};
    if (!mc_argument_pair(arguments, "map-range", ',', -1e100, 1e100, range, error)) {
        return false;
    }
    if (mc_argument(arguments, "map-range") && range[0] >= range[1]) {
        return mc_reject(error, "--map-range must rise, as in 0,255");
    }
    in->set.map_zero = range[0];
    in->set.map_one = range[1];
    bool ok =
        read_model(in, error) && read_terms(in, error) && read_smoothing(in, error) &&
        read_sides(arguments, "cells", MOST_SIDE_CELLS, &in->maps.cells.columns,
                   &in->maps.cells.rows, error) &&
        mc_argument_number(arguments, "blur", 0, MOST_SIDE_PX, &in->maps.blur_px, error) &&
        mc_argument_number(arguments, "bandwidth", 1e-3, MOST_SIDE_PX, &settings->bandwidth_px,
                           error) &&
        mc_argument_integer(arguments, "folds", 0, MC_MAX_POINT_FOLDS, &settings->folds, error) &&
        mc_argument_integer(arguments, "threads", 1, MC_MAX_THREADS, &settings->threads, error) &&
        mc_argument_seed(arguments, &settings->seed, error);
    settings->blur_px = in->maps.blur_px;
    return ok &&
           (settings->folds != 1 || mc_reject(error, "--folds must be 2 or more, or 0 for none"));
}

static bool read_columns(const mc_arguments *arguments, mc_point_reading *reading,
                         mc_error *error) {
    for (int i = 0; i < arguments->repeat_count; i++) {
        const char *text = arguments->repeats[i].value;
        size_t length = strcspn(text, "=");
        int role = 0;
        if (strcmp(arguments->repeats[i].name, "column") != 0) {
            continue;
        }
        while (mc_point_roles[role] && (strlen(mc_point_roles[role]) != length ||
                                        strncmp(mc_point_roles[role], text, length) != 0)) {
            role++;
        }
        if (!mc_point_roles[role] || !text[length] || !text[length + 1]) {
            return mc_reject(error,
                             "--column is \"%s\"; it must be ROLE=COLUMN, where ROLE is x, y, "
                             "image, subject, order, trial or category",
                             text);
        }
        reading->columns[role] = text + length + 1;
    }
    return true;
}

static bool read_controls(request *in, mc_point_reading reading, mc_error *error) {
    const char *path = mc_argument(in->arguments, "controls");
    if (!path) {
        return true;
    }
    reading =
        (mc_point_reading){.columns = {reading.columns[MC_POINT_X], reading.columns[MC_POINT_Y],
                                       reading.columns[MC_POINT_IMAGE]},
                           .needs_image = *in->set.images->name};
    in->controls = (mc_point_set){.width_px = in->set.width_px, .height_px = in->set.height_px};
    in->settings.controls = &in->controls;
    return (mc_points_read(&in->controls, path, &reading, &mc_console, error) &&
            mc_points_arrange(&in->controls, &mc_console, error)) ||
           mc_error_within(error, "--controls");
}

static bool read_table_and_maps(request *in, mc_error *error) {
    const mc_arguments *arguments = in->arguments;
    mc_point_set *set = &in->set;
    mc_point_model *model = &in->settings.model;
    if (!mc_argument(arguments, "size")) {
        return mc_reject(error, "--size WxH is needed: the image in the pixels of x and y");
    }
    if (!in->paths[0] && model->map != MC_NO_MAP &&
        (model->map != MC_ONE_SLOPE ||
         !(mc_argument(arguments, "model") || mc_argument(arguments, "add")))) {
        return mc_reject(error, "--maps DIR is needed: a .npy or .png file for each image. Only "
                                "--model smooth and covariates go without");
    }
    model->map = in->paths[0] ? model->map : MC_NO_MAP;
    set->layer_names[0] = in->paths[0] ? "map" : NULL;
    mc_point_reading reading = {.where = mc_argument(arguments, "where"),
                                .hold_out = mc_argument(arguments, "hold-out"),
                                .needs_category = model->categories,
                                .needs_order = set->by_viewing};
    for (int i = 0; i < set->layer_count; i++) {
        reading.needs_image |= in->paths[i] && mc_is_folder(in->paths[i]);
    }
    return read_sides(arguments, "size", MOST_SIDE_PX, &set->width_px, &set->height_px, error) &&
           read_columns(arguments, &reading, error) &&
           mc_points_read(set, arguments->operands[1], &reading, &mc_console, error) &&
           mc_points_arrange(set, &mc_console, error) && read_controls(in, reading, error) &&
           mc_layers_read(set, in->paths, &in->maps, &mc_console, error);
}

static bool refuse_options(const mc_arguments *arguments, const char *const *names,
                           const char *form, mc_error *error) {
    for (; *names; names++) {
        if (mc_argument(arguments, *names)) {
            return mc_reject(error, "--%s goes only with `gaze fit %s`", *names, form);
        }
    }
    return true;
}

static bool check_session_form(const request *in, mc_error *error) {
    const mc_point_model *model = &in->settings.model;
    bool of_images = model->map == MC_FREE_SLOPES || model->map == MC_POOLED_SLOPES ||
                     in->set.by_viewing || in->set.layer_count > 1;
    return refuse_options(in->arguments,
                          (const char *const[]){"maps", "where", "hold-out", "controls", NULL},
                          "FIXATIONS", error) &&
           (!of_images ||
            mc_reject(error,
                      "a session has a frame for each fixation, and no images: --model may be "
                      "covariates, non-linear or smooth, and --add may be bias or centre"));
}

static bool read_session(request *in, mc_error *error) {
    const mc_arguments *arguments = in->arguments;
    const char *path = in->set.source = arguments->operands[1];
    mc_gaze_options options;
    mc_gaze_session session = {0};
    mc_session_fixations fixations = {0};
    mc_frame_request frames = {&in->log, &fixations, 0, in->maps};
    int width_px = 0, height_px = 0;
    bool ok = check_session_form(in, error) && mc_read_gaze_options(arguments, &options, error) &&
              read_sides(arguments, "size", MOST_SIDE_PX, &width_px, &height_px, error) &&
              mc_argument_number(arguments, "lag-ms", 0, 1e4, &frames.lag_ms, error) &&
              (mc_run_log_read(path, &in->log, error) ||
               mc_error_within(error, "of several files, a session's log comes first")) &&
              mc_gaze_session_of(&in->log, path, &session, error);
    if (ok && width_px && (width_px != session.size_px[0] || height_px != session.size_px[1])) {
        ok = mc_reject(error, "the session's screen is %gx%g; leave --size out", session.size_px[0],
                       session.size_px[1]);
    }
    for (int i = 2; ok && i < arguments->operand_count; i++) {
        ok = mc_find_session_fixations(&session, arguments->operands[i], &options, &mc_console,
                                       &fixations, error);
    }
    ok = ok && mc_points_on_frames(&frames, &in->set, &mc_console, error);
    if (ok && frames.lag_ms > 0) {
        mc_points_note(&in->set, NULL, "Frames were taken %g ms before their fixations began.",
                       frames.lag_ms);
    }
    free(fixations.items);
    mc_arena_free(&session.arena);
    return ok;
}

static bool write_results(request *in, const mc_explanation *result, mc_error *error) {
    const mc_arguments *arguments = in->arguments;
    const char *folder = mc_argument(arguments, "out");
    int count = arguments->operand_count - 1;
    const char **inputs = mc_arena_array(&in->set.arena, count + 2, sizeof *inputs);
    if (!inputs) {
        return mc_fail_memory(error);
    }
    memcpy(inputs, arguments->operands + 1, count * sizeof *inputs);
    inputs[count] = in->controls.source;
    if (!mc_explanation_write(result, folder, inputs, error)) {
        return false;
    }
    if (mc_argument(arguments, "json")) {
        return mc_print_gaze_json(mc_explanation_json(result), error);
    }
    mc_explanation_summary(result, stdout);
    mc_print_report_path(folder);
    return true;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    static const char *const of_recordings[] = {"unit",     "eye",    "detector", "threshold",
                                                "merge-ms", "lag-ms", NULL};
    request in = {arguments, arguments->operand_count > 2, .set.layer_count = 1,
                  .settings = {.folds = 5, .seed = 1}, .paths = {mc_argument(arguments, "maps")}};
    mc_explanation result = {0};
    bool ok = read_settings(&in, error) &&
              (in.of_session ? read_session(&in, error)
                             : refuse_options(arguments, of_recordings, "LOG RECORDING", error) &&
                                   read_table_and_maps(&in, error));
    if (in.settings.bandwidth_px == 0) {
        in.settings.bandwidth_px = in.set.width_px / 20.0;
    }
    ok = ok && mc_explain(&in.set, &in.settings, &mc_console, &result, error) &&
         write_results(&in, &result, error);
    mc_explanation_release(&result);
    mc_run_log_release(&in.log);
    mc_arena_free(&in.set.arena);
    mc_arena_free(&in.controls.arena);
    return ok;
}

const mc_gaze_command mc_gaze_fit_command = {
    .name = "fit",
    .operands = "FIXATIONS --maps DIR --size WxH --model NAME",
    .min_operands = 1,
    .max_operands = INT_MAX,
    .options =
        (const char *const[]){"out",       "json",    "column",   "size",  "maps",      "model",
                              "add",       "without", "cells",    "blur",  "map-range", "smoothing",
                              "intervals", "where",   "hold-out", "folds", "controls",  "bandwidth",
                              "seed",      "threads", "unit",     "eye",   "detector",  "threshold",
                              "merge-ms",  "lag-ms",  NULL},
    .run = run,
};
