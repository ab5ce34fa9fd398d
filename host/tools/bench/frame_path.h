// What a session does on the CPU for each frame of a clip, done in turn on one thread and timed.
#pragma once

#include "host/display/rig.h"
#include "host/stimulus/synth.h"

typedef enum {
    MC_STAGE_SYNTHESIS, // with the contrast meter, into memory that has left the cache
    MC_STAGE_FINGERPRINT,
    MC_STAGE_UPLOAD,
    MC_STAGE_CLIPPING, // asking OpenGL for the count
    MC_STAGES
} mc_frame_stage;

typedef struct mc_frame_path mc_frame_path;

// Opens a hidden window. Where OpenGL is not to be had, a copy of the frame stands in for it.
mc_frame_path *mc_frame_path_open(const mc_rig *rig, const mc_geometry *frame, mc_error *error);
void mc_frame_path_close(mc_frame_path *path);
// The OpenGL renderer that takes the frames, or NULL.
const char *mc_frame_path_renderer(const mc_frame_path *path);
void mc_frame_path_start(mc_frame_path *path, const mc_stimulus *stimulus);
// Takes the next frame of `synth`, which is running that stimulus.
bool mc_frame_path_time(mc_frame_path *path, mc_synth *synth, double stages_s[MC_STAGES],
                        mc_error *error);
