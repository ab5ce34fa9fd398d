// Brings the frames of a trial's clips into GL textures. Synthesis works ahead, off the render
// thread, while the screen before the clips shows. Call everything from the render thread, with
// the window's GL context current.
#pragma once

#include "host/stimulus/fingerprint.h"
#include "host/stimulus/synth.h"

enum { MC_MAX_CLIPS = 2 };

typedef struct {
    mc_stimulus stimulus;
    uint32_t seed;
    int frames;
} mc_clip;

typedef struct {
    const mc_stimulus *example; // as for mc_synth_create
    mc_geometry geometry;
    mc_synth_options options;
    int frames_ahead; // the most that is worth making in advance: a whole trial's
} mc_feed_setup;

typedef struct mc_feed mc_feed;

// One table for each way of getting frames to GL.
typedef struct {
    void (*destroy)(mc_feed *feed);
    // Between trials. Drops what is left of earlier clips; may wait for work in progress.
    bool (*queue)(mc_feed *feed, const mc_clip *clips, int count, mc_error *error);
    // Before each refresh that shows no clip. `ready` says that the clips may begin. Never waits.
    bool (*poll)(mc_feed *feed, bool *ready, mc_error *error);
    // The next frame, clip after clip, as a GL_R32F texture whose row 0 is the top. Does not
    // allocate, and waits only if synthesis has fallen behind.
    bool (*next)(mc_feed *feed, unsigned *texture, mc_error *error);
    // Between trials, after every frame was taken: one fingerprint for each clip.
    bool (*finish)(mc_feed *feed, mc_fingerprint *fingerprints, mc_error *error);
} mc_feed_functions;

// The first member of each feed's own struct.
struct mc_feed {
    const mc_feed_functions *functions;
    const char *backend; // "cuda" or "cpu"
    char reason[1400];   // the hardware, why this back end, and how frames reach GL
};

mc_feed *mc_feed_create(const mc_feed_setup *setup, mc_error *error);
void mc_feed_destroy(mc_feed *feed);

// Frames pass through a bounded ring in host memory. Takes `synth` over, even on failure.
mc_feed *mc_ring_feed_create(mc_synth *synth, int frames_ahead, mc_error *error);
