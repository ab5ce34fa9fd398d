#include "host/stimulus/synth.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/stimulus/family.h"

struct mc_synth {
    const mc_family *family;
    mc_family_setup setup;
    void *state;
    bool running;
    uint32_t seed;
    char reason[1024];
};

static bool check_geometry(const mc_geometry *geometry, mc_error *error) {
    int width = geometry->width_px;
    int height = geometry->height_px;
    if (width < MC_MIN_SIDE_PX || height < MC_MIN_SIDE_PX || width > MC_MAX_SIDE_PX ||
        height > MC_MAX_SIDE_PX) {
        return mc_reject(error, "the frame is %dx%d; each side must be from %d to %d pixels", width,
                         height, MC_MIN_SIDE_PX, MC_MAX_SIDE_PX);
    }
    if (!(geometry->pixels_per_degree > 0 && geometry->frame_period_s > 0) ||
        !isfinite(geometry->pixels_per_degree * geometry->frame_period_s)) {
        return mc_reject(error,
                         "pixels per degree and the frame period must be finite and above 0");
    }
    return true;
}

static bool open_engine(mc_synth *synth, mc_backend_choice choice, bool for_gl, mc_error *error) {
    mc_family_setup *setup = &synth->setup;
    if (!synth->family->uses_engine) {
        snprintf(synth->reason, sizeof synth->reason, "%s is made on the CPU alone",
                 synth->family->type);
        return choice != MC_BACKEND_CUDA ||
               mc_reject(error, "%s; use --backend auto or cpu", synth->reason);
    }
    mc_engine_setup engine_setup = {.width_px = setup->geometry.width_px,
                                    .height_px = setup->geometry.height_px,
                                    .threads = setup->threads,
                                    .for_gl = for_gl};
    char why[640];
    setup->engine = mc_engine_open(choice, &engine_setup, why, sizeof why, error);
    if (setup->engine) {
        snprintf(synth->reason, sizeof synth->reason, "%s; %s", setup->engine->description, why);
    }
    return setup->engine;
}

static mc_synth *create(const mc_stimulus *example, const mc_geometry *geometry,
                        const mc_synth_options *options, bool for_gl, mc_error *error) {
    if (!check_geometry(geometry, error) || !mc_stimulus_check(example, geometry, error)) {
        return NULL;
    }
    mc_synth *synth = calloc(1, sizeof *synth);
    if (!synth) {
        mc_fail_memory(error);
        return NULL;
    }
    synth->family = example->family;
    synth->setup = (mc_family_setup){.geometry = *geometry, .threads = options->threads};
    if (open_engine(synth, options->backend, for_gl, error)) {
        synth->state = synth->family->create(&synth->setup, error);
    }
    if (!synth->state) {
        mc_synth_destroy(synth);
        return NULL;
    }
    return synth;
}

mc_synth *mc_synth_create(const mc_stimulus *example, const mc_geometry *geometry,
                          const mc_synth_options *options, mc_error *error) {
    return create(example, geometry, options, false, error);
}

mc_synth *mc_synth_create_for_gl(const mc_stimulus *example, const mc_geometry *geometry,
                                 const mc_synth_options *options, mc_error *error) {
    return create(example, geometry, options, true, error);
}

void mc_synth_destroy(mc_synth *synth) {
    if (!synth) {
        return;
    }
    if (synth->state) {
        synth->family->destroy(synth->state);
    }
    mc_engine_close(synth->setup.engine);
    free(synth);
}

static bool check_stimulus(const mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    if (stimulus->family != synth->family) {
        return mc_reject(error, "this synthesiser makes %s, not %s", synth->family->type,
                         stimulus->family->type);
    }
    return mc_stimulus_check(stimulus, &synth->setup.geometry, error);
}

bool mc_synth_start(mc_synth *synth, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    synth->seed = seed;
    synth->running = check_stimulus(synth, stimulus, error) &&
                     synth->family->start(synth->state, stimulus, seed, error);
    return synth->running;
}

bool mc_synth_retune(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    if (!synth->running || !synth->family->retune) {
        return mc_synth_start(synth, stimulus, synth->seed, error);
    }
    synth->running = check_stimulus(synth, stimulus, error) &&
                     synth->family->retune(synth->state, stimulus, error);
    return synth->running;
}

bool mc_synth_next_into(mc_synth *synth, const mc_frame_target *target, mc_error *error) {
    if (!synth->running) {
        return mc_fail(error, "no stimulus has been started");
    }
    return synth->family->next(synth->state, target, error);
}

bool mc_synth_next(mc_synth *synth, float *pixels, mc_error *error) {
    return mc_synth_next_into(synth, &(mc_frame_target){.pixels = pixels}, error);
}

mc_engine *mc_synth_engine(const mc_synth *synth) {
    return synth->setup.engine;
}

const mc_geometry *mc_synth_geometry(const mc_synth *synth) {
    return &synth->setup.geometry;
}

const char *mc_synth_backend(const mc_synth *synth) {
    return synth->setup.engine ? synth->setup.engine->backend->name : mc_cpu_backend.name;
}

const char *mc_synth_backend_reason(const mc_synth *synth) {
    return synth->reason;
}
