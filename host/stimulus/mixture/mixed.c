// A mixture with components other than clouds. The engine sums its clouds, as it would without the
// rest; each other component is painted by its own family, and added on the host.
#include <assert.h>
#include <stdlib.h>

#include "host/base/random.h"
#include "host/stimulus/family.h"

typedef struct {
    const mc_family *family; // NULL until the place is first used
    void *state;
} painter;

// The clouds' painter comes after one for each component.
enum { CLOUDS = MC_MAX_COMPONENTS, PAINTERS };

typedef struct {
    const mc_family_setup *setup;
    uint32_t seed;
    painter painters[PAINTERS];
    bool running[PAINTERS];
    float *layer;
} mixture;

static void close_painter(painter *which) {
    if (which->state) {
        which->family->destroy(which->state);
    }
    *which = (painter){0};
}

static bool open_painter(mixture *self, painter *which, const mc_family *family, mc_error *error) {
    close_painter(which);
    assert(!family->uses_engine || self->setup->engine);
    which->state = family->create(self->setup, error);
    which->family = which->state ? family : NULL;
    return which->state;
}

// A painter that is running that family goes on with the new keys; any other begins afresh.
static bool run_painter(mixture *self, int place, const mc_family *family,
                        const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    painter *which = &self->painters[place];
    if (which->family == family && self->running[place] && family->retune) {
        return family->retune(which->state, stimulus, error);
    }
    self->running[place] = (which->family == family || open_painter(self, which, family, error)) &&
                           family->start(which->state, stimulus, seed, error);
    return self->running[place];
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    mixture *self = state;
    bool has_clouds = false;
    for (int i = 0; i < MC_MAX_COMPONENTS; i++) {
        const mc_family *family =
            i < stimulus->component_count ? stimulus->components[i].family : NULL;
        has_clouds |= family == &mc_cloud_family;
        if (!family || family == &mc_cloud_family) {
            self->running[i] = false;
            continue;
        }
        // Logs replay through this stream: never change it.
        mc_random random =
            mc_random_stream(self->seed, MC_PURPOSE('p', 'a', 'r', 't'), (uint64_t)i);
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (!run_painter(self, i, family, &part, mc_random_word(&random), error)) {
            return false;
        }
    }
    self->running[CLOUDS] &= has_clouds;
    return !has_clouds ||
           run_painter(self, CLOUDS, &mc_mixture_family, stimulus, self->seed, error);
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    mixture *self = state;
    self->seed = seed;
    memset(self->running, 0, sizeof self->running);
    return retune(state, stimulus, error);
}

static void move(void *state, double x_px, double y_px) {
    const mixture *self = state;
    for (int i = 0; i < PAINTERS; i++) {
        const painter *which = &self->painters[i];
        if (self->running[i] && which->family->move) {
            which->family->move(which->state, x_px, y_px);
        }
    }
}

static void add_layer(const float *restrict layer, size_t count, float *restrict pixels) {
    for (size_t i = 0; i < count; i++) {
        pixels[i] += layer[i];
    }
}

static size_t pixel_count(const mixture *self) {
    return (size_t)self->setup->geometry.width_px * self->setup->geometry.height_px;
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    mixture *self = state;
    for (int i = 0, painted = 0; i < PAINTERS; i++) {
        const painter *which = &self->painters[i];
        if (!self->running[i]) {
            continue;
        }
        if (!which->family->next(
                which->state, &(mc_frame_target){.pixels = painted ? self->layer : target->pixels},
                error)) {
            return false;
        }
        if (painted++) {
            add_layer(self->layer, pixel_count(self), target->pixels);
        }
    }
    return true;
}

static void destroy(void *state) {
    mixture *self = state;
    for (int i = 0; i < PAINTERS; i++) {
        close_painter(&self->painters[i]);
    }
    free(self->layer);
    free(self);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    mixture *self = calloc(1, sizeof *self);
    if (self) {
        self->setup = setup;
        self->layer = calloc(pixel_count(self), sizeof *self->layer);
    }
    if (!self || !self->layer) {
        free(self);
        mc_fail_memory(error);
        return NULL;
    }
    return self;
}

const mc_family mc_mixed_family = {.type = "mixture",
                                   .fields = mc_mixture_groups,
                                   .has_components = true,
                                   .create = create,
                                   .destroy = destroy,
                                   .start = start,
                                   .retune = retune,
                                   .move = move,
                                   .next = next};
