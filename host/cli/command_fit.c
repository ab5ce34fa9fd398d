#include <limits.h>
#include <string.h>

#include "analysis/report/report.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/cli/curve_options.h"
#include "host/cli/model_option.h"
#include "host/cli/trial_options.h"

enum { MOST_BOOTSTRAP = 100000 };

static bool read_comparison(const mc_arguments *arguments, mc_arena *arena,
                            mc_fit_settings *settings, mc_error *error) {
    const char *text = mc_argument(arguments, "compare");
    if (!text) {
        return true;
    }
    const char *sign = strchrnul(text, '=');
    settings->compare = mc_arena_format(arena, "%.*s", (int)(sign - text), text);
    settings->baseline = *sign ? sign + 1 : NULL;
    return (sign > text && !strchr(settings->compare, ',') && (!*sign || sign[1])) ||
           mc_reject(error,
                     "--compare is \"%s\"; it takes one column, as in session or session=pre. "
                     "Others can go in --by",
                     text);
}

static bool read_settings(const mc_arguments *arguments, mc_arena *arena, mc_fit_settings *settings,
                          mc_error *error) {
    bool ok =
        mc_read_trial_options(arguments, arena, &settings->reading, error) &&
        mc_read_curve_options(arguments, &settings->form, error) &&
        read_comparison(arguments, arena, settings, error) &&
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
        mc_print_report_path(folder);
    }
    mc_fit_destroy(fit);
    mc_arena_free(&arena);
    return ok;
}

static const mc_option options[] = {
    {"out", "DIR", "where the report, tables and plots go", true},
    {"compare", "COLUMN[=BASE]", "test differences between its values, or a config key's", false},
    {"model", "NAME", mc_model_option_help, false},
    {"reference-slope", "A", "the slope that per-level assumes (default: least squares)", false},
    {"reference-level", "X", "the level that has it (default: the one shown most)", false},
    MC_CURVE_OPTIONS,
    {"bootstrap", "N", "samples for the intervals (default 1000; 0 for none)", false},
    {"seed", "N", "of the bootstrap, posterior and folds (default 1)", false},
    MC_TRIAL_OPTIONS,
    MC_TABLE_CURVE_OPTIONS,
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
