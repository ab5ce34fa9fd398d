#include "host/stimulus/backend.h"

#include <stdio.h>

#include "host/stimulus/engine_check.h"

const char *const mc_backend_names[] = {"auto", "cuda", "cpu", NULL};

static mc_engine *open_cuda(const mc_engine_setup *setup, mc_error *error) {
    mc_engine *engine = mc_cuda_backend.create(setup, error);
    if (engine && !mc_engine_check(engine, setup, error)) {
        mc_engine_close(engine);
        return NULL;
    }
    return engine;
}

mc_engine *mc_engine_open(mc_backend_choice choice, const mc_engine_setup *setup, char *reason,
                          size_t reason_size, mc_error *error) {
    snprintf(reason, reason_size, "%s",
             choice == MC_BACKEND_AUTO ? "a usable NVIDIA GPU was found" : "it was asked for");
    if (choice != MC_BACKEND_CPU) {
        mc_engine *engine = open_cuda(setup, error);
        if (engine || choice == MC_BACKEND_CUDA) {
            return engine;
        }
        snprintf(reason, reason_size, "CUDA is unavailable: %s", error->message);
    }
    return mc_cpu_backend.create(setup, error);
}

void mc_engine_close(mc_engine *engine) {
    if (engine) {
        engine->backend->destroy(engine);
    }
}
