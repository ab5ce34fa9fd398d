#include <limits.h>
#include <string.h>

#include "host/base/text.h"
#include "host/cli/gaze.h"

static const mc_gaze_command *const sub_commands[] = {
    &mc_gaze_events_command,
    &mc_gaze_trials_command,
    &mc_gaze_fit_command,
    NULL,
};

static bool check_usage(const mc_gaze_command *sub, const mc_arguments *arguments,
                        mc_error *error) {
    int operands = arguments->operand_count - 1;
    if (operands < sub->min_operands || operands > sub->max_operands) {
        return mc_reject(error, "expected: mcrig gaze %s %s --out DIR", sub->name, sub->operands);
    }
    for (const mc_option *option = arguments->command->options; option->name; option++) {
        const char *const *known = sub->options;
        while (*known && strcmp(*known, option->name) != 0) {
            known++;
        }
        if (!*known && mc_argument(arguments, option->name)) {
            return mc_reject(error, "--%s does not apply to `gaze %s`", option->name, sub->name);
        }
    }
    return true;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    char known[128] = "";
    for (const mc_gaze_command *const *sub = sub_commands; *sub; sub++) {
        if (strcmp(arguments->operands[0], (*sub)->name) == 0) {
            return check_usage(*sub, arguments, error) && (*sub)->run(arguments, error);
        }
        mc_text_append(known, sizeof known, "%s%s", *known ? ", " : "", (*sub)->name);
    }
    return mc_reject(error, "`gaze` is followed by one of %s, not \"%s\"", known,
                     arguments->operands[0]);
}

static const mc_option options[] = {
    {"out", "DIR", "the folder for the tables and plots", true},
    {"json", NULL, "print a summary as JSON", false},
    {"column", "ROLE=COLUMN", "a column of a table, by name or number; may be repeated", false},
    {"size", "WxH", "the screen or image in pixels, such as 1920x1080", false},
    {"unit", "px|share|deg", "of a table's positions, if its header does not say", false},
    {"eye", "left|right|both", "the eye to use (default both)", false},
    {"rig", "FILE", "events: a rig or config that gives the screen, for degrees", false},
    {"size-cm", "WxH", "events: the screen in centimetres, with --size, in place of --rig", false},
    {"distance-cm", "X", "events: its distance from the eyes", false},
    {"detector", "NAME", "auto (the tracker's events, if any), tracker or engbert-kliegl", false},
    {"threshold", "X", "of engbert-kliegl, in median deviations (default 6)", false},
    {"merge-ms", "X", "join its saccades that are closer than this (default 20)", false},
    {"radius-deg", "X", "trials: fixation is broken beyond this (default 2)", false},
    {"pursuit-from-ms", "X", "trials: pursuit is measured from here on (default 150)", false},
    {"following-ms", "FROM,TO", "trials: the window of ocular following (default 80,160)", false},
    {"maps", "DIR", "fit: a .npy or .png map for each image; or one file for all", false},
    {"model", "MODEL", "fit: the point process (default: per-image)", false},
    {"add", "TERM", "fit: centre, bias, first_fixation or NAME=DIR; may be repeated", false},
    {"without", "TERM", "fit: leave centre, bias or first_fixation out of the model", false},
    {"cells", "WxH", "fit: average maps over this grid (default: their own pixels)", false},
    {"blur", "PX", "fit: blur maps by this SD, such as the tracker's error", false},
    {"map-range", "LOW,HIGH", "fit: the values that count as 0 and 1 (default: each map's ends)",
     false},
    {"smoothing", "X|cv|reml", "fit: the penalty on the bias (default cv) or curve (reml)", false},
    {"intervals", "N|WxH", "fit: of the curve's spline (default 10) or the bias's (8 across)",
     false},
    {"where", "COLUMN=VALUE,...", "fit: use only these rows", false},
    {"hold-out", "COLUMN=VALUE,...", "fit: score these rows, and fit the others", false},
    {"folds", "N", "fit: of the cross-validation (default 5; 0 for none)", false},
    {"controls", "TABLE", "fit: also tell fixations from these points by logistic regression",
     false},
    {"bandwidth", "PX", "fit: the SD of the kernel estimates (default: the width / 20)", false},
    {"lag-ms", "X", "fit, of a session: take the frame this long before a fixation (default 0)",
     false},
    {"seed", "N", "fit: of the folds and the simulation (default 1)", false},
    {"threads", "N", "fit: default: one for each core, at most 8", false},
    {0},
};

const mc_command mc_command_gaze = {
    .name = "gaze",
    .summary = "Read eye recordings, join them to a session, and explain where people looked",
    .operands = "events|trials|fit FILE...",
    .min_operands = 1,
    .max_operands = INT_MAX,
    .options = options,
    .repeatable = (const char *const[]){"column", "add", NULL},
    .details =
        "`gaze events RECORDING` lists the fixations, saccades, blinks and markers of an EyeLink\n"
        "ASC file, a BIDS recording, or a table from Tobii, Gazepoint, Pupil or elsewhere.\n"
        "\n"
        "`gaze trials LOG RECORDING...` aligns recordings with a session by its triggers, and\n"
        "measures fixation, pursuit and ocular following in each interval. `fit --gaze` takes\n"
        "its table.\n"
        "\n"
        "`gaze fit FIXATIONS --maps DIR --size WxH` reads a table with image, x and y, in pixels\n"
        "from the top left, and fits the density of fixations as a Poisson process.\n"
        "`gaze fit LOG RECORDING...` takes the covariates from the session's frames instead.\n"
        "\n"
        "MODEL is one of:\n"
        "  covariates per-image pooled categories smooth shared-bias first-fixation non-linear",
    .example = "mcrig gaze events s01.asc --out s01-gaze",
    .run = run,
};
