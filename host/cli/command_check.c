#include <stdlib.h>

#include "experiments/session/preflight.h"
#include "experiments/session/warnings.h"
#include "host/cli/console.h"
#include "host/cli/synthesis.h"
#include "host/tools/check/check.h"

static void count_warning(void *count, const char *text) {
    ++*(int *)count;
    puts(text);
}

static bool check_config(const mc_config *config, int *warnings, mc_error *error) {
    mc_reporter counting = {.notice = count_warning, .context = warnings};
    mc_calibration calibration;
    bool ok = mc_preflight_files(config, &calibration, error) &&
              mc_check_describe(config, &mc_results, error);
    if (ok) {
        putchar('\n');
    }
    if (ok && config->has_protocol) {
        // Such a config may still serve to render movies.
        mc_error refusal;
        const char *port = config->rig.trigger_port;
        if (!mc_preflight_session(config, &refusal) || !mc_preflight_texts(config, &refusal) ||
            (port[0] && !mc_path_exists(port) &&
             !mc_reject(&refusal, "rig.trigger_port is %s, which this computer lacks", port))) {
            mc_notify(&counting, "Warning: `mcrig run` will refuse this config: %s",
                      refusal.message);
        }
        mc_warn_of_durations(config, 1 / config->rig.refresh_hz, &counting);
    }
    ok = ok && mc_warn_of_stimuli(config, &calibration, &counting, error);
    mc_calibration_release(&calibration);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    int warnings = 0;
    mc_config *config = mc_argument_config(arguments, error);
    bool ok = config && check_config(config, &warnings, error);
    free(config);
    if (ok && warnings == 0) {
        puts("No warnings.");
    }
    return ok && (warnings == 0 || !mc_argument(arguments, "strict") ||
                  mc_fail(error, "%d warning%s", warnings, warnings == 1 ? "" : "s"));
}

static const mc_option options[] = {
    {"strict", NULL, "exit with status 1 if there is a warning", false}, MC_RIG_OPTION, {0}};

const mc_command mc_command_check = {
    .name = "check",
    .summary = "Print what a config comes to, and warn of what the rig cannot show",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .example = "mcrig check paper_v10_t200.json",
    .run = run};
