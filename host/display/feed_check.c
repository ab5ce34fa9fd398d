#include "host/display/feed_check.h"

#include <stdlib.h>

#include "host/base/clock.h"
#include "host/display/gl_objects.h"
#include "host/stimulus/engine_check.h"

static size_t pixels_of(const mc_geometry *geometry) {
    return (size_t)geometry->width_px * geometry->height_px;
}

float *mc_clip_frames(mc_synth *synth, const mc_clip *clips, int count, mc_error *error) {
    size_t pixels = pixels_of(mc_synth_geometry(synth));
    size_t total = 0;
    for (int clip = 0; clip < count; clip++) {
        total += (size_t)clips[clip].frames;
    }
    float *frames = total ? malloc(total * pixels * sizeof *frames) : NULL;
    bool ok = frames || mc_fail_memory(error);
    float *frame = frames;
    for (int clip = 0; ok && clip < count; clip++) {
        ok = mc_synth_start(synth, &clips[clip].stimulus, clips[clip].seed, error);
        for (int i = 0; ok && i < clips[clip].frames; i++, frame += pixels) {
            ok = mc_synth_next(synth, frame, error);
        }
    }
    if (!ok) {
        free(frames);
    }
    return ok ? frames : NULL;
}

bool mc_feed_prepare(mc_feed *feed, const mc_clip *clips, int count, mc_error *error) {
    bool ready = false;
    bool ok = feed->functions->queue(feed, clips, count, error);
    while (ok && !ready) {
        mc_sleep_until(mc_now_s() + 0.0005);
        ok = feed->functions->poll(feed, &ready, error);
    }
    return ok;
}

static bool check_next_texture(mc_feed *feed, const float *expected, float *actual, size_t pixels,
                               double *worst, mc_error *error) {
    unsigned texture = 0;
    if (!feed->functions->next(feed, &texture, error)) {
        return false;
    }
    glBindTexture(GL_TEXTURE_2D, texture);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RED, GL_FLOAT, actual);
    if (!mc_gl_check("filling a texture and reading it back", error)) {
        return false;
    }
    *worst = fmax(*worst, mc_frame_distance(actual, expected, pixels));
    return *worst <= MC_FRAME_TOLERANCE ||
           mc_fail(error,
                   "a texture that was read back differs from its frame by %.3g of the RMS, where "
                   "%g is allowed",
                   *worst, MC_FRAME_TOLERANCE);
}

bool mc_feed_check(mc_feed *feed, const mc_geometry *geometry, const mc_clip *clips, int count,
                   const float *expected, double *worst, mc_error *error) {
    size_t pixels = pixels_of(geometry);
    float *actual = calloc(pixels, sizeof *actual);
    mc_fingerprint wanted[MC_MAX_CLIPS] = {0};
    mc_fingerprint reported[MC_MAX_CLIPS] = {0};
    *worst = 0;
    bool ok = (actual || mc_fail_memory(error)) && mc_feed_prepare(feed, clips, count, error);
    for (int clip = 0; ok && clip < count; clip++) {
        for (int i = 0; ok && i < clips[clip].frames; i++, expected += pixels) {
            ok = check_next_texture(feed, expected, actual, pixels, worst, error);
            mc_fingerprint_add_frame(&wanted[clip], geometry, expected);
        }
    }
    free(actual);
    ok = ok && feed->functions->finish(feed, reported, error);
    for (int clip = 0; ok && clip < count; clip++) {
        double rms_contrast = mc_stimulus_rms_contrast(&clips[clip].stimulus);
        ok = mc_fingerprint_distance(&wanted[clip], &reported[clip], rms_contrast) <=
                 MC_FRAME_TOLERANCE ||
             mc_fail(error, "a clip's fingerprint is not that of its frames");
    }
    return ok;
}
