#include "host/cli/export.h"

#include <string.h>

#include "host/cli/console.h"

static bool choose_format(const mc_arguments *arguments, mc_export_options *options,
                          mc_error *error) {
    mc_movie_format *format = &options->format;
    if (!mc_argument(arguments, "format") && strcmp(options->out, "-") != 0) {
        return mc_movie_format_of(options->out, format) ||
               mc_reject(error, "the extension of \"%s\" names no format; give --format",
                         options->out);
    }
    int choice = MC_MOVIE_NPY;
    bool ok = mc_argument_choice(arguments, "format", mc_movie_format_names, &choice, error);
    *format = (mc_movie_format)choice;
    return ok;
}

static bool choose_gamma(const mc_arguments *arguments, mc_export_options *options,
                         mc_error *error) {
    if (mc_argument(arguments, "gamma") && !mc_movie_grey_bits(options->format)) {
        return mc_reject(error, "--gamma is for grey levels, but %s holds contrast",
                         mc_movie_format_names[options->format]);
    }
    return mc_argument_number(arguments, "gamma", 0.2, 5, &options->gamma, error);
}

mc_export *mc_export_open(const mc_arguments *arguments, const mc_geometry *geometry, int frames,
                          const cJSON *parameters, mc_error *error) {
    mc_export_options options = {.out = mc_argument(arguments, "out"),
                                 .gamma = 1,
                                 .inputs = (const char *const *)arguments->operands,
                                 .input_count = arguments->operand_count,
                                 .rig_path = mc_argument(arguments, "rig"),
                                 .stop = mc_console_catch_stop(),
                                 .reporter = &mc_console};
    return choose_format(arguments, &options, error) && choose_gamma(arguments, &options, error)
               ? mc_export_create(&options, geometry, frames, parameters, error)
               : NULL;
}
