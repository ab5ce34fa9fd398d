#include "host/cli/synthesis.h"

#include "host/base/pool.h"
#include "host/cli/console.h"

bool mc_argument_synth_options(const mc_arguments *arguments, mc_synth_options *options,
                               mc_error *error) {
    int backend = MC_BACKEND_AUTO;
    *options = (mc_synth_options){0};
    bool ok =
        mc_argument_choice(arguments, "backend", mc_backend_names, &backend, error) &&
        mc_argument_integer(arguments, "threads", 1, MC_MAX_THREADS, &options->threads, error);
    options->backend = (mc_backend_choice)backend;
    return ok;
}

mc_config *mc_argument_config(const mc_arguments *arguments, mc_error *error) {
    return mc_config_read(arguments->operands[0], mc_argument(arguments, "rig"), error);
}

mc_synth *mc_argument_synth(const mc_arguments *arguments, const mc_stimulus *stimulus,
                            const mc_geometry *geometry, mc_error *error) {
    mc_synth_options options;
    if (!mc_argument_synth_options(arguments, &options, error)) {
        return NULL;
    }
    mc_synth *synth = mc_synth_create(stimulus, geometry, &options, error);
    if (synth) {
        mc_notify(&mc_console, "Back end: %s (%s)", mc_synth_backend(synth),
                  mc_synth_backend_reason(synth));
    }
    return synth;
}
