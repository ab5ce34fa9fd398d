// Brings the frames of a trial's clips into GL textures. Synthesis works ahead, off the render
// thread, while the screen before the clips shows. Call everything from the render thread, with
// the window's GL context current. A trial is:
//
//     queue;  poll until ready;  for each refresh with clips: next, draw, drawn, flip;  finish
#pragma once

#include "host/stimulus/contrast.h"
#include "host/stimulus/synth.h"

enum { MC_MAX_CLIPS = 4, MC_MAX_LAYERS = 3 };

// Clips that are shown together form a group. Groups follow one another.
typedef struct {
    mc_stimulus stimulus; // of any type, in a frame of the feed's size
    uint32_t seed;
    int frames;         // at least 1
    bool with_previous; // shown together with the clip before it, which has the same frames
} mc_clip;

// Nothing in it is kept.
typedef struct {
    // At least one. Room is made for all of these before the first trial. A clip may differ from
    // them in its numbers, but not in its type or its components' types.
    const mc_stimulus *examples;
    int example_count;
    int most_clips;       // in a trial: 1 to MC_MAX_CLIPS
    int most_layers;      // clips in a group: 1 to MC_MAX_LAYERS, and no more than most_clips
    mc_geometry geometry; // of every clip's frame
    mc_synth_options options;
    int frames_ahead; // the most that is worth making in advance: the sum over a trial's clips
} mc_feed_setup;

typedef struct mc_feed mc_feed;

// One table for each way of getting frames to GL. After a failure a feed can only be destroyed.
typedef struct {
    void (*destroy)(mc_feed *feed);
    // Between trials. Copies 1 to most_clips clips, and drops what is left of earlier ones. May
    // wait for work in progress.
    bool (*queue)(mc_feed *feed, const mc_clip *clips, int count, mc_error *error);
    // Before each refresh that shows no clip. `ready` says that the clips may begin. Never waits.
    bool (*poll)(mc_feed *feed, bool *ready, mc_error *error);
    // The next frame of each clip of the present group, as GL_R32F textures whose row 0 is the
    // top. They are the feed's, and good until the next call. Does not allocate, and waits only
    // if synthesis has fallen behind.
    bool (*next)(mc_feed *feed, unsigned textures[MC_MAX_LAYERS], mc_error *error);
    // After the scene that uses those textures was drawn, and before the flip.
    bool (*drawn)(mc_feed *feed, mc_error *error);
    // Between trials, after every frame was taken: one digest for each clip.
    bool (*finish)(mc_feed *feed, mc_clip_digest *digests, mc_error *error);
} mc_feed_functions;

// The first member of each feed's own struct.
struct mc_feed {
    const mc_feed_functions *functions;
    const char *backend; // "cuda" or "cpu"
    char reason[1400];   // the hardware, why this back end, and how frames reach GL
};

mc_feed *mc_feed_create(const mc_feed_setup *setup, mc_error *error);
void mc_feed_destroy(mc_feed *feed);
