// Stands in for the CUDA back end in builds without nvcc.
#include "host/stimulus/backend.h"

static mc_engine *create(const mc_engine_setup *setup, mc_error *error) {
    (void)setup;
    mc_fail(error, "this mcrig was built without CUDA; put nvcc on PATH and build it again");
    return NULL;
}

const mc_backend mc_cuda_backend = {.name = "cuda", .create = create};
