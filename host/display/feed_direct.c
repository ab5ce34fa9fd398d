// A thread loads the clips' synths while the screen before the clips shows. The render thread,
// which alone may touch GL, then keeps the GPU one refresh ahead in two sets of pixel buffers.
//
// GL work that follows a hand-over waits for that frame's synthesis, and synthesis waits for the
// GL work before it. So a frame is queued after the draw of the one before, runs during the flip,
// and is handed over only when it is due.
#include "host/display/feed_direct.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/display/gl_objects.h"

typedef struct {
    GLuint buffer, texture;
    mc_shared_buffer *shared;
    mc_fingerprint *owed; // the fingerprint that still lacks this frame's probes, or NULL
} slot;

typedef struct {
    mc_feed base;
    const mc_gl_sharing *sharing;
    mc_geometry geometry;
    slot slots[2][MC_MAX_LAYERS];
    int turn;        // the set with the latest frames
    int made, taken; // frames, numbered across the clips
    bool drawing;    // between `next` and `drawn`

    pthread_t loader;
    bool has_loader;
    // While this is set, the three members below are the loader's.
    atomic_bool loading;
    mc_playlist list;
    bool failed; // for good: after a device error no frame can be trusted
    mc_error failure;
} direct_feed;

static void *load_clips(void *argument) {
    direct_feed *self = argument;
    self->failed = !mc_playlist_start(&self->list, &self->failure);
    for (int i = 0; i < self->list.count && !self->failed; i++) {
        const mc_track *track = &self->list.tracks[i];
        self->failed = !self->sharing->start_meter(
            mc_synth_engine(track->synth), mc_contrast_meter_weights(track->meter), &self->failure);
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

static void collect_probes_of_set(direct_feed *self, int set) {
    for (int layer = 0; layer < MC_MAX_LAYERS; layer++) {
        collect_probes(self, &self->slots[set][layer]);
    }
}

// Queues the frames of the refresh after the last one taken, unless that was done already.
static void work_ahead(direct_feed *self) {
    if (self->made > self->taken || self->made == self->list.total_frames) {
        return;
    }
    const int layers = mc_playlist_track(&self->list, self->made)->layers;
    self->turn = !self->turn;
    // This set's last frames have been on the screen, so their probes need no waiting for.
    collect_probes_of_set(self, self->turn);
    for (int layer = 0; layer < layers; layer++) {
        mc_track *track = mc_playlist_track(&self->list, self->made++);
        slot *into = &self->slots[self->turn][layer];
        self->failed = self->failed ||
                       !mc_synth_next_into(track->synth, &(mc_frame_target){.buffer = into->shared},
                                           &self->failure);
        into->owed = &track->fingerprint;
    }
}

// Gives GL the frames that were queued and not yet taken. Returns their number.
static int hand_over(direct_feed *self) {
    const int layers = self->made - self->taken;
    assert(layers >= 0 && layers <= self->list.most_layers);
    for (int layer = 0; layer < layers && !self->failed; layer++) {
        self->failed =
            !self->sharing->hand_over(self->slots[self->turn][layer].shared, &self->failure);
    }
    self->taken = self->made;
    return layers;
}

static bool queue(mc_feed *feed, const mc_clip *clips, int count, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    // An abandoned trial's last frames end here, rather than hold up the next picture.
    collect_probes_of_set(self, !self->turn);
    collect_probes_of_set(self, self->turn);
    hand_over(self);
    if (!is_sound(self, error)) {
        return false;
    }
    self->made = self->taken = 0;
    self->drawing = false;
    mc_playlist_set(&self->list, clips, count);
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

static bool next(mc_feed *feed, unsigned textures[MC_MAX_LAYERS], mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    assert(!self->drawing);
    if (atomic_load(&self->loading)) {
        wait_for_loader(self);
    }
    work_ahead(self);
    const int layers = hand_over(self);
    if (!is_sound(self, error) || !(layers || mc_fail(error, "the clips have no more frames"))) {
        return false;
    }
    for (int layer = 0; layer < layers; layer++) {
        const slot *from = &self->slots[self->turn][layer];
        textures[layer] = from->texture;
        glBindTexture(GL_TEXTURE_2D, from->texture);
        glBindBuffer(GL_PIXEL_UNPACK_BUFFER, from->buffer);
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, self->geometry.width_px, self->geometry.height_px,
                        GL_RED, GL_FLOAT, NULL);
    }
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    self->drawing = true;
    return true;
}

static bool drawn(mc_feed *feed, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    assert(self->drawing);
    self->drawing = false;
    work_ahead(self);
    return is_sound(self, error);
}

static bool finish(mc_feed *feed, mc_clip_digest *digests, mc_error *error) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    assert(self->failed || self->taken == self->list.total_frames);
    collect_probes_of_set(self, !self->turn);
    collect_probes_of_set(self, self->turn);
    for (int i = 0; i < self->list.count && !self->failed; i++) {
        const mc_track *track = &self->list.tracks[i];
        double energy = 0;
        self->failed =
            !self->sharing->read_meter(mc_synth_engine(track->synth), &energy, &self->failure);
        mc_contrast_meter_add_energy(track->meter, energy, track->clip.frames);
    }
    if (!is_sound(self, error)) {
        return false;
    }
    mc_playlist_digest(&self->list, digests);
    // The probes come from the buffers, so they would not show that a texture was left stale.
    return mc_gl_check("showing the GPU's frames", error);
}

static void destroy(mc_feed *feed) {
    direct_feed *self = (direct_feed *)feed;
    wait_for_loader(self);
    for (int i = 0; i < 2 * MC_MAX_LAYERS; i++) {
        const slot *each = &self->slots[i % 2][i / 2];
        self->sharing->release(each->shared);
        glDeleteBuffers(1, &each->buffer);
        glDeleteTextures(1, &each->texture);
    }
    mc_playlist_close(&self->list);
    free(self);
}

static const mc_feed_functions direct_functions = {destroy, queue, poll_ready, next, drawn, finish};

static bool make_slot(const direct_feed *self, slot *made, mc_synth *synth, mc_error *error) {
    const mc_geometry *size = &self->geometry;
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

static bool make_slots(direct_feed *self, mc_error *error) {
    bool ok = true;
    for (int i = 0; ok && i < self->list.most_clips; i++) {
        ok = self->sharing->owns_gl(mc_synth_engine(self->list.tracks[i].synth), error);
    }
    for (int i = 0; ok && i < 2 * self->list.most_layers; i++) {
        ok = make_slot(self, &self->slots[i % 2][i / 2], self->list.tracks[0].synth, error);
    }
    return ok;
}

// Through every synth and slot. Also takes every first-use cost out of the first trial.
static bool rehearse(direct_feed *self, const mc_feed_setup *setup, mc_error *error) {
    const mc_stimulus *example = setup->examples;
    for (int i = 0; i < setup->example_count; i++) {
        example =
            setup->examples[i].normalise == MC_NORMALISE_FRAME ? &setup->examples[i] : example;
    }
    mc_clip clips[MC_MAX_CLIPS];
    const int count = setup->most_clips;
    for (int i = 0; i < count; i++) {
        clips[i] = (mc_clip){*example, (uint32_t)i, 2, i > 0 && i < setup->most_layers};
    }
    double worst;
    float *expected = mc_clip_frames(self->list.tracks[0].synth, clips, count, error);
    bool ok = expected &&
              mc_feed_check(&self->base, &setup->geometry, clips, count, expected, &worst, error);
    free(expected);
    return ok;
}

mc_feed *mc_direct_feed_create(mc_playlist *list, const mc_feed_setup *setup, mc_error *error) {
    direct_feed *self = calloc(1, sizeof *self);
    if (!self) {
        mc_playlist_close(list);
        mc_fail_memory(error);
        return NULL;
    }
    const mc_synth *synth = list->tracks[0].synth;
    self->base.functions = &direct_functions;
    self->base.backend = mc_synth_backend(synth);
    snprintf(self->base.reason, sizeof self->base.reason,
             "%s; frames go straight to OpenGL on the GPU", mc_synth_backend_reason(synth));
    self->sharing = mc_synth_engine(synth)->backend->sharing;
    self->geometry = setup->geometry;
    self->list = *list;
    if (!make_slots(self, error) || !rehearse(self, setup, error)) {
        destroy(&self->base);
        return NULL;
    }
    return &self->base;
}

bool mc_feed_is_direct(const mc_feed *feed) {
    return feed->functions == &direct_functions;
}
