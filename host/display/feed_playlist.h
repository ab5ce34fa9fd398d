// What both feeds keep of a trial's clips. Each clip has a synth and a meter of its own, so that
// all are started before the first frame and none begins with a pause. One thread at a time.
#pragma once

#include "host/display/feed.h"

typedef struct {
    mc_clip clip;
    int layers; // of its group
    mc_synth *synth;
    mc_contrast_meter *meter;
    mc_fingerprint fingerprint;
} mc_track;

// Frames are numbered across the clips, in the order of showing; a group's clips take turns.
typedef struct {
    mc_track tracks[MC_MAX_CLIPS];
    int most_clips, most_layers;
    int count, total_frames;
} mc_playlist;

// On the thread with the GL context. Makes room for every example. Closed on failure.
bool mc_playlist_open(mc_playlist *list, const mc_feed_setup *setup, mc_error *error);
void mc_playlist_close(mc_playlist *list);

// Quick.
void mc_playlist_set(mc_playlist *list, const mc_clip *clips, int count);
// Starts every synth and meter. Slow, so not for the render thread.
bool mc_playlist_start(mc_playlist *list, mc_error *error);
void mc_playlist_digest(const mc_playlist *list, mc_clip_digest *digests);

// Whose frame that is, from 0 to total_frames - 1.
mc_track *mc_playlist_track(mc_playlist *list, int frame);
// How many clips are in the group that begins with clips[first].
int mc_group_layers(const mc_clip *clips, int count, int first);
