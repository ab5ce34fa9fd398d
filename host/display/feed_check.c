#include "host/display/feed_check.h"

#include <stdlib.h>

#include "host/base/clock.h"
#include "host/display/feed_playlist.h"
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

static bool check_texture(unsigned texture, const float *expected, float *actual, size_t pixels,
                          double *worst, mc_error *error) {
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

static bool check_textures(mc_feed *feed, size_t pixels, const mc_clip *clips, int count,
                           const float *expected, double *worst, mc_error *error) {
    float *actual = calloc(pixels, sizeof *actual);
    bool ok = actual || mc_fail_memory(error);
    for (int first = 0, layers; ok && first < count; first += layers) {
        layers = mc_group_layers(clips, count, first);
        const size_t clip_pixels = (size_t)clips[first].frames * pixels;
        for (size_t at = 0; ok && at < clip_pixels; at += pixels) {
            unsigned textures[MC_MAX_LAYERS] = {0};
            ok = feed->functions->next(feed, textures, error);
            for (int layer = 0; ok && layer < layers; layer++) {
                ok = check_texture(textures[layer], expected + layer * clip_pixels + at, actual,
                                   pixels, worst, error);
            }
            ok = ok && feed->functions->drawn(feed, error);
        }
        expected += layers * clip_pixels;
    }
    free(actual);
    return ok;
}

static bool check_digests(const mc_clip_digest *digests, const mc_geometry *geometry,
                          const mc_clip *clips, int count, const float *expected, mc_error *error) {
    mc_contrast_meter *meter = mc_contrast_meter_create(geometry, error);
    bool ok = meter;
    for (int clip = 0; ok && clip < count; clip++) {
        mc_fingerprint fingerprint = {0};
        mc_contrast_meter_start(meter, &clips[clip].stimulus);
        for (int i = 0; i < clips[clip].frames; i++, expected += pixels_of(geometry)) {
            mc_fingerprint_add_frame(&fingerprint, geometry, expected);
            mc_contrast_meter_add(meter, expected);
        }
        double nominal = mc_stimulus_rms_contrast(&clips[clip].stimulus);
        double measured = mc_contrast_meter_read(meter);
        ok = (mc_fingerprint_distance(&fingerprint, &digests[clip].fingerprint, nominal) <=
                  MC_FRAME_TOLERANCE ||
              mc_fail(error, "a clip's fingerprint is not that of its frames")) &&
             (fabs(digests[clip].rms_contrast - measured) <= MC_FRAME_TOLERANCE * measured ||
              mc_fail(error, "a clip's contrast was measured as %g, but its frames have %g",
                      digests[clip].rms_contrast, measured));
    }
    mc_contrast_meter_destroy(meter);
    return ok;
}

bool mc_feed_check(mc_feed *feed, const mc_geometry *geometry, const mc_clip *clips, int count,
                   const float *expected, double *worst, mc_error *error) {
    mc_clip_digest digests[MC_MAX_CLIPS] = {0};
    *worst = 0;
    return mc_feed_prepare(feed, clips, count, error) &&
           check_textures(feed, pixels_of(geometry), clips, count, expected, worst, error) &&
           feed->functions->finish(feed, digests, error) &&
           check_digests(digests, geometry, clips, count, expected, error);
}
