#include <limits.h>
#include <string.h>

#include "analysis/report/report.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/cli/model_option.h"
#include "host/cli/trial_options.h"

enum { MOST_BOOTSTRAP = 100000 };

static bool read_form(const mc_arguments *arguments, mc_curve_form *form, mc_error *error) {
    const char *lapse = mc_argument(arguments, "lapse");
    int shape = MC_NORMAL;
    *form = (mc_curve_form){.has_guess = mc_argument(arguments, "guess"),
                            .free_lapse = lapse && strcmp(lapse, "free") == 0,
                            .falling = mc_argument(arguments, "falling")};
    if (!form->free_lapse && !mc_argument_number(arguments, "lapse", 0, 0.5, &form->lapse, error)) {
        return mc_reject(error, "--lapse is \"%s\"; it must be a number from 0 to 0.5, or free",
                         lapse);
    }
    bool ok = mc_argument_number(arguments, "guess", 0, 0.95, &form->guess, error) &&
              mc_argument_choice(arguments, "shape", mc_shape_names, &shape, error);
    form->shape = shape;
    return ok;
}

static bool read_settings(const mc_arguments *arguments, mc_arena *arena, mc_fit_settings *settings,
                          mc_error *error) {
    bool ok =
        mc_read_trial_options(arguments, arena, &settings->reading, error) &&
        read_form(arguments, &settings->form, error) &&
        mc_argument_model(arguments, &settings->model, error) &&
        mc_argument_number(arguments, "reference-slope", -1000, 1000, &settings->reference_slope,
                           error) &&
        mc_argument_number(arguments, "reference-level", -1e100, 1e100, &settings->reference_level,
                           error) &&
        mc_argument_integer(arguments, "bootstrap", 0, MOST_BOOTSTRAP, &settings->bootstrap,
                            error) &&
        mc_argument_integer(arguments, "threads", 1, MC_MAX_THREADS, &settings->threads, error) &&
        mc_argument_seed(arguments, &settings->seed, error);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *folder = mc_argument(arguments, "out");
    mc_arena arena = {0};
    mc_fit_settings settings = mc_fit_defaults();
    mc_fit *fit = read_settings(arguments, &arena, &settings, error)
                      ? mc_fit_run((const char *const *)arguments->operands,
                                   arguments->operand_count, &settings, &mc_console, error)
                      : NULL;
    bool ok = fit && mc_report_write(fit, folder, error);
    if (ok) {
        mc_report_summary(fit, stdout);
        printf("Report: %s%sreport.html\n", folder, mc_has_ending(folder, "/") ? "" : "/");
    }
    mc_fit_destroy(fit);
    mc_arena_free(&arena);
    return ok;
}

static const mc_option options[] = {
    {"out", "DIR", "where the report, tables and plots go", true},
    {"model", "NAME", mc_model_option_help, false},
    {"reference-slope", "A", "the slope that per-level assumes (default: least squares)", false},
    {"reference-level", "X", "the level that has it (default: the one shown most)", false},
    {"lapse", "X|free", "the lapse rate (default 0)", false},
    {"bootstrap", "N", "samples for the intervals (default 1000; 0 for none)", false},
    {"seed", "N", "of the bootstrap and cross-validation (default 1)", false},
    MC_TRIAL_OPTIONS,
    {"shape", "NAME", "with --x: normal (default), logistic, weibull or gumbel", false},
    {"guess", "P", "with --x: the lower asymptote, such as 0.5 for two choices", false},
    {"falling", NULL, "with --x: the curve should fall as the stimulus grows", false},
    {"threads", "N", "default: one for each core, at most 8", false},
    {0}};

const mc_command mc_command_fit = {
    .name = "fit",
    .summary = "Fit psychometric curves, observers and scales, and write a report",
    .operands = "FILE_OR_DIR...",
    .min_operands = 1,
    .max_operands = INT_MAX,
    .options = options,
    .repeatable = mc_repeatable_trial_options,
    .details =
        "Reads the logs of any task, or any table with reference_speed, comparison_speed and\n"
        "comparison_faster. Folders are searched for logs. A fit that the data cannot\n"
        "support gets a status in the tables and a sentence in the report.",
    .example = "mcrig fit data --out results",
    .run = run};
