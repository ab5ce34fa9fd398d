#include <stdio.h>
#include <stdlib.h>

#include "host/base/json.h"
#include "host/cli/synthesis.h"
#include "host/tools/selftest/selftest.h"

static const char paper_config[] =
    "{\"rig\": {\"width_px\": 1024, \"height_px\": 768, \"refresh_hz\": 100,"
    "\"pixels_per_degree\": 26}, \"stimulus\": {\"type\": \"motion_cloud\", \"speed_deg_s\": 5,"
    "\"sf_cpd\": 1.28, \"sf_sd_cpd\": 1, \"orientation_sd_deg\": 15, \"lifetime_s\": 0.2,"
    "\"rms_contrast\": 0.2}}";

static void print_lines(const char *lines) {
    fputs(lines, stdout);
    fflush(stdout);
}

static void print_check(const char *backend, const char *check, mc_check_outcome outcome,
                        const char *detail) {
    static const char *const words[MC_CHECK_OUTCOMES] = {"ok", "WARNING", "skipped", "FAILED"};
    printf("%-8s%-11s%-8s %s\n", backend, check, words[outcome], detail);
    fflush(stdout);
}

static mc_config *read_config(const mc_arguments *arguments, mc_error *error) {
    if (arguments->operand_count) {
        return mc_argument_config(arguments, error);
    }
    cJSON *json = mc_json_parse(paper_config, "the self-test", error);
    mc_config *config = json ? mc_config_parse(json, error) : NULL;
    cJSON_Delete(json);
    const char *rig = mc_argument(arguments, "rig");
    if (config && rig && !mc_rig_read(rig, &config->rig, error)) {
        free(config);
        return NULL;
    }
    return config;
}

static bool print_verdict(const mc_selftest_summary *summary, bool all_backends, mc_error *error) {
    const int *counts = summary->counts;
    int failed = counts[MC_CHECK_FAILED];
    printf("\nVerdict: %s (ok %d, warnings %d, skipped %d, failed %d).",
           failed ? "FAILED" : "PASSED", counts[MC_CHECK_PASSED], counts[MC_CHECK_WARNING],
           counts[MC_CHECK_SKIPPED], failed);
    if (!failed && all_backends) {
        printf(" Sessions will use the %s back end.", summary->backend);
    }
    printf("\n");
    return !failed || mc_fail(error, "the self-test failed; attach its output to a bug report");
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    mc_selftest_setup setup = {.describe = print_lines, .report = print_check};
    mc_config *config = mc_argument_synth_options(arguments, &setup.options, error)
                            ? read_config(arguments, error)
                            : NULL;
    if (!config) {
        return false;
    }
    mc_geometry geometry = mc_config_geometry(config);
    bool ok = mc_stimulus_check(&config->stimulus, &geometry, error);
    if (ok) {
        setup.rig = &config->rig;
        setup.stimulus = &config->stimulus;
        mc_selftest_summary summary = mc_selftest_run(&setup);
        ok = print_verdict(&summary, setup.options.backend == MC_BACKEND_AUTO, error);
    }
    free(config);
    return ok;
}

static const mc_option options[] = {MC_RIG_OPTION, MC_SYNTH_OPTIONS, {0}};

const mc_command mc_command_selftest = {
    .name = "selftest",
    .summary = "Check that this machine makes the right frames",
    .operands = "[CONFIG]",
    .max_operands = 1,
    .options = options,
    .details =
        "For each back end that is available: compares frames with the CPU's, measures their\n"
        "statistics, reads them back from a texture and times them. With no CONFIG it uses the\n"
        "paper's stimulus at 1024x768. With --backend cuda, having no usable GPU is a failure.\n"
        "Exits with 1 if a check fails.",
    .example = "mcrig selftest configs/paper_v5_t200.json > selftest.txt",
    .run = run};
