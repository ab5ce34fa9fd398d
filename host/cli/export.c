#include "host/cli/export.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/movie/movie.h"
#include "host/cli/console.h"
#include "host/library/parameters.h"

struct mc_export {
    const char *out;
    mc_path parameters_path; // empty for a pipe or device
    cJSON *parameters;
    mc_movie_setup setup;
    mc_movie *movie;
    int written;
    const volatile sig_atomic_t *stop;
};

cJSON *mc_export_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                            const mc_synth *synth) {
    return mc_movie_parameters(rig, stimulus, seed, synth);
}

static bool is_parameters(const cJSON *json) {
    return strcmp(mc_json_text(json, "format", ""), MC_MOVIE_PARAMETERS_FORMAT) == 0;
}

static mc_config *saved_config(cJSON *json, const char *rig_path, mc_error *error) {
    cJSON *section = mc_json_get(json, "config");
    mc_rig rig;
    if (!mc_json_check_format(json, MC_MOVIE_PARAMETERS_FORMAT, MC_MOVIE_PARAMETERS_VERSION,
                              error) ||
        !(cJSON_IsObject(section) || mc_reject(error, "\"config\" is missing")) ||
        (rig_path && !mc_rig_read(rig_path, &rig, error))) {
        return NULL;
    }
    if (rig_path) {
        cJSON_DeleteItemFromObjectCaseSensitive(section, "rig");
        cJSON_AddItemToObjectCS(section, "rig", mc_rig_to_json(&rig));
    }
    return mc_config_parse(section, error);
}

mc_config *mc_export_read_config(const char *path, const char *rig_path, int64_t *seed,
                                 mc_error *error) {
    // A pipe can be read only once.
    struct stat info;
    cJSON *json =
        stat(path, &info) == 0 && S_ISREG(info.st_mode) ? mc_json_read(path, error) : NULL;
    if (!is_parameters(json)) {
        cJSON_Delete(json);
        return mc_config_read(path, rig_path, error);
    }
    mc_config *config = saved_config(json, rig_path, error);
    double saved_seed = mc_json_number(json, "seed", -1);
    if (seed && saved_seed >= 0 && saved_seed <= UINT32_MAX) {
        *seed = (int64_t)saved_seed;
    }
    if (!config) {
        mc_error_within(error, "%s", path);
    }
    cJSON_Delete(json);
    return config;
}

static bool choose_format(const mc_arguments *arguments, mc_export *export, mc_error *error) {
    mc_movie_format *format = &export->setup.format;
    if (!mc_argument(arguments, "format") && strcmp(export->out, "-") != 0) {
        return mc_movie_format_of(export->out, format) ||
               mc_reject(error, "the extension of \"%s\" names no format; give --format",
                         export->out);
    }
    int choice = MC_MOVIE_NPY;
    bool ok = mc_argument_choice(arguments, "format", mc_movie_format_names, &choice, error);
    *format = (mc_movie_format)choice;
    return ok;
}

static bool choose_gamma(const mc_arguments *arguments, mc_movie_setup *setup, mc_error *error) {
    if (mc_argument(arguments, "gamma") && !mc_movie_grey_bits(setup->format)) {
        return mc_reject(error, "--gamma is for grey levels, but %s holds contrast",
                         mc_movie_format_names[setup->format]);
    }
    return mc_argument_number(arguments, "gamma", 0.2, 5, &setup->gamma, error);
}

static bool check_not_input(const mc_arguments *arguments, const char *path, mc_error *error) {
    for (int i = 0; i <= arguments->operand_count; i++) {
        const char *name =
            i < arguments->operand_count ? arguments->operands[i] : mc_argument(arguments, "rig");
        if (name && mc_same_file(name, path)) {
            return mc_reject(error, "%s is an input and would be replaced; choose another --out",
                             path);
        }
    }
    return true;
}

static bool check_holds_parameters(const char *path, mc_error *error) {
    if (!mc_path_exists(path)) {
        return true;
    }
    cJSON *json = mc_json_read(path, error);
    bool ours = is_parameters(json);
    cJSON_Delete(json);
    return ours || mc_reject(error,
                             "the movie's parameters would replace %s, which is something else; "
                             "choose another --out",
                             path);
}

static bool choose_paths(const mc_arguments *arguments, mc_export *export, mc_error *error) {
    const char *out = export->out;
    const char *extension = mc_path_extension(out);
    struct stat info;
    if (strcmp(out, "-") == 0) {
        return !isatty(STDOUT_FILENO) ||
               mc_reject(error, "standard output is a terminal; send the movie to a pipe or file");
    }
    if (stat(out, &info) == 0 && !S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode)) {
        return true;
    }
    if (strcasecmp(extension, ".json") == 0 || strcasecmp(extension, ".tsv") == 0) {
        return mc_reject(error, "--out %s is named like a config or a log, not a movie", out);
    }
    mc_path *parameters = &export->parameters_path;
    bool is_folder = mc_movie_is_folder(out, export->setup.format);
    const char *ending = !is_folder           ? ".json"
                         : *mc_path_name(out) ? "/parameters.json"
                                              : "parameters.json";
    return check_not_input(arguments, out, error) &&
           mc_path_format(parameters, error, "%s%s", out, ending) &&
           check_not_input(arguments, parameters->text, error) &&
           check_holds_parameters(parameters->text, error);
}

static bool describe(mc_export *export, const mc_geometry *geometry, const cJSON *parameters) {
    cJSON *json = export->parameters = cJSON_CreateObject();
    bool ok = parameters && json &&
              mc_json_add_format(json, MC_MOVIE_PARAMETERS_FORMAT, MC_MOVIE_PARAMETERS_VERSION);
    cJSON *movie = cJSON_AddObjectToObject(json, "movie");
    ok = ok &&
         cJSON_AddStringToObject(movie, "format", mc_movie_format_names[export->setup.format]) &&
         cJSON_AddNumberToObject(movie, "frames", export->setup.frames) &&
         cJSON_AddNumberToObject(movie, "width_px", geometry->width_px) &&
         cJSON_AddNumberToObject(movie, "height_px", geometry->height_px) &&
         cJSON_AddNumberToObject(movie, "pixels_per_degree", geometry->pixels_per_degree) &&
         cJSON_AddNumberToObject(movie, "frame_period_s", geometry->frame_period_s);
    for (const cJSON *item = ok ? parameters->child : NULL; ok && item; item = item->next) {
        ok = mc_json_get(json, item->string) ||
             cJSON_AddItemToObject(json, item->string, cJSON_Duplicate(item, true));
    }
    return ok;
}

mc_export *mc_export_open(const mc_arguments *arguments, const mc_geometry *geometry, int frames,
                          const cJSON *parameters, mc_error *error) {
    mc_export *export = calloc(1, sizeof *export);
    if (!export) {
        mc_fail_memory(error);
        return NULL;
    }
    export->out = mc_argument(arguments, "out");
    export->setup = (mc_movie_setup){.width_px = geometry->width_px,
                                     .height_px = geometry->height_px,
                                     .frames = frames,
                                     .frame_period_s = geometry->frame_period_s,
                                     .pixels_per_degree = geometry->pixels_per_degree,
                                     .gamma = 1};
    export->stop = mc_console_catch_stop();
    if (choose_format(arguments, export, error) && choose_gamma(arguments, &export->setup, error) &&
        choose_paths(arguments, export, error) &&
        (describe(export, geometry, parameters) || mc_fail_memory(error))) {
        export->movie = mc_movie_open(export->out, &export->setup, error);
    }
    if (!export->movie) {
        mc_export_discard(export);
        return NULL;
    }
    return export;
}

bool mc_export_write(mc_export *export, const float *pixels, mc_error *error) {
    bool ok = mc_movie_write(export->movie, pixels, error);
    if (*export->stop) {
        return mc_fail(error, "stopped at frame %d of %d%s", export->written + 1,
                       export->setup.frames,
                       export->parameters_path.text[0] ? "; nothing was saved" : "");
    }
    export->written += ok;
    mc_progress(&mc_console, "Frames", (size_t) export->written, (size_t) export->setup.frames);
    return ok;
}

static bool describe_grey(const mc_export *export) {
    const mc_movie_setup *setup = &export->setup;
    cJSON *movie = mc_json_get(export->parameters, "movie");
    return !mc_movie_grey_bits(setup->format) ||
           (cJSON_AddNumberToObject(movie, "bits", mc_movie_grey_bits(setup->format)) &&
            cJSON_AddNumberToObject(movie, "gamma", setup->gamma) &&
            cJSON_AddNumberToObject(movie, "frame_stride", mc_movie_frame_stride(setup)) &&
            cJSON_AddNumberToObject(movie, "clipped_share", mc_movie_out_of_range(export->movie)));
}

static void report_losses(const mc_export *export) {
    const mc_movie_setup *setup = &export->setup;
    double share = mc_movie_out_of_range(export->movie);
    if (share > 0 && mc_movie_grey_bits(setup->format)) {
        mc_notify(&mc_console, "%.2g%% of the pixels were clipped to black or white", 100 * share);
    }
    if (mc_movie_frame_stride(setup) > 1) {
        mc_notify(&mc_console, "Kept 1 frame in %d, since a GIF plays at most 50 a second",
                  mc_movie_frame_stride(setup));
    }
    if (setup->format == MC_MOVIE_MP4 && (setup->width_px % 2 || setup->height_px % 2)) {
        mc_notify(&mc_console, "Added a line of grey to each odd side, since mp4 needs even ones");
    }
}

bool mc_export_commit(mc_export *export, mc_error *error) {
    const char *parameters = export->parameters_path.text;
    if (!(describe_grey(export) || mc_fail_memory(error)) ||
        !mc_movie_commit(export->movie, error)) {
        return false;
    }
    if (!parameters[0]) {
        return true;
    }
    if (!mc_json_write(parameters, export->parameters, error)) {
        // Any that are there describe the movie that has just been replaced.
        unlink(parameters);
        return mc_error_within(error, "wrote %s, but not its parameters", export->out);
    }
    report_losses(export);
    mc_notify(&mc_console, "Wrote %d frame%s as %s, and the parameters as %s", export->written,
              export->written == 1 ? "" : "s", export->out, parameters);
    return true;
}

void mc_export_discard(mc_export *export) {
    if (export) {
        mc_movie_close(export->movie);
        cJSON_Delete(export->parameters);
        free(export);
    }
}
