#include "analysis/inspect/inspect.h"

#include <stdarg.h>
#include <stdlib.h>

#include "analysis/ideal/edges.h"
#include "analysis/ideal/follow.h"
#include "analysis/inspect/aperture.h"
#include "analysis/inspect/drift.h"
#include "analysis/inspect/shape.h"
#include "analysis/inspect/theory.h"
#include "host/stimulus/risks.h"

const char *const mc_edges_names[] = {"auto", "wrap", "open", NULL};

enum { SEAM_FRAMES = 32 };

typedef struct {
    mc_inspection *inspection;
    float *pixels;
    const mc_reporter *reporter;
} reader;

MC_PRINTF(2, 3) static void note(mc_inspection *inspection, const char *format, ...) {
    if (inspection->note_count < MC_MAX_NOTES) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(inspection->notes[inspection->note_count++], MC_NOTE_BYTES, format, arguments);
        va_end(arguments);
    }
}

static bool examine_edges(const reader *movie, mc_edges edges, mc_error *error) {
    mc_inspection *inspection = movie->inspection;
    const mc_source *source = &inspection->source;
    inspection->wraps = edges == MC_EDGES_WRAP;
    if (edges != MC_EDGES_AUTO) {
        return true;
    }
    double *lines = calloc((size_t)source->width_px + source->height_px, sizeof *lines);
    if (!lines) {
        return mc_fail_memory(error);
    }
    mc_texture_map map = {lines, lines + source->width_px};
    mc_seams seams = {.codec_noise = mc_source_codec_noise(source)};
    for (int64_t frame = 0; frame < source->frames; frame += 1 + source->frames / SEAM_FRAMES) {
        mc_source_frame(source, (int)frame, movie->pixels);
        mc_seams_add(&seams, &inspection->geometry, movie->pixels);
        mc_texture_map_add(&map, &inspection->geometry, movie->pixels);
        mc_progress(movie->reporter, "Finding edges", (size_t)frame + 1, (size_t)source->frames);
    }
    inspection->has_aperture =
        mc_taper_fit_aperture(&inspection->taper, &map, &inspection->geometry);
    inspection->wraps = !inspection->has_aperture && mc_seams_wrap(&seams);
    free(lines);
    return true;
}

// The angle that differs from `angle` by whole periods and lies nearest to `other`.
static double nearest_angle(double angle, double other, double period) {
    return isnan(other) ? angle : other + remainder(angle - other, period);
}

static double assumed_falloff(const mc_stimulus *stimulus) {
    mc_pattern patterns[MC_MAX_COMPONENTS];
    mc_stimulus_patterns(stimulus, patterns);
    if (!(patterns->sf_cpd > 0 && isfinite(patterns->spectrum_falloff))) {
        return 1;
    }
    // A line of bins holds the power that a wedge would spread over its widening arcs.
    return patterns->spectrum_falloff - (patterns->orientation_sd_deg == 0);
}

static bool collect_measures(mc_inspection *inspection, mc_error *error) {
    mc_shape shape;
    double falloff = inspection->has_stimulus ? assumed_falloff(&inspection->stimulus) : 1;
    if (!mc_shape_fit(inspection->moments, falloff, inspection->source.noise_share, &shape,
                      inspection->reporter, error)) {
        return false;
    }
    mc_properties *measured = &inspection->measured;
    bool moves = inspection->source.frames > 1 && !inspection->motion.by_chance;
    *measured = mc_no_properties();
    measured->rms_contrast =
        inspection->source.rms_contrast *
        (inspection->has_aperture ? sqrt(mc_variance_seen(inspection->moments)) : 1);
    mc_properties_set_spectrum(measured, shape.sf_cpd, shape.log_sf_variance,
                               moves ? inspection->motion.speed_sd_deg_s : NAN);
    measured->orientation_deg =
        nearest_angle(shape.orientation_deg, inspection->requested.orientation_deg, 180);
    measured->orientation_sd_deg = shape.orientation_sd_deg;
    inspection->speed_se_deg_s = NAN;
    if (moves) {
        mc_velocity velocity = mc_peak_velocity(&inspection->motion.peak, &inspection->geometry);
        measured->speed_deg_s = velocity.speed_deg_s;
        measured->direction_deg = velocity.direction_deg;
        measured->velocity_x_deg_s = velocity.x_deg_s;
        measured->velocity_y_deg_s = velocity.y_deg_s;
        inspection->speed_se_deg_s = velocity.speed_se_deg_s;
        // Of the two names for leftward, take the one on the side of the measurement.
        inspection->requested.direction_deg =
            nearest_angle(inspection->requested.direction_deg, velocity.direction_deg, 360);
    }
    return true;
}

// For the types that have a formula for their covariance.
static void compare_with_theory(const reader *movie) {
    mc_inspection *inspection = movie->inspection;
    mc_autocovariance *result = &inspection->autocovariance;
    mc_autocovariance_measure(result, &inspection->source,
                              inspection->has_aperture ? &inspection->taper : NULL,
                              &inspection->stimulus, &inspection->geometry, movie->pixels);
    if (result->lags == 0) {
        return;
    }
    inspection->requested.rms_contrast = sqrt(result->requested[0][0]);
    if (result->requested[0][0] > 0) {
        note(inspection,
             "The autocovariance is within %.3f of theory, as a share of the variance, up to %d "
             "pixels along x, y and the diagonal.",
             result->largest_difference, result->lags - 1);
    }
    if (mc_stimulus_has_sharp_edges(&inspection->stimulus) || isnan(inspection->requested.sf_cpd)) {
        note(inspection, "The stimulus has no Motion Cloud's spectrum. The measured frequency, "
                         "orientation, lifetime and speed SD are those of the nearest cloud.");
    }
}

static void note_clip(mc_inspection *inspection) {
    const mc_source *source = &inspection->source;
    for (int i = 0; i < source->clip->note_count; i++) {
        note(inspection, "%s", source->clip->notes[i]);
    }
    if (inspection->stride > 1) {
        note(inspection,
             "The motion is from frames %d apart, since the video's noise would pass for decay "
             "between nearer ones.",
             inspection->stride);
    }
    if (source->clip->is_lossy && source->frames > 1) {
        note(inspection, "Lossy compression drops fine detail and small changes, so the lifetime "
                         "may be longer than in what was filmed or rendered.");
    }
    if (source->noise_share > MC_MOVIE_NOISE) {
        note(inspection,
             "At so low a contrast, %s may be %.0f%% of the variance, which widens the "
             "bandwidths and shortens the lifetime.",
             source->clip->is_lossy ? "compression noise" : "rounding", 100 * source->noise_share);
    }
    if (source->repeated_frames > 0) {
        note(inspection,
             "%d of the %d frames repeat the one before, which lowers the speed and the lifetime.",
             source->repeated_frames, source->frames);
    }
}

static void note_movie(mc_inspection *inspection, const mc_geometry *expected) {
    const mc_source *source = &inspection->source;
    if (source->clip) {
        note_clip(inspection);
    } else if (source->width_px != expected->width_px || source->height_px != expected->height_px) {
        note(inspection,
             "The config's frames are %dx%d. If this movie's are not %dx%d, give --axes "
             "(xyt for MotionClouds).",
             expected->width_px, expected->height_px, source->width_px, source->height_px);
    }
    if (source->values == MC_VALUES_CONTRAST && source->rms_contrast > 1) {
        note(inspection,
             "The values are too large for contrast, so rms_contrast is in their own units.");
    }
    const mc_taper *taper = &inspection->taper;
    if (inspection->has_aperture) {
        note(inspection,
             "The movie has an aperture, so all figures are from %.0fx%.0f pixels at its middle.",
             taper->x.span_px, taper->y.span_px);
    }
    if (source->array && source->array->kind != 'f' && source->gamma == 1 && source->frames > 1 &&
        1 - inspection->motion.correlation < 1 / (12 * source->sd * source->sd)) {
        note(inspection, "Rounding to whole numbers may have shortened the measured lifetime.");
    }
    if (!inspection->wraps) {
        note(inspection,
             "The edges were faded out, which blurs the spectrum by about %.2g c/deg "
             "and widens narrow bandwidths.",
             expected->pixels_per_degree / fmin(taper->x.span_px, taper->y.span_px) / sqrt(3));
    }
    if (inspection->stimulus.component_count > 1) {
        note(inspection, "The config is a mixture. These figures fit one cloud to all of it, and "
                         "are a compromise wherever its components differ.");
    }
    if (isnan(inspection->measured.sf_cpd)) {
        note(inspection, "The spectrum has no peak, so it has no mode, bandwidth or lifetime.");
    }
}

// A movie of separate elements moves at the mean speed of those that happen to be in view. The
// boldest count for most, so they weigh as about a quarter of their number.
static double element_scatter_deg_s(const mc_inspection *inspection) {
    mc_risks risks;
    mc_error ignored;
    if (inspection->autocovariance.lags == 0 ||
        !mc_stimulus_assess(&inspection->stimulus, &inspection->geometry, 0, &risks, &ignored)) {
        return 0;
    }
    return 2 * inspection->requested.speed_sd_deg_s * risks.amounts[MC_RISK_FEW_ELEMENTS];
}

static void note_motion(mc_inspection *inspection) {
    const mc_properties *measured = &inspection->measured;
    const mc_properties *requested = &inspection->requested;
    if (isnan(measured->speed_deg_s)) {
        note(inspection, "%s, so no motion can be measured.",
             inspection->source.frames < 2 ? "It is a still picture, with one frame"
                                           : "Each frame is all but unrelated to the next");
        return;
    }
    if (inspection->motion.peak.normal_only) {
        note(inspection, "The pattern has one orientation, so motion along its stripes cannot be "
                         "seen and counts as 0.");
    }
    double error = hypot(inspection->speed_se_deg_s, element_scatter_deg_s(inspection));
    double difference = fabs(measured->speed_deg_s - requested->speed_deg_s);
    if (error > 0.005 * measured->speed_deg_s && measured->speed_deg_s > 3 * error) {
        note(inspection,
             "The speed is only good to about %.2g%%; more or larger frames would help.",
             200 * error / measured->speed_deg_s);
    }
    bool has_one_velocity = !isnan(requested->velocity_x_deg_s + requested->velocity_y_deg_s);
    if (has_one_velocity &&
        difference > fmax(fmax(0.01 * requested->speed_deg_s, 4 * error), 1e-4)) {
        note(inspection, "The movie moves at %.4g deg/s, not at the requested %.4g.",
             measured->speed_deg_s, requested->speed_deg_s);
    }
}

bool mc_inspect(mc_inspection *inspection, const mc_source *source, const mc_stimulus *stimulus,
                const mc_geometry *expected, mc_edges edges, const mc_reporter *reporter,
                mc_error *error) {
    *inspection = (mc_inspection){
        .source = *source,
        .reporter = reporter,
        .has_stimulus = stimulus,
        .stimulus = stimulus ? *stimulus : (mc_stimulus){0},
        .geometry = {source->width_px, source->height_px, expected->pixels_per_degree,
                     expected->frame_period_s},
        .requested = stimulus ? mc_requested_properties(stimulus, expected) : mc_no_properties()};
    inspection->moments = mc_moments_create(&inspection->geometry, error);
    reader movie = {.inspection = inspection,
                    .pixels = calloc((size_t)source->width_px * source->height_px, sizeof(float)),
                    .reporter = reporter};
    bool ok = inspection->moments && (movie.pixels || mc_fail_memory(error)) &&
              mc_taper_init(&inspection->taper, &inspection->geometry, error) &&
              examine_edges(&movie, edges, error) &&
              mc_inspect_drift(inspection, movie.pixels, reporter, error) &&
              collect_measures(inspection, error);
    if (ok && stimulus) {
        compare_with_theory(&movie);
    }
    ok = ok && mc_source_check(source, error);
    if (ok) {
        note_motion(inspection);
        note_movie(inspection, expected);
    }
    free(movie.pixels);
    return ok;
}

void mc_inspection_note_framing(mc_inspection *inspection) {
    const mc_geometry *geometry = &inspection->geometry;
    double cycles = inspection->measured.sf_cpd / geometry->pixels_per_degree *
                    fmin(geometry->width_px, geometry->height_px);
    if (inspection->source.clipped_share > MC_MOVIE_CLIPPING) {
        note(inspection,
             "%.1f%% of the pixels are black or white. If they are borders, crop them off, since "
             "they spoil every figure.",
             100 * inspection->source.clipped_share);
    }
    if (inspection->source.flicker_share > MC_MOVIE_FLICKER) {
        note(inspection,
             "Whole frames brighten and darken, which counts in rms_contrast. Within frames it is "
             "%.3g.",
             inspection->measured.rms_contrast *
                 sqrt(fmax(1 - inspection->source.flicker_share, 0)));
    }
    if (cycles < 1) {
        note(inspection,
             "sf_cpd is only %.2g cycles a frame, so it, the bandwidth and the lifetime are "
             "extrapolated.",
             cycles);
    }
}

void mc_inspection_free(mc_inspection *inspection) {
    mc_moments_destroy(inspection->moments);
    inspection->moments = NULL;
    mc_taper_free(&inspection->taper);
}
