// Checks a feed from end to end, by reading its textures back.
#pragma once

#include "host/display/feed.h"

// Plays the clips, and fails if a texture or a digest is further than MC_FRAME_TOLERANCE
// from `expected`, which holds all their frames, clip after clip. `worst` is the largest
// mc_frame_distance.
bool mc_feed_check(mc_feed *feed, const mc_geometry *geometry, const mc_clip *clips, int count,
                   const float *expected, double *worst, mc_error *error);

// Every frame of the clips, from `synth`. The caller frees them.
float *mc_clip_frames(mc_synth *synth, const mc_clip *clips, int count, mc_error *error);
// Queues the clips, and polls until they may begin.
bool mc_feed_prepare(mc_feed *feed, const mc_clip *clips, int count, mc_error *error);
