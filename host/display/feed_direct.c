// Each clip has its own synth, which a thread loads while the screen before the clips shows. The
// render thread, which alone may touch GL, then keeps the GPU one frame ahead in two pixel buffers.
#include "host/display/feed_direct.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/display/gl_objects.h"

enum { SLOTS = 2 };

typedef struct {
    GLuint buffer, texture;
    mc_shared_buffer *shared;
    mc_fingerprint *owed; // the fingerprint that still lacks this frame's probes, or NULL
} slot;

typedef struct {
    mc_feed base;
    const mc_gl_sharing *sharing;
    mc_synth *synths[MC_MAX_CLIPS];
    slot slots[SLOTS];

    mc_clip clips[MC_MAX_CLIPS];
    mc_fingerprint fingerprints[MC_MAX_CLIPS];
    int clip_count;
    int total, made, taken; // frames, numbered across the clips

    pthread_t loader;
    bool has_loader;
    // While this is set, the synths and the two members below are the loader's.
    atomic_bool loading;
    bool failed; // for good: after a device error no frame can be trusted
    mc_error failure;
} direct_feed;

static void *load_clips(void *argument) {
    direct_feed *self = argument;
    for (int i = 0; i < self->clip_count && !self->failed; i++) {
        self->failed = !mc_synth_start(self->synths[i], &self->clips[i].stimulus,
                                       self->clips[i].seed, &self->failure);
    }
    atomic_store(&self->loading, false);
    return NULL;
}

static void wait_for_loader(direct_feed *self) {
    if (self->has_loader) {
        pthread_join(self->loader, NULL);
        self->has_loader = false;
    }
}

static bool is_sound(const direct_feed *self, mc_error *error) {
    if (self->failed) {
        *error = self->failure;
    }
    return !self->failed;
}

static void collect_probes(direct_feed *self, slot *from) {
    if (from->owed && !self->failed) {
        float probes[MC_PROBES];
        if (self->sharing->read_probes(from->shared, probes, &self->failure)) {
            mc_fingerprint_add_probes(from->owed, probes);
        } else {
            mc_error_prepend(&self->failure, "the GPU failed to finish a frame");
            self->failed = true;
        }
    }
    from->owed = NULL;
}

// Queues the frame after the last one taken, unless that was done already.
static void work_ahead(direct_feed *self) {
    if (self->made > self->taken || self->made == self->total) {
        return;
    }
    int clip = 0;
    for (int within = self->made; within >= self->clips[clip].frames; clip++) {
        within -= self->clips[clip].frames;
    }
    // This slot's last frame has been on the screen, so its probes need no waiting for.
    slot *into = &self->slots[self->made++ % SLOTS];
    collect_probes(self, into);
    self->failed = self->failed ||
                   !mc_synth_next_into(self->synths[clip],
                                       &(mc_frame_target){.buffer = into->shared}, &self->failure);
    into->owed = &self->fingerprints[clip];
}

static bool queue(mc_feed *feed, const mc_clip *clips, int count, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    if (!is_sound(self, error)) {
        return false;
    }
    self->total = self->made = self->taken = 0;
    self->clip_count = count;
    for (int i = 0; i < SLOTS; i++) {
        self->slots[i].owed = NULL;
    }
    for (int i = 0; i < count; i++) {
        self->clips[i] = clips[i];
        self->fingerprints[i] = (mc_fingerprint){0};
        self->total += clips[i].frames;
    }
    atomic_store(&self->loading, true);
    int cause = pthread_create(&self->loader, NULL, load_clips, self);
    self->has_loader = cause == 0;
    if (!self->has_loader) {
        atomic_store(&self->loading, false);
        self->failed = !mc_fail(&self->failure, "cannot start a thread: %s", strerror(cause));
    }
    return self->has_loader || is_sound(self, error);
}

static bool poll_ready(mc_feed *feed, bool *ready, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    *ready = !atomic_load(&self->loading);
    if (!*ready) {
        return true;
    }
    work_ahead(self);
    return is_sound(self, error);
}

static bool next(mc_feed *feed, unsigned *texture, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    if (atomic_load(&self->loading)) {
        wait_for_loader(self);
    }
    work_ahead(self);
    if (!is_sound(self, error) ||
        !(self->taken < self->total || mc_fail(error, "the clips have no more frames"))) {
        return false;
    }
    const mc_geometry *size = mc_synth_geometry(self->synths[0]);
    const slot *from = &self->slots[self->taken++ % SLOTS];
    *texture = from->texture;
    glBindTexture(GL_TEXTURE_2D, from->texture);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, from->buffer);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, size->width_px, size->height_px, GL_RED, GL_FLOAT,
                    NULL);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    work_ahead(self);
    return is_sound(self, error);
}

static bool finish(mc_feed *feed, mc_fingerprint *fingerprints, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    for (int i = 0; i < SLOTS; i++) {
        collect_probes(self, &self->slots[(self->made + i) % SLOTS]);
    }
    memcpy(fingerprints, self->fingerprints, (size_t)self->clip_count * sizeof *fingerprints);
    // The probes come from the buffers, so they would not show that a texture was left stale.
    return is_sound(self, error) && mc_gl_check("showing the GPU's frames", error);
}

static void destroy(mc_feed *feed) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    for (int i = 0; i < SLOTS; i++) {
        self->sharing->release(self->slots[i].shared);
        glDeleteBuffers(1, &self->slots[i].buffer);
        glDeleteTextures(1, &self->slots[i].texture);
    }
    for (int i = 0; i < MC_MAX_CLIPS; i++) {
        mc_synth_destroy(self->synths[i]);
    }
    free(self);
}

static const mc_feed_functions direct_functions = {destroy, queue, poll_ready, next, finish};

static bool make_slot(const direct_feed *self, slot *made, mc_synth *synth, mc_error *error) {
    const mc_geometry *size = mc_synth_geometry(synth);
    size_t bytes = sizeof(float) * size->width_px * size->height_px;
    float *nothing = malloc(bytes);
    if (!nothing) {
        return mc_fail_memory(error);
    }
    // Pixels make the driver allocate now. These are NaN, which no check takes for a frame.
    memset(nothing, 0xFF, bytes);
    made->texture = mc_gl_float_texture(size->width_px, size->height_px, nothing);
    glGenBuffers(1, &made->buffer);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, made->buffer);
    glBufferData(GL_PIXEL_UNPACK_BUFFER, (GLsizeiptr)bytes, nothing, GL_DYNAMIC_COPY);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    free(nothing);
    if (mc_gl_check("making the stimulus's buffers", error)) {
        made->shared = self->sharing->share(mc_synth_engine(synth), made->buffer,
                                            mc_probe_layout_of(size), error);
    }
    return made->shared;
}

// Both synths write to both slots. Each shares one, which proves that it is on the window's GPU.
static bool make_parts(direct_feed *self, const mc_feed_setup *setup, mc_error *error) {
    _Static_assert(SLOTS == 2 && MC_MAX_CLIPS == 2, "a slot for each synth");
    if (!make_slot(self, &self->slots[0], self->synths[0], error)) {
        return false;
    }
    mc_synth_options options = {MC_BACKEND_CUDA, setup->options.threads};
    self->synths[1] = mc_synth_create_for_gl(setup->example, &setup->geometry, &options, error);
    return self->synths[1] && make_slot(self, &self->slots[1], self->synths[1], error);
}

// Also takes every first-use cost, in memory and time, out of the first trial.
static bool rehearse(direct_feed *self, const mc_feed_setup *setup, mc_error *error) {
    mc_clip clips[MC_MAX_CLIPS];
    for (int i = 0; i < MC_MAX_CLIPS; i++) {
        clips[i] = (mc_clip){*setup->example, (uint32_t)i, 2};
    }
    double worst;
    float *expected = mc_clip_frames(self->synths[0], clips, MC_MAX_CLIPS, error);
    bool ok = expected && mc_feed_check(&self->base, &setup->geometry, clips, MC_MAX_CLIPS,
                                        expected, &worst, error);
    free(expected);
    return ok;
}

mc_feed *mc_direct_feed_create(mc_synth *synth, const mc_feed_setup *setup, mc_error *error) {
    direct_feed *self = calloc(1, sizeof *self);
    if (!self) {
        mc_synth_destroy(synth);
        mc_fail_memory(error);
        return NULL;
    }
    self->base.functions = &direct_functions;
    self->base.backend = mc_synth_backend(synth);
    snprintf(self->base.reason, sizeof self->base.reason,
             "%s; frames go straight to OpenGL on the GPU", mc_synth_backend_reason(synth));
    self->sharing = mc_synth_engine(synth)->backend->sharing;
    self->synths[0] = synth;
    if (!make_parts(self, setup, error) || !rehearse(self, setup, error)) {
        destroy(&self->base);
        return NULL;
    }
    return &self->base;
}

bool mc_feed_is_direct(const mc_feed *feed) {
    return feed->functions == &direct_functions;
}
