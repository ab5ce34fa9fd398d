#include "host/tools/selftest/checks.h"

#include <gsl/gsl_sort.h>
#include <stdlib.h>

#include "host/base/clock.h"
#include "host/base/json.h"
#include "host/display/feed_check.h"
#include "host/display/feed_direct.h"
#include "host/display/gl_objects.h"
#include "host/stimulus/engine_check.h"

enum {
    COMPARED_FRAMES = 8,
    LONG_FRAMES = 1100,
    TEXTURE_FRAMES = 3,
    TIMED_FRAMES = 25,
    SEED = 20150101
};

// Odd sides, every component, and power in the column that has to be mirrored.
static const mc_geometry awkward_geometry = {101, 67, 12, 0.01};
// Small enough for a clip as long as an adaptor.
static const mc_geometry tiny_geometry = {12, 8, 12, 0.01};
static const char awkward_mixture[] =
    "{\"type\": \"mixture\", \"speed_deg_s\": 7, \"sf_cpd\": 1, \"sf_bandwidth_octaves\": 2,"
    "\"lifetime_s\": 0.05, \"rms_contrast\": 0.1, \"components\": [{\"direction_deg\": 200},"
    "{\"orientation_deg\": 90, \"direction_deg\": 80}, {\"orientation_deg\": 130, \"sf_cpd\": 3},"
    "{\"orientation_sd_deg\": \"isotropic\", \"speed_deg_s\": 0}]}";

bool mc_selftest_stimulus(const char *json, mc_stimulus *stimulus, mc_error *error) {
    cJSON *parsed = mc_json_parse(json, "the self-test", error);
    bool ok = parsed && mc_stimulus_parse(parsed, "stimulus", stimulus, error);
    cJSON_Delete(parsed);
    return ok;
}

// Takes `synth` over; NULL stands for a failure to create it.
static float *frames_from(mc_synth *synth, const mc_clip *clips, int count, mc_error *error) {
    float *frames = synth ? mc_clip_frames(synth, clips, count, error) : NULL;
    mc_synth_destroy(synth);
    return frames;
}

static float *reference_frames(const mc_geometry *geometry, const mc_clip *clips, int count,
                               mc_error *error) {
    mc_synth_options options = {MC_BACKEND_CPU, 1};
    return frames_from(mc_synth_create(&clips->stimulus, geometry, &options, error), clips, count,
                       error);
}

static bool compare(const mc_selftest_subject *subject, const mc_stimulus *stimulus,
                    const mc_geometry *geometry, int frames, double *worst, mc_error *error) {
    mc_clip clip = {*stimulus, SEED, frames, false};
    size_t pixels = (size_t)geometry->width_px * geometry->height_px;
    // Several threads, so that the CPU is not merely compared with itself.
    mc_synth_options options = {subject->options.backend, 3};
    float *actual =
        frames_from(subject->create(stimulus, geometry, &options, error), &clip, 1, error);
    float *expected = actual ? reference_frames(geometry, &clip, 1, error) : NULL;
    bool ok = expected;
    for (size_t at = 0; ok && at < (size_t)frames * pixels; at += pixels) {
        *worst = fmax(*worst, mc_frame_distance(actual + at, expected + at, pixels));
    }
    free(actual);
    free(expected);
    return ok;
}

mc_check_outcome mc_selftest_frames(const mc_selftest_subject *subject, mc_error *detail) {
    mc_stimulus mixture;
    double worst = 0;
    if (!compare(subject, subject->stimulus, &subject->geometry, COMPARED_FRAMES, &worst, detail) ||
        !mc_selftest_stimulus(awkward_mixture, &mixture, detail) ||
        !compare(subject, &mixture, &awkward_geometry, COMPARED_FRAMES, &worst, detail) ||
        !compare(subject, &mixture, &tiny_geometry, LONG_FRAMES, &worst, detail)) {
        return MC_CHECK_FAILED;
    }
    mc_error_set(detail, MC_OK,
                 "the stimulus, an odd-sized mixture and a long clip differ from one CPU thread's "
                 "by %.2g of "
                 "the RMS (%g allowed)",
                 worst, MC_FRAME_TOLERANCE);
    return worst <= MC_FRAME_TOLERANCE ? MC_CHECK_PASSED : MC_CHECK_FAILED;
}

// Sorts them.
static double median_ms(double times_s[TIMED_FRAMES]) {
    gsl_sort(times_s, 1, TIMED_FRAMES);
    return 1e3 * times_s[TIMED_FRAMES / 2];
}

mc_check_outcome mc_selftest_speed(const mc_selftest_subject *subject, mc_error *detail) {
    const mc_geometry *geometry = &subject->geometry;
    float *pixels = malloc(sizeof(float) * geometry->width_px * geometry->height_px);
    double times_s[TIMED_FRAMES];
    bool ok = (pixels || mc_fail_memory(detail)) &&
              mc_synth_start(subject->synth, subject->stimulus, SEED, detail) &&
              mc_synth_next(subject->synth, pixels, detail);
    for (int i = 0; ok && i < TIMED_FRAMES; i++) {
        double start_s = mc_now_s();
        ok = mc_synth_next(subject->synth, pixels, detail);
        times_s[i] = mc_now_s() - start_s;
    }
    free(pixels);
    if (!ok) {
        return MC_CHECK_FAILED;
    }
    double typical_ms = median_ms(times_s);
    double period_ms = 1e3 * geometry->frame_period_s;
    bool keeps_up = typical_ms <= period_ms;
    mc_error_set(detail, MC_OK,
                 "%.2f ms a frame into host memory (median of %d; slowest %.2f), %s the refresh "
                 "period of %.2f ms",
                 typical_ms, TIMED_FRAMES, 1e3 * times_s[TIMED_FRAMES - 1],
                 keeps_up ? "within" : "longer than", period_ms);
    return keeps_up ? MC_CHECK_PASSED : MC_CHECK_WARNING;
}

// What the render thread spends on a frame in a trial, until GL has finished with it.
static bool time_feed(mc_feed *feed, const mc_stimulus *stimulus, double *typical_ms,
                      mc_error *error) {
    mc_clip clip = {*stimulus, SEED, TIMED_FRAMES, false};
    double times_s[TIMED_FRAMES];
    if (!mc_feed_prepare(feed, &clip, 1, error)) {
        return false;
    }
    for (int i = 0; i < TIMED_FRAMES; i++) {
        unsigned textures[MC_MAX_LAYERS];
        double start_s = mc_now_s();
        if (!feed->functions->next(feed, textures, error)) {
            return false;
        }
        glFinish();
        if (!feed->functions->drawn(feed, error)) {
            return false;
        }
        times_s[i] = mc_now_s() - start_s;
    }
    *typical_ms = median_ms(times_s);
    mc_clip_digest unused;
    return feed->functions->finish(feed, &unused, error);
}

mc_check_outcome mc_selftest_texture(const mc_selftest_subject *subject, mc_error *detail) {
    const mc_geometry *geometry = &subject->geometry;
    // One clip, then two at once, of which the second is normalised.
    mc_clip clips[] = {{*subject->stimulus, SEED, TEXTURE_FRAMES, false},
                       {*subject->stimulus, SEED + 1, TEXTURE_FRAMES, false},
                       {*subject->stimulus, SEED + 2, TEXTURE_FRAMES, true}};
    clips[2].stimulus.normalise = MC_NORMALISE_FRAME;
    mc_feed_setup setup = {subject->stimulus, 1,           MC_COUNT(clips), 2, *geometry,
                           subject->options,  TIMED_FRAMES};
    float *expected = reference_frames(geometry, clips, MC_COUNT(clips), detail);
    mc_feed *feed = expected ? mc_feed_create(&setup, detail) : NULL;
    double worst = 0;
    double typical_ms = 0;
    mc_check_outcome outcome = MC_CHECK_FAILED;
    if (feed && mc_feed_check(feed, geometry, clips, MC_COUNT(clips), expected, &worst, detail) &&
        time_feed(feed, subject->stimulus, &typical_ms, detail)) {
        bool on_gpu = subject->options.backend == MC_BACKEND_CUDA;
        bool keeps_up = typical_ms <= 1e3 * geometry->frame_period_s;
        mc_error_set(detail, MC_OK,
                     "read back within %.2g of the RMS, with the right fingerprints and contrasts; "
                     "%.2f ms a "
                     "frame on the render thread%s%s%s",
                     worst, typical_ms, keeps_up ? "" : ", longer than the refresh period",
                     on_gpu ? "; " : "", on_gpu ? feed->reason : "");
        outcome =
            keeps_up && on_gpu == mc_feed_is_direct(feed) ? MC_CHECK_PASSED : MC_CHECK_WARNING;
    }
    mc_feed_destroy(feed);
    free(expected);
    return outcome;
}
