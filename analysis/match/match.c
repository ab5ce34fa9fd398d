#include "analysis/match/match.h"

#include <assert.h>

#include "analysis/inspect/shape.h"
#include "analysis/inspect/theory.h"
#include "analysis/match/power.h"
#include "host/base/json.h"
#include "host/base/number.h"

enum { LEAST_FRAMES = 4, DIGITS = 4 };
// In cycles a frame. Below this a spectrum's mode is mere extrapolation.
#define LOWEST_MODE_CYCLES 0.1
// Shares above which there is a warning.
#define FAST_DRIFT 0.1
#define CLOUD_CLIPPING 0.001
#define STILL_VARIANCE 0.1
// Ratios beyond which there is one.
#define CHANGED_CONTRAST 1.25
#define WIDENED_BAND 1.1
#define LEAST_LIFETIMES 2
// With fewer, chance alone can move a parameter by 10%.
#define LEAST_SAMPLES 500

#define WARN(match, ...) add_warning(match, mc_arena_format(&(match)->arena, __VA_ARGS__))

static void add_warning(mc_match *match, const char *text) {
    assert(match->warning_count < MC_MATCH_MAX_WARNINGS);
    match->warnings[match->warning_count++] = text;
}

static double one_cycle_cpd(const mc_geometry *geometry) {
    return geometry->pixels_per_degree / fmin(geometry->width_px, geometry->height_px);
}

static bool choose_spectrum(mc_match *match, double speed_sd_deg_s, mc_error *error) {
    const mc_inspection *fitted = &match->fitted;
    mc_properties *cloud = &match->properties;
    double bounds_cpd[] = {one_cycle_cpd(&fitted->geometry),
                           0.49 * fitted->geometry.pixels_per_degree};
    mc_shape shape = {cloud->sf_cpd, pow(cloud->sf_bandwidth_octaves, 2) * M_LN2 / 8,
                      cloud->orientation_deg, cloud->orientation_sd_deg};
    if (!(shape.sf_cpd >= LOWEST_MODE_CYCLES * bounds_cpd[0] && shape.sf_cpd <= bounds_cpd[1])) {
        if (!mc_shape_fit_at_bounds(fitted->moments, 1, bounds_cpd, &shape, error)) {
            return false;
        }
        WARN(match, "The spectrum has no peak that these frames can show, so sf_cpd was put at %s.",
             shape.sf_cpd == bounds_cpd[0] ? "one cycle a frame" : "the Nyquist limit");
    } else if (shape.sf_cpd < bounds_cpd[0]) {
        WARN(
            match,
            "sf_cpd is only %.2g cycles a frame, so it is not reproducible, and on a larger screen "
            "the cloud has coarser blobs than the movie could show.",
            shape.sf_cpd / bounds_cpd[0]);
    }
    mc_properties_set_spectrum(cloud, shape.sf_cpd, shape.log_sf_variance, speed_sd_deg_s);
    cloud->orientation_deg = shape.orientation_deg;
    cloud->orientation_sd_deg =
        shape.orientation_sd_deg < 1e4 ? shape.orientation_sd_deg : INFINITY;
    return true;
}

// What was measured, but for what no cloud can have.
static bool choose_properties(mc_match *match, mc_error *error) {
    const mc_geometry *geometry = &match->fitted.geometry;
    mc_properties *cloud = &match->properties;
    *cloud = match->fitted.measured;
    if (cloud->rms_contrast > 1) {
        WARN(match, "The movie's RMS contrast is %.3g, so rms_contrast was put at its limit of 1.",
             cloud->rms_contrast);
        cloud->rms_contrast = 1;
    }
    if (isnan(cloud->speed_deg_s)) {
        WARN(match, "Each frame is all but unrelated to the next, so the cloud was given no drift "
                    "and a lifetime far below one frame.");
        cloud->speed_deg_s = cloud->direction_deg = 0;
        cloud->velocity_x_deg_s = cloud->velocity_y_deg_s = 0;
        // Even the coarsest pattern then decays by 2 pi in a frame.
        cloud->speed_sd_deg_s = 1 / (one_cycle_cpd(geometry) * geometry->frame_period_s);
    }
    return choose_spectrum(match, cloud->speed_sd_deg_s, error);
}

static bool add_key(cJSON *stimulus, const char *key, double value, const char *infinity_word) {
    return isinf(value)
               ? cJSON_AddStringToObject(stimulus, key, infinity_word)
               : cJSON_AddNumberToObject(stimulus, key, mc_number_significant(value, DIGITS));
}

static bool add_stimulus(cJSON *stimulus, const mc_properties *cloud) {
    // A very broad spectrum's SD is beyond what its key allows.
    bool in_octaves = cloud->sf_sd_cpd > 1000;
    return cJSON_AddStringToObject(stimulus, "type", "motion_cloud") &&
           add_key(stimulus, "rms_contrast", cloud->rms_contrast, NULL) &&
           add_key(stimulus, "sf_cpd", cloud->sf_cpd, NULL) &&
           add_key(stimulus, in_octaves ? "sf_bandwidth_octaves" : "sf_sd_cpd",
                   in_octaves ? cloud->sf_bandwidth_octaves : cloud->sf_sd_cpd, NULL) &&
           add_key(stimulus, "orientation_deg", cloud->orientation_deg, NULL) &&
           add_key(stimulus, "orientation_sd_deg", cloud->orientation_sd_deg, "isotropic") &&
           add_key(stimulus, "lifetime_s", cloud->lifetime_s, "infinite") &&
           add_key(stimulus, "speed_deg_s", cloud->speed_deg_s, NULL) &&
           add_key(stimulus, "direction_deg", cloud->direction_deg, NULL);
}

static bool make_config(mc_match *match, const char *name, mc_error *error) {
    const mc_geometry *geometry = &match->fitted.geometry;
    const mc_source *source = &match->fitted.source;
    cJSON *config = match->config = cJSON_CreateObject();
    const char *description = mc_arena_format(
        &match->arena, MC_MATCH_DESCRIPTION "the first %d frames of %s, with a gamma of %g",
        source->frames, name, source->gamma);
    bool ok = cJSON_AddStringToObject(config, "description", description);
    cJSON *rig = cJSON_AddObjectToObject(config, "rig");
    cJSON *stimulus = cJSON_AddObjectToObject(config, "stimulus");
    ok = ok && cJSON_AddNumberToObject(rig, "width_px", geometry->width_px) &&
         cJSON_AddNumberToObject(rig, "height_px", geometry->height_px) &&
         cJSON_AddNumberToObject(rig, "refresh_hz",
                                 mc_number_significant(1 / geometry->frame_period_s, 8)) &&
         cJSON_AddNumberToObject(rig, "pixels_per_degree", geometry->pixels_per_degree) &&
         add_stimulus(stimulus, &match->properties);
    return (ok || mc_fail_memory(error)) &&
           ((mc_stimulus_parse(stimulus, "stimulus", &match->cloud, error) &&
             mc_stimulus_check(&match->cloud, geometry, error)) ||
            mc_error_within(error, "no cloud matches it at this scale and rate"));
}

static double still_share(const mc_match *match, const double *frame_sum, size_t pixels) {
    const mc_source *first = &match->fitted.source;
    const mc_source *second = &match->held_out.source;
    double frames = (double)first->frames + second->frames;
    double share = first->frames / frames;
    double mean = share * first->mean + (1 - share) * second->mean;
    double variance = share * pow(first->sd, 2) + (1 - share) * pow(second->sd, 2) +
                      share * (1 - share) * pow(first->mean - second->mean, 2);
    double still = 0;
    for (size_t i = 0; i < pixels; i++) {
        still += pow(frame_sum[i] / frames - mean, 2);
    }
    return still / (double)pixels / variance;
}

static bool compare_spectra(mc_match *match, const mc_reporter *reporter, mc_error *error) {
    const mc_geometry *geometry = &match->fitted.geometry;
    size_t bins = (size_t)geometry->width_px * geometry->height_px;
    bool wraps = match->fitted.wraps && match->held_out.wraps;
    double *frame_sum = mc_arena_array(&match->arena, 4 * bins, sizeof *frame_sum);
    if (!frame_sum) {
        return mc_fail_memory(error);
    }
    match->fitted_power = frame_sum + bins;
    match->held_out_power = frame_sum + 2 * bins;
    match->cloud_power = frame_sum + 3 * bins;
    if (!mc_movie_power(&match->fitted.source, wraps, match->fitted_power, frame_sum, reporter,
                        error) ||
        !mc_movie_power(&match->held_out.source, wraps, match->held_out_power, frame_sum, reporter,
                        error) ||
        !mc_cloud_power(&match->cloud, geometry, wraps, match->cloud_power, error)) {
        return false;
    }
    match->cloud_overlap = mc_power_overlap(match->cloud_power, match->held_out_power, bins);
    match->halves_overlap = mc_power_overlap(match->fitted_power, match->held_out_power, bins);
    match->still_share = still_share(match, frame_sum, bins);
    return true;
}

// `drift` is the share of the frame that is new in each frame.
static void warn_of_few_samples(mc_match *match, double drift) {
    const mc_inspection *fitted = &match->fitted;
    const mc_geometry *geometry = &fitted->geometry;
    int frames = fitted->source.frames;
    double lifetimes = frames * geometry->frame_period_s / match->properties.lifetime_s;
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < (size_t)geometry->width_px * geometry->height_px; i++) {
        sum += match->cloud_power[i];
        squares += match->cloud_power[i] * match->cloud_power[i];
    }
    // A bin and its mirror image are one.
    double samples =
        sum * sum / (2 * squares) * fmin(fmax(fmax(lifetimes, frames * drift), 1), frames);
    if (lifetimes > 0 && lifetimes < LEAST_LIFETIMES) {
        WARN(match,
             "Half the movie lasts only %.1f times the lifetime, so the fit is rough, and the "
             "second half is no independent test.",
             lifetimes);
    } else if (samples < LEAST_SAMPLES) {
        WARN(match,
             "Half the movie holds only about %.0f independent samples of the pattern, so "
             "parameters may be off by 10%% or more. Use a longer movie or a wider view.",
             samples);
    }
}

// The variance of the taper's blur adds to that of each band.
static void warn_of_blur(mc_match *match) {
    const mc_inspection *fitted = &match->fitted;
    const mc_properties *cloud = &match->properties;
    double blur_cpd = fitted->geometry.pixels_per_degree /
                      fmin(fitted->taper.x.span_px, fitted->taper.y.span_px) / sqrt(3);
    double median_cpd = cloud->sf_cpd * exp(pow(cloud->sf_bandwidth_octaves, 2) * M_LN2 / 8);
    double arc_cpd = median_cpd * cloud->orientation_sd_deg * M_PI / 180;
    if (1 - pow(blur_cpd / fmin(cloud->sf_sd_cpd, arc_cpd), 2) < pow(WIDENED_BAND, -2)) {
        WARN(match,
             "The frame is small for so narrow a band, so fading its edges may have widened %s by "
             "10%% or more. Use a wider view.",
             arc_cpd < cloud->sf_sd_cpd ? "orientation_sd_deg" : "sf_sd_cpd");
    }
}

static void warn_of_limits(mc_match *match) {
    const mc_inspection *fitted = &match->fitted;
    const mc_geometry *geometry = &fitted->geometry;
    const mc_properties *cloud = &match->properties;
    double drift = geometry->pixels_per_degree * geometry->frame_period_s *
                   fmax(fabs(cloud->velocity_x_deg_s) / fitted->taper.x.span_px,
                        fabs(cloud->velocity_y_deg_s) / fitted->taper.y.span_px);
    if (!fitted->wraps && drift > FAST_DRIFT) {
        WARN(match,
             "The pattern crosses %.0f%% of the frame in each frame, so little of it is seen "
             "twice, and the speed and the lifetime are rough. Use a wider view or a higher rate.",
             100 * drift);
    }
    double clipped = erfc(M_SQRT1_2 / cloud->rms_contrast);
    if (clipped > CLOUD_CLIPPING) {
        WARN(match,
             "At this contrast %.2g%% of the cloud's pixels clip. Lower the contrast of both "
             "the movie and the cloud.",
             100 * clipped);
    }
    if (fitted->source.clipped_share > MC_MOVIE_CLIPPING) {
        WARN(match,
             "%.1f%% of the movie's pixels are black or white, so it is clipped or has borders.",
             100 * fitted->source.clipped_share);
    }
    if (fitted->source.noise_share > MC_MOVIE_NOISE) {
        WARN(match, "The movie spans few grey levels, so its noise may have moved the bandwidths "
                    "and the lifetime by 10%% or more. Use a lossless copy with more bits.");
    }
    if (fitted->source.flicker_share > MC_MOVIE_FLICKER) {
        WARN(match,
             "Whole frames brighten and darken, which a cloud does not. That counts in its "
             "rms_contrast; within frames the movie has %.3g.",
             fitted->measured.rms_contrast * sqrt(fmax(1 - fitted->source.flicker_share, 0)));
    }
    if (!fitted->wraps) {
        warn_of_blur(match);
    }
    if (match->still_share > STILL_VARIANCE) {
        WARN(match,
             "The mean over time holds %.0f%% of the variance. A cloud has no background that "
             "stands still, and moves all of it.",
             100 * match->still_share);
    }
    double contrast_ratio = match->held_out.measured.rms_contrast / fitted->measured.rms_contrast;
    if (fabs(log(contrast_ratio)) > log(CHANGED_CONTRAST)) {
        WARN(match,
             "The second half has %.2g times the contrast of the first, so no one cloud suits the "
             "whole movie.",
             contrast_ratio);
    }
    warn_of_few_samples(match, fitted->wraps ? 0 : drift);
}

typedef struct {
    const char *name;
    const mc_reporter *reporter;
} named_half;

static void report_half(void *context, const char *stage, size_t done, size_t total) {
    const named_half *half = context;
    char text[96];
    snprintf(text, sizeof text, "%s (%s)", stage, half->name);
    mc_progress(half->reporter, text, done, total);
}

static bool inspect_half(mc_inspection *inspection, mc_source *part, const mc_geometry *geometry,
                         mc_edges edges, named_half half, mc_error *error) {
    mc_reporter reporter = {.progress = report_half, .context = &half};
    bool ok = mc_source_measure(part, &reporter, error) &&
              mc_inspect(inspection, part, NULL, geometry, edges, &reporter, error);
    inspection->reporter = half.reporter;
    return ok || mc_error_within(error, "its %s", half.name);
}

bool mc_match_movie(mc_match *match, const mc_source *source, const char *name,
                    const mc_geometry *scale, mc_edges edges, const mc_reporter *reporter,
                    mc_error *error) {
    *match = (mc_match){0};
    if (source->frames < LEAST_FRAMES) {
        return mc_reject(error, "%s; a match needs at least %d frames, two for each half",
                         source->frames == 1 ? "it is a still picture" : "it is too short",
                         LEAST_FRAMES);
    }
    mc_geometry geometry = {source->width_px, source->height_px, scale->pixels_per_degree,
                            scale->frame_period_s};
    int half = (source->frames + 1) / 2;
    mc_source part = mc_source_part(source, 0, half);
    if (!inspect_half(&match->fitted, &part, &geometry, edges, (named_half){"first half", reporter},
                      error)) {
        return false;
    }
    part = mc_source_part(source, half, source->frames - half);
    part.values = match->fitted.source.values;
    if (!inspect_half(&match->held_out, &part, &geometry, edges,
                      (named_half){"second half", reporter}, error)) {
        return false;
    }
    if (!choose_properties(match, error) || !make_config(match, name, error) ||
        !compare_spectra(match, reporter, error)) {
        return false;
    }
    warn_of_limits(match);
    return !match->arena.failed || mc_fail_memory(error);
}

void mc_match_free(mc_match *match) {
    mc_inspection_free(&match->fitted);
    mc_inspection_free(&match->held_out);
    cJSON_Delete(match->config);
    mc_arena_free(&match->arena);
    *match = (mc_match){0};
}
