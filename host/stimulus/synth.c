#include "host/stimulus/synth.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/text.h"
#include "host/stimulus/contrast.h"
#include "host/stimulus/family.h"
#include "host/stimulus/normalise.h"

// One family's state.
typedef struct maker {
    struct maker *next;
    const mc_family *family;
    void *state;
} maker;

typedef struct {
    double x_deg_s, y_deg_s;
} velocity;

struct mc_synth {
    mc_family_setup setup; // the families share its engine, which each loads at its start
    mc_backend_choice choice;
    bool for_gl;
    maker *makers;
    char reason[1024];

    // The movie.
    const maker *running; // NULL if there is none
    uint32_t seed;
    bool normalised, on_device;
    double rms_contrast;
    bool has_frame;
    velocity own, added;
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

static bool uses_engine(const mc_stimulus *stimulus) {
    return mc_stimulus_has_part(stimulus, &mc_cloud_family);
}

bool mc_synth_stays_on_device(const mc_stimulus *stimulus) {
    return stimulus->family->uses_engine;
}

const mc_stimulus *mc_synth_example(const mc_stimulus *stimuli, int count) {
    assert(count >= 1);
    for (int i = 0; i < count; i++) {
        if (uses_engine(&stimuli[i])) {
            return &stimuli[i];
        }
    }
    return stimuli;
}

static bool open_engine(mc_synth *synth, mc_error *error) {
    mc_family_setup *setup = &synth->setup;
    mc_engine_setup engine_setup = {.width_px = setup->geometry.width_px,
                                    .height_px = setup->geometry.height_px,
                                    .threads = setup->threads,
                                    .for_gl = synth->for_gl};
    char why[640];
    setup->engine = mc_engine_open(synth->choice, &engine_setup, why, sizeof why, error);
    if (setup->engine) {
        snprintf(synth->reason, sizeof synth->reason, "%s; %s", setup->engine->description, why);
    }
    return setup->engine;
}

static bool reserve_engine(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    mc_pattern patterns[MC_MAX_COMPONENTS];
    return (synth->setup.engine || open_engine(synth, error)) &&
           synth->setup.engine->backend->reserve(synth->setup.engine,
                                                 mc_stimulus_patterns(stimulus, patterns), error);
}

// Checks the stimulus and makes room for it.
static const maker *maker_for(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    if (!mc_stimulus_check(stimulus, &synth->setup.geometry, error) ||
        (uses_engine(stimulus) && !reserve_engine(synth, stimulus, error))) {
        return NULL;
    }
    for (const maker *each = synth->makers; each; each = each->next) {
        if (each->family == stimulus->family) {
            return each;
        }
    }
    maker *added = malloc(sizeof *added);
    if (!added) {
        mc_fail_memory(error);
        return NULL;
    }
    *added =
        (maker){synth->makers, stimulus->family, stimulus->family->create(&synth->setup, error)};
    if (!added->state) {
        free(added);
        return NULL;
    }
    synth->makers = added;
    return added;
}

bool mc_synth_reserve(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    return maker_for(synth, stimulus, error);
}

// One set of flags should serve all of a lab's designs, so a stimulus that is cheap to paint on the
// host accepts a GPU. One that is not would pass for accelerated.
static bool open_idle_gpu(mc_synth *synth, const mc_stimulus *example, mc_error *error) {
    if (mc_stimulus_has_part(example, &mc_shot_family) ||
        mc_stimulus_has_part(example, &mc_leaves_family)) {
        return mc_reject(error, "%s; use --backend auto or cpu", synth->reason);
    }
    if (!open_engine(synth, error)) {
        return false;
    }
    mc_text_append(synth->reason, sizeof synth->reason, ", but %s is painted on the CPU",
                   example->family->type);
    return true;
}

static mc_synth *create(const mc_stimulus *example, const mc_geometry *geometry,
                        const mc_synth_options *options, bool for_gl, mc_error *error) {
    if (!check_geometry(geometry, error)) {
        return NULL;
    }
    mc_synth *synth = malloc(sizeof *synth);
    if (!synth) {
        mc_fail_memory(error);
        return NULL;
    }
    *synth = (mc_synth){.setup = {.geometry = *geometry, .threads = options->threads},
                        .choice = options->backend,
                        .for_gl = for_gl};
    snprintf(synth->reason, sizeof synth->reason, "%s is made on the CPU alone",
             example->family->type);
    if (!mc_synth_reserve(synth, example, error) ||
        !(synth->setup.engine || options->backend != MC_BACKEND_CUDA ||
          open_idle_gpu(synth, example, error))) {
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
    while (synth->makers) {
        maker *first = synth->makers;
        synth->makers = first->next;
        first->family->destroy(first->state);
        free(first);
    }
    mc_engine_close(synth->setup.engine);
    free(synth);
}

// A mixture may leave its speed to its components.
static velocity velocity_of(const mc_pattern *pattern) {
    const double speed = isnan(pattern->speed_deg_s) ? 0 : pattern->speed_deg_s;
    const double angle = pattern->direction_deg * M_PI / 180;
    return (velocity){speed * cos(angle), speed * sin(angle)};
}

// `by` is NULL after a failure.
static bool run(mc_synth *synth, const maker *by, const mc_stimulus *stimulus) {
    synth->running = by;
    if (by) {
        synth->normalised = stimulus->normalise == MC_NORMALISE_FRAME;
        synth->rms_contrast = mc_stimulus_rms_contrast(stimulus);
        synth->on_device = mc_synth_stays_on_device(stimulus);
        synth->own = velocity_of(&stimulus->pattern);
        synth->added = (velocity){0};
    }
    return by;
}

bool mc_synth_start(mc_synth *synth, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    synth->seed = seed;
    synth->has_frame = false;
    const maker *by = maker_for(synth, stimulus, error);
    return run(synth, by && by->family->start(by->state, stimulus, seed, error) ? by : NULL,
               stimulus);
}

bool mc_synth_retune(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error) {
    if (!synth->running || synth->running->family != stimulus->family ||
        !stimulus->family->retune) {
        return mc_synth_start(synth, stimulus, synth->seed, error);
    }
    const maker *by = maker_for(synth, stimulus, error);
    return run(synth, by && by->family->retune(by->state, stimulus, error) ? by : NULL, stimulus);
}

bool mc_synth_set_velocity(mc_synth *synth, double x_deg_s, double y_deg_s, mc_error *error) {
    if (!synth->running) {
        return mc_fail(error, "no stimulus has been started");
    }
    if (!synth->running->family->move) {
        return mc_reject(error, "%s has no velocity to change", synth->running->family->type);
    }
    if (!(hypot(x_deg_s, y_deg_s) <= MC_MAX_SPEED_DEG_S)) {
        return mc_reject(error, "the velocity is (%g, %g) deg/s; its speed must be at most %d",
                         x_deg_s, y_deg_s, MC_MAX_SPEED_DEG_S);
    }
    synth->added = (velocity){x_deg_s - synth->own.x_deg_s, y_deg_s - synth->own.y_deg_s};
    return true;
}

// Just before a frame is made, so that a new velocity shows in the very next one.
static void take_added_step(mc_synth *synth) {
    const maker *by = synth->running;
    const mc_geometry *geometry = &synth->setup.geometry;
    const double pixel_seconds = geometry->pixels_per_degree * geometry->frame_period_s;
    if (synth->has_frame && by->family->move) {
        by->family->move(by->state, synth->added.x_deg_s * pixel_seconds,
                         -synth->added.y_deg_s * pixel_seconds);
    }
    synth->has_frame = true;
}

bool mc_synth_next_into(mc_synth *synth, const mc_frame_target *target, mc_error *error) {
    const maker *by = synth->running;
    if (!by) {
        return mc_fail(error, "no stimulus has been started");
    }
    assert(!target->pixels != !target->buffer && !(target->meter && target->buffer));
    assert(!target->buffer || (synth->on_device && synth->setup.engine->backend->sharing));
    bool maker_can = by->family->uses_engine ? synth->setup.engine->backend->normalises_pixels
                                             : by->family->normalises_pixels;
    bool scale_after =
        synth->normalised && target->pixels && !(maker_can && synth->rms_contrast > 0);
    mc_frame_target exact = *target;
    exact.exact_rms = synth->normalised && !scale_after ? synth->rms_contrast : 0;
    exact.meter = scale_after ? NULL : target->meter;
    take_added_step(synth);
    if (!by->family->next(by->state, &exact, error)) {
        return false;
    }
    if (scale_after) {
        mc_normalise_frame(target->pixels, &synth->setup.geometry, synth->rms_contrast);
    }
    if (target->meter) {
        mc_contrast_meter_add(target->meter, target->pixels);
    }
    return true;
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
