#include "analysis/ideal/ideal.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/ideal/edges.h"
#include "analysis/ideal/follow.h"
#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cloud/model.h"
#include "host/stimulus/family.h"

// With a time constant of more frames than this, innovations sink into the rounding of floats.
#define RIGID_FRAMES 2000
// Of a frame and its transform, as a share of the variance.
#define ROUNDING_VARIANCE 1e-13
// With less, a taper that stands still slows the speed by under about 1%.
#define HARMLESS_TAPER_SHARE 0.005
enum { KEPT_BYTES = 64 << 20 };

struct mc_ideal {
    mc_geometry geometry;
    mc_moments *moments;
    mc_ideal_model model;
    mc_spectrum *spectrum; // of a lone cloud
    mc_taper taper;
    bool tapers;
    float *kept;      // the frames of a tapered movie, while they fit
    bool has_grating; // whose edges meet at some phases, though it does not wrap
};

mc_ideal *mc_ideal_create(const mc_geometry *geometry, mc_error *error) {
    mc_ideal *ideal = calloc(1, sizeof *ideal);
    if (!ideal) {
        mc_fail_memory(error);
        return NULL;
    }
    ideal->geometry = *geometry;
    ideal->moments = mc_moments_create(geometry, error);
    if (!ideal->moments || !mc_taper_init(&ideal->taper, geometry, error) ||
        !mc_ideal_reset(ideal, NULL, error)) {
        mc_ideal_destroy(ideal);
        return NULL;
    }
    mc_taper_place(&ideal->taper, geometry, (mc_step){0}, (mc_step){0});
    return ideal;
}

void mc_ideal_destroy(mc_ideal *ideal) {
    if (ideal) {
        mc_moments_destroy(ideal->moments);
        mc_spectrum_destroy(ideal->spectrum);
        mc_taper_free(&ideal->taper);
        free(ideal->kept);
        free(ideal);
    }
}

mc_ideal_model mc_ideal_model_of(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    if (!stimulus || !stimulus->family->uses_engine) {
        return MC_IDEAL_MEASURED;
    }
    mc_pattern patterns[MC_MAX_COMPONENTS];
    if (mc_stimulus_patterns(stimulus, patterns) > 1) {
        return MC_IDEAL_MIXTURE;
    }
    mc_cloud_model cloud = mc_cloud_model_of(patterns);
    double lifetime_s = mc_cloud_time_constant_s(&cloud, cloud.z0_cpd);
    return lifetime_s > RIGID_FRAMES * geometry->frame_period_s ? MC_IDEAL_RIGID : MC_IDEAL_EXACT;
}

const char *mc_ideal_caveat(mc_ideal_model model) {
    switch (model) {
    case MC_IDEAL_MIXTURE:
        return "The ideal observer fits one velocity to the whole mixture: a compromise if its "
               "components move apart.";
    case MC_IDEAL_MEASURED:
        return "The ideal observer treats this stimulus as a Motion Cloud of unknown spectrum, so "
               "a better observer may exist.";
    default:
        return NULL;
    }
}

bool mc_ideal_reset(mc_ideal *ideal, const mc_stimulus *stimulus, mc_error *error) {
    mc_spectrum_destroy(ideal->spectrum);
    ideal->spectrum = NULL;
    ideal->tapers = false;
    ideal->has_grating = stimulus && mc_stimulus_has_part(stimulus, &mc_grating_family);
    bool ok = !stimulus || mc_stimulus_check(stimulus, &ideal->geometry, error);
    ideal->model = mc_ideal_model_of(ok ? stimulus : NULL, &ideal->geometry);
    if (ideal->model == MC_IDEAL_EXACT || ideal->model == MC_IDEAL_RIGID) {
        mc_pattern patterns[MC_MAX_COMPONENTS];
        mc_stimulus_patterns(stimulus, patterns);
        ideal->spectrum = mc_spectrum_build(patterns, &ideal->geometry, 1, error);
        ok = ideal->spectrum;
    }
    mc_moments_reset(ideal->moments, ideal->spectrum);
    return ok;
}

static size_t frame_pixels(const mc_ideal *ideal) {
    return (size_t)ideal->geometry.width_px * ideal->geometry.height_px;
}

static bool has_room_for(const mc_ideal *ideal, size_t frames) {
    return frames * frame_pixels(ideal) * sizeof *ideal->kept <= KEPT_BYTES;
}

void mc_ideal_add_frame(mc_ideal *ideal, const float *pixels) {
    size_t frame = mc_moments_frames(ideal->moments);
    if (ideal->model == MC_IDEAL_MEASURED && frame == 0) {
        mc_seams seams = {0};
        mc_seams_add(&seams, &ideal->geometry, pixels);
        ideal->tapers = ideal->has_grating || !mc_seams_wrap(&seams);
        ideal->kept = ideal->tapers && !ideal->kept ? malloc(KEPT_BYTES) : ideal->kept;
    }
    if (ideal->tapers && ideal->kept && has_room_for(ideal, frame + 1)) {
        memcpy(ideal->kept + frame * frame_pixels(ideal), pixels,
               frame_pixels(ideal) * sizeof *pixels);
    }
    mc_moments_add(ideal->moments, pixels, ideal->tapers ? &ideal->taper : NULL);
}

static void use_likelihood(const mc_ideal *ideal, double rounding, mc_score *score) {
    const mc_spectrum *spectrum = ideal->spectrum;
    score->count = 0;
    score->is_likelihood = true;
    for (size_t i = 0; i < spectrum->bin_count; i++) {
        double amplitude = spectrum->amplitude[i];
        if (amplitude > 0) {
            mc_bin_sums sums = mc_moments_at(ideal->moments, score->count);
            double pole = 1 - (double)spectrum->decay[i];
            double loss = 1 - pole * pole;
            double innovation = amplitude * amplitude * loss * loss * loss / (2 - loss);
            score->terms[score->count++] = mc_likelihood_term(&sums, pole, innovation + rounding);
        }
    }
}

static bool known_peak(mc_ideal *ideal, const mc_step *line, double power, mc_peak *peak,
                       mc_error *error) {
    size_t bins = mc_moments_bins(ideal->moments);
    mc_score score;
    bool ok = mc_score_init(&score, ideal->moments, bins, error);
    if (ok) {
        for (; score.count < bins; score.count++) {
            mc_bin_sums sums = mc_moments_at(ideal->moments, score.count);
            score.terms[score.count] = mc_alignment_term(&sums);
        }
        *peak = mc_score_search(&score, ideal->moments);
        if (ideal->model == MC_IDEAL_EXACT) {
            double samples = (double)mc_moments_frames(ideal->moments) * ideal->geometry.width_px *
                             ideal->geometry.height_px;
            use_likelihood(ideal, ROUNDING_VARIANCE * power / samples, &score);
        }
        *peak = mc_score_climb(&score, peak->step, line);
    }
    mc_score_free(&score);
    return ok;
}

// NOLINTNEXTLINE(readability-non-const-parameter): mc_followed sets the type
static const float *kept_frame(void *context, int frame, bool *follows_on) {
    (void)follows_on;
    const mc_ideal *ideal = context;
    return ideal->kept + frame * frame_pixels(ideal);
}

// The taper has stood still so far. Where that matters, it goes through the frames again.
static bool measured_motion(mc_ideal *ideal, const mc_step *line, mc_motion *motion,
                            mc_error *error) {
    size_t frames = mc_moments_frames(ideal->moments);
    if (!mc_measure_motion(ideal->moments, line, 1, motion, error)) {
        return false;
    }
    if (motion->taper_share < HARMLESS_TAPER_SHARE ||
        motion->taper_share > MC_STRIPES_TAPER_SHARE || motion->by_chance ||
        !has_room_for(ideal, frames)) {
        return true;
    }
    mc_taper taper = {0};
    mc_followed movie = {.moments = mc_moments_create(&ideal->geometry, error),
                         .taper = &taper,
                         .line = line,
                         .stride = 1,
                         .frames = (int)frames,
                         .frame = kept_frame,
                         .context = ideal};
    bool ok = movie.moments && (ideal->kept || mc_fail_memory(error)) &&
              mc_taper_init(&taper, &ideal->geometry, error) && mc_follow(&movie, motion, error);
    mc_taper_free(&taper);
    mc_moments_destroy(movie.moments);
    return ok;
}

static bool estimate(mc_ideal *ideal, const mc_step *line, mc_velocity *velocity, mc_error *error) {
    size_t frames = mc_moments_frames(ideal->moments);
    if (frames < 2) {
        return mc_reject(error, "the ideal observer needs at least 2 frames to see motion, not %zu",
                         frames);
    }
    double power = 0;
    for (size_t i = 0; i < mc_moments_bins(ideal->moments); i++) {
        power += mc_moments_at(ideal->moments, i).power;
    }
    if (!(power > 0 && isfinite(power))) {
        return mc_reject(error, "the ideal observer cannot see motion in frames that %s",
                         power == 0 ? "have no contrast" : "are not finite");
    }
    mc_motion motion;
    if (!(ideal->spectrum ? known_peak(ideal, line, power, &motion.peak, error)
                          : measured_motion(ideal, line, &motion, error))) {
        return false;
    }
    *velocity = mc_peak_velocity(&motion.peak, &ideal->geometry);
    return true;
}

bool mc_ideal_velocity(mc_ideal *ideal, mc_velocity *velocity, mc_error *error) {
    return estimate(ideal, NULL, velocity, error);
}

bool mc_ideal_speed_along(mc_ideal *ideal, double direction_deg, mc_velocity *velocity,
                          mc_error *error) {
    mc_step line = {cos(direction_deg * M_PI / 180), -sin(direction_deg * M_PI / 180)};
    if (!estimate(ideal, &line, velocity, error)) {
        return false;
    }
    velocity->speed_deg_s = velocity->x_deg_s * line.x - velocity->y_deg_s * line.y;
    velocity->direction_deg = direction_deg;
    return true;
}
