// The shot_noise family: a Poisson sum of drifting Gabors or gratings.
#include <stdlib.h>

#include "host/stimulus/shot/assess.h"
#include "host/stimulus/shot/paint.h"

// A frame's cost is its pixels times this overlap.
enum { MAX_OVERLAP = 20000 };

typedef struct {
    mc_canvas canvas;
    mc_shot_scene scene;
} shot_noise;

static bool check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    if (!mc_cloud_check(&stimulus->pattern, geometry, error)) {
        return false;
    }
    mc_shot_model model;
    mc_shot_model_init(&model, stimulus, geometry);
    double scale = geometry->pixels_per_degree;
    if (stimulus->pattern.sf_cpd / scale >= model.limit_cpp) {
        return mc_reject(
            error,
            "an envelope with an SD of %.3g pixels spreads stimulus.sf_cpd %g past the "
            "Nyquist limit of %g; lower sf_cpd or enlarge the envelope",
            model.envelope_px, stimulus->pattern.sf_cpd, scale / 2);
    }
    mc_swarm_law law = mc_shot_law(&model);
    double demand = mc_swarm_demand(&law, geometry);
    if (!(demand <= MC_MAX_ELEMENTS && model.overlap <= MAX_OVERLAP)) {
        return mc_reject(error,
                         "stimulus.density_per_deg2 %g needs %.0f elements, with %.0f over each "
                         "pixel; the limits are %d and %d. Lower it, or use a motion_cloud, which "
                         "is the dense limit",
                         stimulus->shot.density_per_deg2, demand, model.overlap, MC_MAX_ELEMENTS,
                         MAX_OVERLAP);
    }
    return true;
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    shot_noise *self = state;
    const mc_geometry *geometry = &self->canvas.geometry;
    mc_shot_model *model = &self->scene.model;
    mc_shot_model_init(model, stimulus, geometry);
    mc_shot_tabulate(model);
    mc_swarm_law law = mc_shot_law(model);
    mc_travel velocity =
        mc_swarm_velocity(&stimulus->pattern, model->cloud.speed_sd_deg_s, 1, geometry);
    return mc_swarm_fill(&self->scene.swarm, &law, velocity, geometry, self->canvas.pool, error);
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    mc_swarm_rewind(&((shot_noise *)state)->scene.swarm, seed);
    return retune(state, stimulus, error);
}

static void move(void *state, double x_px, double y_px) {
    mc_swarm_move(&((shot_noise *)state)->scene.swarm, x_px, y_px);
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    (void)error;
    shot_noise *self = state;
    mc_swarm_advance(&self->scene.swarm, self->canvas.pool);
    mc_canvas_paint(&self->canvas,
                    self->canvas.has_avx2 ? mc_shot_paint_avx2 : mc_shot_paint_portable,
                    &self->scene, target);
    return true;
}

static void destroy(void *state) {
    shot_noise *self = state;
    mc_swarm_free(&self->scene.swarm);
    mc_canvas_close(&self->canvas);
    free(self);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    shot_noise *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
    } else if (!mc_canvas_open(&self->canvas, setup, MC_SHOT_BAND_ROWS, MC_SHOT_BAND_ROWS, error)) {
        destroy(self);
        return NULL;
    }
    return self;
}

#define SHOT(member) MC_FIELD(mc_shot_keys, member, MC_FIELD_NUMBER)

static const mc_field shot_fields[] = {
    {SHOT(density_per_deg2), .required = true, .min = 1e-6, .max = 1e6},
    {SHOT(envelope_sd_cycles), .min = 0.01, .max = 1000, .fallback = 1.5,
     .infinity_word = "infinite", .alternative = "envelope_sd_deg"},
    {SHOT(envelope_sd_deg), .min = 0.001, .max = 1000, .fallback = NAN, .infinity_word = "infinite",
     .alternative = "envelope_sd_cycles"},
    {0}};

static const mc_field_group groups[] = {{mc_common_fields, 0},
                                        {mc_motion_fields, offsetof(mc_stimulus, pattern)},
                                        {mc_spectrum_fields, offsetof(mc_stimulus, pattern)},
                                        {shot_fields, offsetof(mc_stimulus, shot)},
                                        {0}};

const mc_family mc_shot_family = {.type = "shot_noise",
                                  .fields = groups,
                                  .check = check,
                                  .describe = mc_shot_describe,
                                  .assess = mc_shot_assess,
                                  .covariance = mc_shot_covariance,
                                  .normalises_pixels = true,
                                  .create = create,
                                  .destroy = destroy,
                                  .start = start,
                                  .retune = retune,
                                  .move = move,
                                  .next = next};
