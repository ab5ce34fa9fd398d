#include <limits.h>
#include <string.h>

#include "host/base/text.h"
#include "host/cli/gaze.h"

static const mc_gaze_command *const sub_commands[] = {
    &mc_gaze_events_command,
    &mc_gaze_trials_command,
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
    {0},
};

const mc_command mc_command_gaze = {
    .name = "gaze",
    .summary = "Read eye recordings, join them to a session, and explain where people looked",
    .operands = "events|trials|fit FILE...",
    .min_operands = 1,
    .max_operands = INT_MAX,
    .options = options,
    .repeatable = (const char *const[]){"column", NULL},
    .details =
        "`gaze events RECORDING` lists the fixations, saccades, blinks and markers of an EyeLink\n"
        "ASC file, a BIDS recording, or a table from Tobii, Gazepoint, Pupil or elsewhere.\n"
        "\n"
        "`gaze trials LOG RECORDING...` aligns recordings with a session by its triggers, and\n"
        "measures fixation, pursuit and ocular following in each interval. `fit --gaze` takes\n"
        "its table.",
    .example = "mcrig gaze events s01.asc --out s01-gaze",
    .run = run,
};
