#include "analysis/ideal/estimator.h"

#include <stdlib.h>

static bool prepare(mc_ideal_estimator *self, const mc_stimulus *stimulus,
                    const mc_geometry *geometry, mc_error *error) {
    self->synth = mc_synth_create(stimulus, geometry, &self->options, error);
    self->ideal = self->synth ? mc_ideal_create(geometry, error) : NULL;
    self->pixels =
        self->ideal
            ? malloc((size_t)geometry->width_px * geometry->height_px * sizeof *self->pixels)
            : NULL;
    return self->pixels || (self->ideal && mc_fail_memory(error));
}

bool mc_ideal_estimate_speed(void *estimator, const mc_stimulus *stimulus,
                             const mc_geometry *geometry, uint32_t seed, int frames,
                             double *speed_deg_s, mc_error *error) {
    mc_ideal_estimator *self = estimator;
    if ((!self->pixels && !prepare(self, stimulus, geometry, error)) ||
        !mc_synth_start(self->synth, stimulus, seed, error) ||
        !mc_ideal_reset(self->ideal, stimulus, error)) {
        return false;
    }
    for (int frame = 0; frame < frames; frame++) {
        if (!mc_synth_next(self->synth, self->pixels, error)) {
            return false;
        }
        mc_ideal_add_frame(self->ideal, self->pixels);
    }
    // A mixture's components go their own ways, so no one direction can be assumed.
    mc_velocity velocity;
    if (stimulus->component_count
            ? !mc_ideal_velocity(self->ideal, &velocity, error)
            : !mc_ideal_speed_along(self->ideal, stimulus->pattern.direction_deg, &velocity,
                                    error)) {
        return mc_error_within(error, "the ideal observer");
    }
    *speed_deg_s = velocity.speed_deg_s;
    return true;
}

void mc_ideal_estimator_release(mc_ideal_estimator *estimator) {
    mc_synth_destroy(estimator->synth);
    mc_ideal_destroy(estimator->ideal);
    free(estimator->pixels);
    *estimator = (mc_ideal_estimator){0};
}
