// Makes the frames of any stimulus, one after another without end, in constant memory.
// Frames hold contrast, L / L_mean - 1, after `normalise` and before aperture, ramp, clipping
// and gamma.
// A synth is used by one thread at a time; separate synths are independent.
#pragma once

#include "host/stimulus/backend.h"
#include "host/stimulus/stimulus.h"

typedef struct mc_synth mc_synth;

// Zeroed options choose the back end and the number of threads automatically.
typedef struct {
    mc_backend_choice backend;
    int threads;
} mc_synth_options;

// Serves stimuli of every type, and has room for `example`, which is not kept. Asking for CUDA is
// refused for shot noise and dead leaves. `geometry` is that of the stimuli's frame.
mc_synth *mc_synth_create(const mc_stimulus *example, const mc_geometry *geometry,
                          const mc_synth_options *options, mc_error *error);
// The same, but prefers the GPU that owns the calling thread's GL context.
mc_synth *mc_synth_create_for_gl(const mc_stimulus *example, const mc_geometry *geometry,
                                 const mc_synth_options *options, mc_error *error);
void mc_synth_destroy(mc_synth *synth);
// Of one or more stimuli, the best example: the first that can use a GPU, or else the first.
const mc_stimulus *mc_synth_example(const mc_stimulus *stimuli, int count);
// Opens the back end, threads and device memory that the stimulus needs, so that a lack of them
// shows now and not at its start. Quick when they are there. A running movie goes on.
bool mc_synth_reserve(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error);

// Begins a movie at frame 0. Takes up to tens of milliseconds, and may allocate.
bool mc_synth_start(mc_synth *synth, const mc_stimulus *stimulus, uint32_t seed, mc_error *error);
// Changes a running movie's parameters, for previews. After a failure, start again.
bool mc_synth_retune(mc_synth *synth, const mc_stimulus *stimulus, mc_error *error);
// Until the next start, each frame lies this velocity's step from the one before; y is up. It
// stands in for the stimulus's own speed and direction, and every part changes velocity by as much.
// A refusal changes nothing.
bool mc_synth_set_velocity(mc_synth *synth, double x_deg_s, double y_deg_s, mc_error *error);
// Writes height_px rows of width_px, top first.
bool mc_synth_next(mc_synth *synth, float *pixels, mc_error *error);
// Adds the frame to the target's meter, if it has one, for less than that costs afterwards.
// A target may name a buffer only if the engine's back end has `sharing`, and the stimulus
// stays on the device.
bool mc_synth_next_into(mc_synth *synth, const mc_frame_target *target, mc_error *error);
// Whether the back end's engine makes the whole of the stimulus's frames.
bool mc_synth_stays_on_device(const mc_stimulus *stimulus);

const mc_geometry *mc_synth_geometry(const mc_synth *synth);
// NULL until a stimulus has needed one. The synth owns it.
mc_engine *mc_synth_engine(const mc_synth *synth);
// "cuda" or "cpu".
const char *mc_synth_backend(const mc_synth *synth);
// The hardware, and why this back end was taken.
const char *mc_synth_backend_reason(const mc_synth *synth);
