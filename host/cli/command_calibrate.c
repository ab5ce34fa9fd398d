#include <string.h>

#include "host/base/text.h"
#include "host/cli/calibrate.h"

typedef struct {
    const char *name;
    const char *operand;        // NULL if it takes none
    const char *const *options; // NULL-terminated
    bool (*run)(const mc_arguments *arguments, mc_error *error);
} sub_command;

static const char *const measure_options[] = {"out", "rig", "levels", "grid", "windowed", NULL};
static const char *const gamma_options[] = {"out",    "model",    "max-level", "calibration",
                                            "column", "variable", NULL};
static const char *const uniformity_options[] = {"out",       "width-px", "height-px", "method",
                                                 "variogram", "sill",     "range",     "nugget",
                                                 "hurst",     "column",   "variable",  NULL};

static const sub_command sub_commands[] = {
    {"measure", NULL, measure_options, mc_calibrate_measure},
    {"gamma", "READINGS", gamma_options, mc_calibrate_gamma},
    {"uniformity", "READINGS", uniformity_options, mc_calibrate_uniformity},
};

static bool check_usage(const sub_command *sub, const mc_arguments *arguments, mc_error *error) {
    if (arguments->operand_count != (sub->operand ? 2 : 1)) {
        return mc_reject(error, "expected: mcrig calibrate %s %s --out FILE", sub->name,
                         sub->operand ? sub->operand : "");
    }
    for (const mc_option *option = arguments->command->options; option->name; option++) {
        const char *const *known = sub->options;
        while (*known && strcmp(*known, option->name) != 0) {
            known++;
        }
        if (!*known && mc_argument(arguments, option->name)) {
            return mc_reject(error, "--%s does not apply to `calibrate %s`", option->name,
                             sub->name);
        }
    }
    return true;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    char known[128] = "";
    for (const sub_command *sub = sub_commands; sub < sub_commands + MC_COUNT(sub_commands);
         sub++) {
        if (strcmp(arguments->operands[0], sub->name) == 0) {
            return check_usage(sub, arguments, error) && sub->run(arguments, error);
        }
        mc_text_append(known, sizeof known, "%s%s", *known ? ", " : "", sub->name);
    }
    return mc_reject(error, "`calibrate` is followed by one of %s, not \"%s\"", known,
                     arguments->operands[0]);
}

static const mc_option options[] = {
    {"out", "FILE", "the readings to write, or the JSON, with an SVG plot beside it", true},
    {"rig", "FILE", "measure: the rig or config whose monitor is measured", false},
    {"levels", "N", "measure: this many greys (default 17)", false},
    {"grid", "COLUMNSxROWS", "measure: places on the screen instead, such as 8x5", false},
    {"windowed", NULL, "measure: in a window, not on the full screen", false},
    {"column", "ROLE=COLUMN", "a column of the readings, by name or number; may be repeated",
     false},
    {"variable", "NAME", "the variable of a MATLAB file that holds the readings", false},
    {"model", "NAME", "gamma: auto (default), power or spline", false},
    {"max-level", "N", "gamma: the level of full white, if that was not read", false},
    {"calibration", "NAME", "gamma: which calibration of a PsychoPy file", false},
    {"width-px", "N", "uniformity: the screen's width, if the readings lack it", false},
    {"height-px", "N", "uniformity: the screen's height", false},
    {"method", "NAME", "uniformity: auto (default), kriging, convolution or voronoi", false},
    {"variogram", "NAME",
     "uniformity: auto (default), fractal, exponential, spherical, gaussian or linear", false},
    {"sill", "X", "uniformity: fixes the variogram; its rise, in squared luminance", false},
    {"range", "X", "with --sill: its range in screen widths (default 1)", false},
    {"nugget", "X", "with --sill: the variance of a reading (default 0)", false},
    {"hurst", "X", "with --sill: the fractal model's exponent (default 0.5)", false},
    {0},
};

const mc_command mc_command_calibrate = {
    .name = "calibrate",
    .summary = "Take photometer readings, and turn them into gamma and uniformity corrections",
    .operands = "measure|gamma|uniformity [READINGS]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .repeatable = (const char *const[]){"column", NULL},
    .details =
        "measure     shows patches and takes readings typed in the window or the terminal,\n"
        "            saving each at once.\n"
        "gamma       reads a table with `level` and `luminance`, or a PsychoPy monitor file,\n"
        "            and writes the table that makes the display linear.\n"
        "uniformity  reads a table with `x`, `y` (fractions of the screen from its top left)\n"
        "            and `luminance`, and writes the gain map that makes it even.\n"
        "Both also take MATLAB files, and `red`, `green` and `blue` in place of `luminance`.",
    .example = "mcrig calibrate gamma greys.csv --out gamma.json",
    .run = run,
};
