#include <stdlib.h>

#include "experiments/protocol/survey.h"
#include "host/base/random.h"
#include "host/cli/console.h"
#include "host/cli/synthesis.h"
#include "host/tools/preview/preview.h"

// Puts a stimulus of the protocol in place of the config's own, and drops the protocol.
static bool choose_stimulus(const mc_arguments *arguments, mc_config *config, mc_error *error) {
    const char *condition = mc_argument(arguments, "condition");
    int slot = 0;
    if (!condition && !mc_argument(arguments, "interval")) {
        return true;
    }
    if (!config->has_protocol) {
        return mc_reject(error, "--condition and --interval need a config with a protocol");
    }
    config->has_protocol = false;
    return mc_argument_choice(arguments, "interval", mc_slot_names, &slot, error) &&
           mc_sample_stimulus(&config->protocol, condition, slot, &config->stimulus, error);
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    mc_preview_options preview = {.save_path = mc_argument(arguments, "out"),
                                  .seed = mc_random_fresh_seed(),
                                  .full_screen = mc_argument(arguments, "full-screen"),
                                  .reporter = &mc_console,
                                  .stop = mc_console_catch_stop()};
    if (!mc_argument_seed(arguments, &preview.seed, error) ||
        !mc_argument_synth_options(arguments, &preview.synthesis, error)) {
        return false;
    }
    const char *rig = mc_argument(arguments, "rig");
    if (preview.save_path && (mc_same_file(preview.save_path, arguments->operands[0]) ||
                              (rig && mc_same_file(preview.save_path, rig)))) {
        return mc_reject(error, "%s is an input and would be replaced; choose another --out",
                         preview.save_path);
    }
    mc_config *config = mc_argument_config(arguments, error);
    bool ok =
        config && choose_stimulus(arguments, config, error) && mc_preview(config, &preview, error);
    free(config);
    return ok;
}

static const mc_option options[] = {
    {"out", "FILE", "where S saves (default: the first free preview-N.json)", false},
    {"condition", "NAME", "show a stimulus of this condition, as the log names it", false},
    {"interval", "N", "of a trial: 1 (the reference), 2 (the comparison), 3 or adaptor", false},
    {"full-screen", NULL, "use the whole screen, not a window", false},
    {"seed", "N", "of the movie (default: a fresh one)", false},
    MC_RIG_OPTION,
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_preview = {
    .name = "preview",
    .summary = "Watch a stimulus and change it from the keyboard",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details = "Up and Down choose a parameter; Left and Right change it, in small steps with "
               "Shift.\nS saves the config, H hides the text, and Escape closes the window.",
    .example = "mcrig preview paper_v5_t200.json --out mine.json",
    .run = run};
