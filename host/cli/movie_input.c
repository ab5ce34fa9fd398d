#include "host/cli/movie_input.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/cli/console.h"
#include "host/library/parameters.h"
#include "host/tools/export/saved.h"

// What `render` saved beside the movie.
typedef struct {
    mc_path path;
    bool is_ours;
    double gamma, refresh_hz; // of the file; NAN if not saved
} saved_movie;

bool mc_refuse_options(const mc_arguments *arguments, const char *const *names, const char *reason,
                       mc_error *error) {
    for (; *names; names++) {
        if (mc_argument(arguments, *names)) {
            return mc_reject(error, "--%s %s", *names, reason);
        }
    }
    return true;
}

// Cameras and photo libraries leave JSON files of their own under the same name.
static bool find_saved(const char *movie_path, saved_movie *saved, mc_error *error) {
    if (!mc_path_format(&saved->path, error, "%s%s.json", movie_path,
                        mc_is_folder(movie_path) ? "/parameters" : "")) {
        return false;
    }
    mc_error ignored;
    struct stat info;
    cJSON *json = stat(saved->path.text, &info) == 0 && S_ISREG(info.st_mode)
                      ? mc_json_read(saved->path.text, &ignored)
                      : NULL;
    saved->is_ours = strcmp(mc_json_text(json, "format", ""), MC_MOVIE_PARAMETERS_FORMAT) == 0;
    const cJSON *movie = saved->is_ours ? mc_json_get(json, "movie") : NULL;
    double gamma = mc_json_number(movie, "gamma", NAN);
    saved->gamma = gamma >= 0.2 && gamma <= 5 ? gamma : NAN;
    saved->refresh_hz = 1 / (mc_json_number(movie, "frame_period_s", NAN) *
                             mc_json_number(movie, "frame_stride", 1));
    cJSON_Delete(json);
    return true;
}

static bool read_config(mc_movie_input *input, const mc_arguments *arguments,
                        const saved_movie *saved, mc_error *error) {
    const char *path = mc_argument(arguments, "config");
    bool has_scale = mc_argument(arguments, "pixels-per-degree");
    bool may_be_config = !has_scale && mc_source_is_array(arguments->operands[0]) &&
                         mc_path_exists(saved->path.text);
    if (!path && !saved->is_ours && !may_be_config) {
        return mc_refuse_options(arguments, (const char *[]){"rig", NULL}, "needs --config", error);
    }
    input->config = mc_export_read_config(path ? path : saved->path.text,
                                          mc_argument(arguments, "rig"), NULL, error);
    return input->config;
}

static bool open_source(mc_source *source, const mc_arguments *arguments, const saved_movie *saved,
                        mc_error *error) {
    const char *path = arguments->operands[0];
    int axes = 0;
    int values = MC_VALUES_AUTO;
    double gamma = saved->gamma;
    return (mc_source_is_array(path) ||
            mc_refuse_options(arguments, (const char *[]){"axes", "values", NULL},
                              "is only for a .npy array", error)) &&
           mc_argument_choice(arguments, "axes", mc_axis_orders, &axes, error) &&
           mc_argument_choice(arguments, "values", mc_values_names, &values, error) &&
           mc_argument_number(arguments, "gamma", 0.2, 5, &gamma, error) &&
           mc_source_open(source, path,
                          &(mc_source_options){mc_axis_orders[axes], (mc_values)values, gamma},
                          &mc_console, error);
}

// A video rounds its times, a GIF to 10 ms, so the saved rate is the better where they agree.
static double own_period_s(const mc_movie_input *input, const saved_movie *saved) {
    double refresh_hz = input->source.clip ? input->source.clip->refresh_hz : NAN;
    if (isnan(refresh_hz)) {
        return input->expected.frame_period_s;
    }
    double drift_s = (input->source.frames - 1) * fabs(1 / refresh_hz - 1 / saved->refresh_hz);
    return 1 / (drift_s < 0.01 ? saved->refresh_hz : refresh_hz);
}

static bool open_input(mc_movie_input *input, const mc_arguments *arguments, bool needs_scale,
                       mc_error *error) {
    *input = (mc_movie_input){0};
    const char *path = arguments->operands[0];
    if (arguments->operand_count > 1) {
        return mc_reject(error, "give one movie; for numbered pictures, give their folder or a "
                                "pattern such as frame_%%04d.png");
    }
    double scale = NAN;
    double refresh_hz = NAN;
    saved_movie saved;
    if (!mc_argument_number(arguments, "pixels-per-degree", 0.01, 10000, &scale, error) ||
        !mc_argument_number(arguments, "refresh-hz", 0.001, 100000, &refresh_hz, error) ||
        !find_saved(path, &saved, error) || !read_config(input, arguments, &saved, error)) {
        return false;
    }
    if (needs_scale && !input->config && isnan(scale)) {
        return mc_reject(
            error,
            "give --pixels-per-degree for the movie's scale, since there is no %s from `render`",
            saved.path.text);
    }
    if (!open_source(&input->source, arguments, &saved, error)) {
        return false;
    }
    mc_geometry *expected = &input->expected;
    *expected = input->config
                    ? mc_config_geometry(input->config)
                    : (mc_geometry){input->source.width_px, input->source.height_px, NAN, NAN};
    expected->pixels_per_degree = isnan(scale) ? expected->pixels_per_degree : scale;
    expected->frame_period_s = isnan(refresh_hz) ? own_period_s(input, &saved) : 1 / refresh_hz;
    return input->source.frames < 2 || !isnan(expected->frame_period_s) ||
           isnan(expected->pixels_per_degree) ||
           mc_reject(error, "%s does not say how fast its frames come; give --refresh-hz", path);
}

bool mc_movie_input_open(mc_movie_input *input, const mc_arguments *arguments, mc_error *error) {
    return open_input(input, arguments, true, error);
}

bool mc_movie_input_open_any(mc_movie_input *input, const mc_arguments *arguments, int operand,
                             mc_error *error) {
    mc_arguments alone = *arguments;
    alone.operands += operand;
    alone.operand_count = 1;
    return open_input(input, &alone, false, error);
}

void mc_movie_input_close(mc_movie_input *input) {
    mc_source_close(&input->source);
    free(input->config);
    input->config = NULL;
}
