#include <stdlib.h>

#include "host/cli/console.h"
#include "host/cli/curve_options.h"
#include "host/cli/synthesis.h"
#include "host/tools/power/output.h"

enum { MOST_SESSIONS = 100000 };

static bool simulate(const mc_arguments *arguments, mc_power_settings settings, mc_error *error) {
    const char *folder = mc_argument(arguments, "out");
    if (!settings.config->has_protocol) {
        return mc_reject(error,
                         "%s has no \"protocol\" section, so there is no session to simulate",
                         arguments->operands[0]);
    }
    mc_simulated_observer observer;
    if (!mc_simulated_read(mc_argument(arguments, "simulate"), &settings.config->protocol,
                           &observer, error) ||
        !mc_power_check_folder(folder, error)) {
        return false;
    }
    mc_simulated_advise(&observer, &settings.config->protocol, &mc_console);
    settings.observer = &observer;
    mc_power *power = mc_power_run(&settings, &mc_console, error);
    bool ok = power && mc_power_write(power, folder, error);
    if (ok) {
        mc_power_summary(power, &mc_results);
        mc_print_report_path(folder);
    }
    mc_power_destroy(power);
    return ok;
}

static bool read_fit_options(const mc_arguments *arguments, mc_fit_settings *fit, mc_error *error) {
    return mc_read_curve_options(arguments, &fit->form, error) &&
           mc_argument_number(arguments, "reference-slope", -1000, 1000, &fit->reference_slope,
                              error) &&
           mc_argument_number(arguments, "reference-level", -1e100, 1e100, &fit->reference_level,
                              error) &&
           mc_argument_integer(arguments, "bootstrap", 0, 100000, &fit->bootstrap, error) &&
           mc_argument_integer(arguments, "threads", 1, MC_MAX_THREADS, &fit->threads, error) &&
           mc_argument_seed(arguments, &fit->seed, error);
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    mc_power_settings settings = mc_power_defaults();
    bool ok =
        mc_argument_integer(arguments, "sessions", 1, MOST_SESSIONS, &settings.sessions, error) &&
        read_fit_options(arguments, &settings.fit, error);
    mc_config *config = ok ? mc_argument_config(arguments, error) : NULL;
    settings.config = config;
    ok = config && simulate(arguments, settings, error);
    free(config);
    return ok;
}

static const mc_option options[] = {
    {"simulate", "OBSERVER", "the simulated observer who answers", true},
    {"out", "DIR", "where power.csv and the report go", true},
    {"sessions", "N", "how many to simulate (default 1000)", false},
    {"bootstrap", "N", "samples for each interval (default 200; 0 skips coverage)", false},
    {"method", "NAME", "the fit's: likelihood (default) or posterior", false},
    {"lapse", "X|free", "the fit's lapse rate (default 0; free for a posterior)", false},
    {"lapse-max", "X", "free the lapse rate up to this (default 0.2; 0.5 for a posterior)", false},
    {"reference-slope", "A", "the slope that per-level assumes (default: least squares)", false},
    {"reference-level", "X", "the level that has it (default: the one shown most)", false},
    {"seed", "N", "fixes every session (default 1)", false},
    MC_RIG_OPTION,
    {"threads", "N", "default: one for each core, at most 8", false},
    {0}};

const mc_command mc_command_power = {
    .name = "power",
    .summary = "Simulate many sessions, to see how well a design will measure an observer",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details =
        "Each session has the plan and tracks of `run` and the fit of `fit`, but no pixels or\n"
        "files. The report gives each parameter's error against trials, the session's length\n"
        "and the chance of detecting the observer's bias.",
    .example = "mcrig power paper_v5_t200.json --simulate observers/bayesian.json --out power",
    .run = run};
