#include "host/tools/export/export.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/library/parameters.h"
#include "host/tools/export/saved.h"

struct mc_export {
    const char *out;
    mc_path parameters_path; // empty for a pipe or device
    cJSON *parameters;
    mc_movie_setup setup;
    mc_movie *movie;
    int written;
    const volatile sig_atomic_t *stop;
    const mc_reporter *reporter;
};

static bool check_not_input(const mc_export_options *options, const char *path, mc_error *error) {
    for (int i = 0; i <= options->input_count; i++) {
        const char *name = i < options->input_count ? options->inputs[i] : options->rig_path;
        if (name && mc_same_file(name, path)) {
            return mc_reject(error, "%s is an input and would be replaced; choose another --out",
                             path);
        }
    }
    return true;
}

static bool choose_paths(const mc_export_options *options, mc_export *export, mc_error *error) {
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
    return check_not_input(options, out, error) &&
           mc_path_format(parameters, error, "%s%s", out, ending) &&
           check_not_input(options, parameters->text, error) &&
           mc_export_check_replaceable(parameters->text, error);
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

mc_export *mc_export_create(const mc_export_options *options, const mc_geometry *geometry,
                            int frames, const cJSON *parameters, mc_error *error) {
    mc_export *export = calloc(1, sizeof *export);
    if (!export) {
        mc_fail_memory(error);
        return NULL;
    }
    export->out = options->out;
    export->setup = (mc_movie_setup){.format = options->format,
                                     .width_px = geometry->width_px,
                                     .height_px = geometry->height_px,
                                     .frames = frames,
                                     .frame_period_s = geometry->frame_period_s,
                                     .pixels_per_degree = geometry->pixels_per_degree,
                                     .gamma = options->gamma};
    export->stop = options->stop;
    export->reporter = options->reporter;
    if (choose_paths(options, export, error) &&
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
    mc_progress(export->reporter, "Frames", (size_t) export->written,
                (size_t) export->setup.frames);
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
        mc_notify(export->reporter, "%.2g%% of the pixels were clipped to black or white",
                  100 * share);
    }
    if (mc_movie_frame_stride(setup) > 1) {
        mc_notify(export->reporter, "Kept 1 frame in %d, since a GIF plays at most 50 a second",
                  mc_movie_frame_stride(setup));
    }
    if (setup->format == MC_MOVIE_MP4 && (setup->width_px % 2 || setup->height_px % 2)) {
        mc_notify(export->reporter,
                  "Added a line of grey to each odd side, since mp4 needs even ones");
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
    mc_notify(export->reporter, "Wrote %d frame%s as %s, and the parameters as %s", export->written,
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
