// One stimulus and no answer, for recordings of eyes or neurons.
#include "experiments/protocol/trial.h"

static bool stimulus_of(const mc_protocol *protocol, const mc_trial *trial, int interval,
                        mc_stimulus *stimulus, mc_error *error) {
    return mc_role_stimulus_of(protocol, trial, MC_ROLE_REFERENCE, interval, stimulus, error);
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    (void)protocol;
    MC_SAY(message, "Patterns will appear.\nThere is nothing to answer.");
}

const mc_task mc_passive_task = {.type = "passive",
                                 .usual_name = "passive",
                                 .description = "One interval, and no answer.",
                                 .intervals = 1,
                                 .stimulus = stimulus_of,
                                 .instruct = instruct};
