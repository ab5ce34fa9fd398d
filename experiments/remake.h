// Makes clips in host memory, with no display: for replay, and for runs that show nothing.
// Used by one thread at a time.
#pragma once

#include "experiments/config.h"
#include "host/display/feed.h"

typedef struct {
    bool (*write)(void *context, const float *pixels, mc_error *error);
    void *context;
} mc_frame_sink;

// Zeroed is closed.
typedef struct {
    mc_synth *synth;
    mc_contrast_meter *meter;
    float *pixels;
} mc_remaker;

// Every kind of stimulus that the protocol shows. The caller frees them.
mc_stimulus *mc_protocol_examples(const mc_protocol *protocol, int *count, mc_error *error);

// For the config's frame at that period. On failure it is left closed.
bool mc_remaker_open(mc_remaker *remaker, const mc_config *config, double frame_period_s,
                     const mc_synth_options *options, mc_error *error);
void mc_remaker_close(mc_remaker *remaker);
// Synthesises the clip's first `frames`. `sink` may be NULL.
bool mc_remake_clip(mc_remaker *remaker, const mc_clip *clip, int frames, const mc_frame_sink *sink,
                    mc_clip_digest *digest, mc_error *error);
