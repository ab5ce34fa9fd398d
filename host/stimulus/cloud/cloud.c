// The motion_cloud and mixture families: they hand spectra and drift to a back end's engine.
#include <stdlib.h>

#include "host/stimulus/cloud/assess.h"
#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cloud/model.h"
#include "host/stimulus/family.h"

// A session returns to the same few levels, and speed is no part of a spectrum.
enum { CACHED_SPECTRA = 8 };
_Static_assert((int)CACHED_SPECTRA >= (int)MC_MAX_COMPONENTS,
               "a mixture's spectra must fit at once");

typedef struct {
    mc_pattern pattern;
    mc_spectrum *spectrum;
    uint64_t last_use;
} cache_entry;

// In frame widths and heights, right and down.
typedef struct {
    double start_x, start_y, step_x, step_y;
} drift;

typedef struct {
    mc_family_setup setup;
    cache_entry cache[CACHED_SPECTRA];
    uint64_t uses;
    uint32_t seed;
    int count;
    mc_pattern patterns[MC_MAX_COMPONENTS];
    drift drifts[MC_MAX_COMPONENTS];
    double frames_drifted;
} cloud;

static bool same_spectrum(const mc_pattern *a, const mc_pattern *b) {
    return mc_fields_same_numbers(mc_spectrum_fields, a, b) && a->rms_contrast == b->rms_contrast;
}

static const mc_spectrum *spectrum_of(cloud *self, const mc_pattern *pattern, mc_error *error) {
    cache_entry *oldest = self->cache;
    for (cache_entry *entry = self->cache; entry < self->cache + CACHED_SPECTRA; entry++) {
        if (entry->spectrum && same_spectrum(&entry->pattern, pattern)) {
            entry->last_use = ++self->uses;
            return entry->spectrum;
        }
        oldest = entry->last_use < oldest->last_use ? entry : oldest;
    }
    mc_spectrum_destroy(oldest->spectrum);
    *oldest = (cache_entry){
        *pattern, mc_spectrum_build(pattern, &self->setup.geometry, self->setup.threads, error),
        ++self->uses};
    return oldest->spectrum;
}

static bool load_patterns(cloud *self, mc_error *error) {
    const mc_spectrum *spectra[MC_MAX_COMPONENTS];
    for (int i = 0; i < self->count; i++) {
        spectra[i] = spectrum_of(self, &self->patterns[i], error);
        if (!spectra[i]) {
            return false;
        }
    }
    mc_engine *engine = self->setup.engine;
    return engine->backend->load(engine, spectra, self->count, self->seed, error);
}

// A mixture's other components are left to their own families.
static int cloud_patterns(const mc_stimulus *stimulus, mc_pattern patterns[MC_MAX_COMPONENTS]) {
    int count = 0;
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (part.family == &mc_cloud_family) {
            patterns[count++] = part.pattern;
        }
    }
    return count;
}

// Goes on from where each component has drifted to.
static void set_patterns(cloud *self, const mc_stimulus *stimulus) {
    const mc_geometry *geometry = &self->setup.geometry;
    double pixel_seconds = geometry->pixels_per_degree * geometry->frame_period_s;
    self->count = cloud_patterns(stimulus, self->patterns);
    for (int i = 0; i < self->count; i++) {
        mc_cloud_model model = mc_cloud_model_of(&self->patterns[i]);
        drift *motion = &self->drifts[i];
        motion->start_x += motion->step_x * self->frames_drifted;
        motion->start_y += motion->step_y * self->frames_drifted;
        motion->step_x = model.velocity_x_deg_s * pixel_seconds / geometry->width_px;
        motion->step_y = -model.velocity_y_deg_s * pixel_seconds / geometry->height_px;
    }
    self->frames_drifted = 0;
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    cloud *self = state;
    memset(self->drifts, 0, sizeof self->drifts);
    self->seed = seed;
    set_patterns(self, stimulus);
    return load_patterns(self, error);
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    cloud *self = state;
    mc_pattern next[MC_MAX_COMPONENTS];
    bool unchanged = cloud_patterns(stimulus, next) == self->count;
    for (int i = 0; unchanged && i < self->count; i++) {
        unchanged = same_spectrum(&next[i], &self->patterns[i]);
    }
    set_patterns(self, stimulus);
    return unchanged || load_patterns(self, error);
}

static void move(void *state, double x_px, double y_px) {
    cloud *self = state;
    for (int i = 0; i < self->count; i++) {
        self->drifts[i].start_x += x_px / self->setup.geometry.width_px;
        self->drifts[i].start_y += y_px / self->setup.geometry.height_px;
    }
}

static uint32_t wrap_to_fixed_point(double turns) {
    return (uint32_t)llround((turns - floor(turns)) * 0x1p32);
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    cloud *self = state;
    mc_shift shifts[MC_MAX_COMPONENTS];
    for (int i = 0; i < self->count; i++) {
        const drift *motion = &self->drifts[i];
        shifts[i].x = wrap_to_fixed_point(motion->start_x + motion->step_x * self->frames_drifted);
        shifts[i].y = wrap_to_fixed_point(motion->start_y + motion->step_y * self->frames_drifted);
    }
    self->frames_drifted++;
    mc_engine *engine = self->setup.engine;
    return engine->backend->render(engine, shifts, target, error);
}

static bool check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    return mc_cloud_check(&stimulus->pattern, geometry, error);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    cloud *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    self->setup = *setup;
    return self;
}

static void destroy(void *state) {
    cloud *self = state;
    for (int i = 0; i < CACHED_SPECTRA; i++) {
        mc_spectrum_destroy(self->cache[i].spectrum);
    }
    free(self);
}

#define ENGINE_FUNCTIONS                                                                           \
    .uses_engine = true, .create = create, .destroy = destroy, .start = start, .retune = retune,   \
    .move = move, .next = next

static const mc_field_group groups[] = {{mc_common_fields, 0},
                                        {mc_motion_fields, offsetof(mc_stimulus, pattern)},
                                        {mc_spectrum_fields, offsetof(mc_stimulus, pattern)},
                                        {0}};

const mc_family mc_cloud_family = {.type = "motion_cloud",
                                   .fields = groups,
                                   .check = check,
                                   .describe = mc_cloud_describe,
                                   .assess = mc_cloud_assess,
                                   ENGINE_FUNCTIONS};
const mc_family mc_mixture_family = {
    .type = "mixture", .fields = mc_mixture_groups, .has_components = true, ENGINE_FUNCTIONS};
