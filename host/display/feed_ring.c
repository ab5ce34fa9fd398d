// A thread synthesises into a ring of frames; the render thread uploads them as they are due.
#include "host/display/feed_ring.h"

#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/memory.h"
#include "host/display/gl_objects.h"

// Holds both 250 ms intervals of a full-HD trial at 120 Hz.
enum { MAX_RING_BYTES = 512 << 20, MIN_RING_REFRESHES = 3 };

typedef struct {
    mc_feed base;
    mc_geometry geometry;
    size_t frame_pixels;
    int capacity;
    float *ring;
    // Two sets in turn, so that an upload never waits for the last frame's drawing.
    GLuint textures[2][MC_MAX_LAYERS];
    int turn;

    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    // Guarded by the lock. Frames are numbered across the clips.
    int total, made, taken;
    bool busy, closing, failed;
    // The synthesis thread's while it is busy, except that anyone may read the clips.
    mc_playlist list;
    mc_error failure;
} ring_feed;

static float *slot_of(const ring_feed *self, int frame) {
    return self->ring + (size_t)(frame % self->capacity) * self->frame_pixels;
}

static bool make_frame(ring_feed *self, int frame) {
    mc_track *track = mc_playlist_track(&self->list, frame);
    float *pixels = slot_of(self, frame);
    if ((frame == 0 && !mc_playlist_start(&self->list, &self->failure)) ||
        !mc_synth_next_into(track->synth,
                            &(mc_frame_target){.pixels = pixels, .meter = track->meter},
                            &self->failure)) {
        return false;
    }
    mc_fingerprint_add_frame(&track->fingerprint, &self->geometry, pixels);
    return true;
}

static bool has_room_to_work(const ring_feed *self) {
    assert(self->taken <= self->made && self->made - self->taken <= self->capacity);
    return self->made < self->total && self->made - self->taken < self->capacity;
}

static void *synthesise(void *argument) {
    ring_feed *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->closing) {
        if (self->failed || !has_room_to_work(self)) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        int frame = self->made;
        self->busy = true;
        pthread_mutex_unlock(&self->lock);
        bool ok = make_frame(self, frame);
        pthread_mutex_lock(&self->lock);
        self->busy = false;
        self->failed = !ok;
        self->made += ok;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

// Unlocks, and passes on a failure of the synthesis thread.
static bool unlock_and_check(ring_feed *self, mc_error *error) {
    bool ok = !self->failed;
    if (!ok) {
        *error = self->failure;
    }
    pthread_mutex_unlock(&self->lock);
    return ok;
}

static bool queue(mc_feed *feed, const mc_clip *clips, int count, mc_error *error) {
    ring_feed *self = (ring_feed *)feed;
    pthread_mutex_lock(&self->lock);
    self->total = 0;
    while (self->busy) {
        pthread_cond_wait(&self->changed, &self->lock);
    }
    self->made = self->taken = 0;
    mc_playlist_set(&self->list, clips, count);
    self->total = self->list.total_frames;
    pthread_cond_broadcast(&self->changed);
    return unlock_and_check(self, error);
}

static bool poll_ready(mc_feed *feed, bool *ready, mc_error *error) {
    ring_feed *self = (ring_feed *)feed;
    pthread_mutex_lock(&self->lock);
    *ready = !has_room_to_work(self);
    return unlock_and_check(self, error);
}

static bool upload_next(ring_feed *self, GLuint texture, mc_error *error) {
    pthread_mutex_lock(&self->lock);
    while (self->made == self->taken && !self->failed) {
        pthread_cond_wait(&self->changed, &self->lock);
    }
    if (!unlock_and_check(self, error)) {
        return false;
    }
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, self->geometry.width_px, self->geometry.height_px,
                    GL_RED, GL_FLOAT, slot_of(self, self->taken));
    pthread_mutex_lock(&self->lock);
    self->taken++;
    pthread_cond_broadcast(&self->changed);
    return unlock_and_check(self, error);
}

// Only this thread changes `taken` and `total`, so it may read them without the lock.
static bool next(mc_feed *feed, unsigned textures[MC_MAX_LAYERS], mc_error *error) {
    ring_feed *self = (ring_feed *)feed;
    if (self->taken == self->total) {
        return mc_fail(error, "the clips have no more frames");
    }
    const int layers = mc_playlist_track(&self->list, self->taken)->layers;
    self->turn = !self->turn;
    bool ok = true;
    for (int layer = 0; ok && layer < layers; layer++) {
        textures[layer] = self->textures[self->turn][layer];
        ok = upload_next(self, textures[layer], error);
    }
    return ok;
}

static bool drawn(mc_feed *feed, mc_error *error) {
    (void)feed;
    (void)error;
    return true;
}

static bool finish(mc_feed *feed, mc_clip_digest *digests, mc_error *error) {
    ring_feed *self = (ring_feed *)feed;
    pthread_mutex_lock(&self->lock);
    if (!self->failed) {
        assert(self->taken == self->total && !self->busy);
        mc_playlist_digest(&self->list, digests);
    }
    return unlock_and_check(self, error);
}

static void destroy(mc_feed *feed) {
    ring_feed *self = (ring_feed *)feed;
    if (self->has_thread) {
        pthread_mutex_lock(&self->lock);
        self->closing = true;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->lock);
        pthread_join(self->thread, NULL);
    }
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    glDeleteTextures(MC_MAX_LAYERS, self->textures[0]);
    glDeleteTextures(MC_MAX_LAYERS, self->textures[1]);
    mc_playlist_close(&self->list);
    free(self->ring);
    free(self);
}

static const mc_feed_functions ring_functions = {destroy, queue, poll_ready, next, drawn, finish};

static bool set_up(ring_feed *self, int frames_ahead, mc_error *error) {
    const mc_geometry *size = &self->geometry;
    self->frame_pixels = (size_t)size->width_px * size->height_px;
    size_t frame_bytes = self->frame_pixels * sizeof *self->ring;
    self->capacity = (int)fmax(MIN_RING_REFRESHES * self->list.most_layers,
                               fmin(frames_ahead, (double)MAX_RING_BYTES / (double)frame_bytes));
    self->ring = mc_allocate_swept((size_t)self->capacity * frame_bytes);
    if (!self->ring) {
        return mc_fail(error, "out of memory for %d frames of %dx%d", self->capacity,
                       size->width_px, size->height_px);
    }
    for (int i = 0; i < 2 * self->list.most_layers; i++) {
        // Giving the texture pixels makes the driver allocate it now.
        self->textures[i % 2][i / 2] = mc_gl_float_texture(size->width_px, size->height_px,
                                                           memset(self->ring, 0, frame_bytes));
    }
    if (!mc_gl_check("making the stimulus's textures", error)) {
        return false;
    }
    int cause = pthread_create(&self->thread, NULL, synthesise, self);
    self->has_thread = cause == 0;
    return self->has_thread || mc_fail(error, "cannot start a thread: %s", strerror(cause));
}

mc_feed *mc_ring_feed_create(mc_playlist *list, int frames_ahead, mc_error *error) {
    ring_feed *self = calloc(1, sizeof *self);
    if (!self) {
        mc_playlist_close(list);
        mc_fail_memory(error);
        return NULL;
    }
    const mc_synth *synth = list->tracks[0].synth;
    self->base.functions = &ring_functions;
    self->base.backend = mc_synth_backend(synth);
    snprintf(self->base.reason, sizeof self->base.reason, "%s", mc_synth_backend_reason(synth));
    self->geometry = *mc_synth_geometry(synth);
    self->list = *list;
    // The render thread may have real-time priority, and must not wait behind a preempted holder.
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&self->lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
    pthread_cond_init(&self->changed, NULL);
    if (!set_up(self, frames_ahead, error)) {
        destroy(&self->base);
        return NULL;
    }
    return &self->base;
}
