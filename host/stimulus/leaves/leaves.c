// The dead_leaves family: opaque objects in a fixed order of depth, after Stuller and Shah (1998).
#include <stdlib.h>

#include "host/stimulus/leaves/assess.h"
#include "host/stimulus/leaves/paint.h"

// A float cannot place the edge of a larger disk to a hundredth of a pixel.
enum { MAX_RADIUS_PX = 32768 };

typedef struct {
    mc_canvas canvas;
    mc_leaves_scene scene;
} dead_leaves;

static bool check_keys(const mc_leaves_keys *keys, double nyquist_cpd, mc_error *error) {
    if (keys->radius_weights.count && keys->radius_weights.count != keys->radius_ratios.count) {
        return mc_reject(error,
                         "stimulus.radius_weights has %d entries and radius_ratios has %d; give "
                         "one weight for each ratio",
                         keys->radius_weights.count, keys->radius_ratios.count);
    }
    if (keys->sinusoid_share > 0 && !(keys->sinusoid_cpd < nyquist_cpd)) {
        return mc_reject(
            error,
            "stimulus.sinusoid_share is above 0, so sinusoid_cpd must be given, and be "
            "below the Nyquist limit of %g",
            nyquist_cpd);
    }
    if (!isnan(keys->sinusoid_cpd) && isnan(keys->sinusoid_share)) {
        return mc_reject(error, "stimulus.sinusoid_cpd needs sinusoid_share, from 0 to 1");
    }
    if (keys->background_coverage > 0 && isnan(keys->background_radius_deg)) {
        return mc_reject(error, "stimulus.background_coverage needs background_radius_deg");
    }
    if (!isnan(keys->background_radius_deg) && isnan(keys->background_coverage)) {
        return mc_reject(error, "stimulus.background_radius_deg needs background_coverage; "
                                "16 leaves no gaps");
    }
    return true;
}

static bool check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    if (!check_keys(&stimulus->leaves, geometry->pixels_per_degree / 2, error)) {
        return false;
    }
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_leaf_layers_of(stimulus, geometry->pixels_per_degree, layers);
    double demand = 0;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        if (layers[i].largest_radius_px > MAX_RADIUS_PX) {
            return mc_reject(error,
                             "stimulus.%sradius_deg gives radii of up to %.0f pixels; the limit "
                             "is %d",
                             i ? "background_" : "", layers[i].largest_radius_px, MAX_RADIUS_PX);
        }
        mc_swarm_law law = mc_leaf_law(&layers[i]);
        demand += mc_swarm_demand(&law, geometry);
    }
    return demand <= MC_MAX_ELEMENTS ||
           mc_reject(error,
                     "the stimulus needs %.0f elements; the limit is %d. Lower the coverage (16 "
                     "leaves no gaps), enlarge the radius or shrink the frame",
                     demand, MC_MAX_ELEMENTS);
}

static bool retune(void *state, const mc_stimulus *stimulus, mc_error *error) {
    dead_leaves *self = state;
    const mc_geometry *geometry = &self->canvas.geometry;
    mc_leaves_scene *scene = &self->scene;
    mc_leaf_layers_of(stimulus, geometry->pixels_per_degree, scene->layers);
    scene->background_contrast = (float)stimulus->leaves.background_contrast;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        mc_swarm_law law = mc_leaf_law(&scene->layers[i]);
        mc_travel velocity = mc_swarm_velocity(&stimulus->pattern, stimulus->pattern.speed_sd_deg_s,
                                               scene->layers[i].speed_ratio, geometry);
        if (!mc_swarm_fill(&scene->swarms[i], &law, velocity, geometry, self->canvas.pool, error)) {
            return false;
        }
    }
    return true;
}

static bool start(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error) {
    dead_leaves *self = state;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        mc_swarm_rewind(&self->scene.swarms[i], seed);
    }
    return retune(state, stimulus, error);
}

static void move(void *state, double x_px, double y_px) {
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        mc_swarm_move(&((dead_leaves *)state)->scene.swarms[i], x_px, y_px);
    }
}

static bool next(void *state, const mc_frame_target *target, mc_error *error) {
    (void)error;
    dead_leaves *self = state;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        mc_swarm_advance(&self->scene.swarms[i], self->canvas.pool);
    }
    mc_canvas_paint(&self->canvas,
                    self->canvas.has_avx2 ? mc_leaves_paint_avx2 : mc_leaves_paint_portable,
                    &self->scene, target);
    return true;
}

static void destroy(void *state) {
    dead_leaves *self = state;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        mc_swarm_free(&self->scene.swarms[i]);
    }
    mc_canvas_close(&self->canvas);
    free(self);
}

static void *create(const mc_family_setup *setup, mc_error *error) {
    dead_leaves *self = calloc(1, sizeof *self);
    if (self &&
        mc_canvas_open(&self->canvas, setup, MC_LEAVES_BAND_ROWS, MC_LEAVES_SCRATCH_ROWS, error)) {
        return self;
    }
    if (self) {
        destroy(self);
    } else {
        mc_fail_memory(error);
    }
    return NULL;
}

#define LEAVES(member) MC_FIELD(mc_leaves_keys, member, MC_FIELD_NUMBER)

static const char *const shapes[] = {"disk", "cluster", NULL};

static const mc_field spread_fields[] = {
    {MC_FIELD(mc_pattern, speed_sd_deg_s, MC_FIELD_NUMBER), .max = 1000}, {0}};

static const mc_field leaves_fields[] = {
    {LEAVES(coverage), .required = true, .max = 1000},
    {LEAVES(radius_deg), .required = true, .min = 0.001, .max = 1000},
    {MC_FIELD(mc_leaves_keys, radius_ratios, MC_FIELD_LIST), .min = 0.001, .max = 1000},
    {MC_FIELD(mc_leaves_keys, radius_weights, MC_FIELD_LIST), .above_min = true, .max = 1e9},
    {LEAVES(radius_log_sd), .max = 1.5},
    {MC_FIELD(mc_leaves_keys, shape, MC_FIELD_CHOICE), .choices = shapes},
    {LEAVES(cluster_spacing_radii), .min = 2, .max = 20, .fallback = 2.5},
    {LEAVES(sinusoid_share), .max = 1, .fallback = NAN},
    {LEAVES(sinusoid_cpd), .min = 0.001, .max = 1000, .fallback = NAN},
    {LEAVES(background_contrast), .min = -1, .max = 1},
    {LEAVES(background_coverage), .max = 1000, .fallback = NAN},
    {LEAVES(background_radius_deg), .min = 0.001, .max = 1000, .fallback = NAN},
    {LEAVES(background_speed_ratio), .min = -100, .max = 100, .fallback = 1},
    {0}};

static const mc_field_group groups[] = {{mc_common_fields, 0},
                                        {mc_motion_fields, offsetof(mc_stimulus, pattern)},
                                        {spread_fields, offsetof(mc_stimulus, pattern)},
                                        {leaves_fields, offsetof(mc_stimulus, leaves)},
                                        {0}};

// Normalising gives the whole frame the contrast that the key otherwise gives the fills.
static double frame_contrast(const mc_stimulus *stimulus) {
    return stimulus->normalise == MC_NORMALISE_FRAME ? stimulus->pattern.rms_contrast
                                                     : mc_leaves_rms_contrast(stimulus);
}

const mc_family mc_leaves_family = {.type = "dead_leaves",
                                    .fields = groups,
                                    .has_sharp_edges = true,
                                    .check = check,
                                    .describe = mc_leaves_describe,
                                    .assess = mc_leaves_assess,
                                    .rms_contrast = frame_contrast,
                                    .covariance = mc_leaves_covariance,
                                    .normalises_pixels = true,
                                    .create = create,
                                    .destroy = destroy,
                                    .start = start,
                                    .retune = retune,
                                    .move = move,
                                    .next = next};
