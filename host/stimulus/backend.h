// The AR(2) engine behind Motion Clouds: one table of functions for each back end.
// Arguments are checked before dispatch. An engine is used by one thread at a time.
#pragma once

#include "gpu/bin_math.h"
#include "host/base/error.h"
#include "host/stimulus/contrast.h"
#include "host/stimulus/spectrum.h"

typedef enum { MC_BACKEND_AUTO, MC_BACKEND_CUDA, MC_BACKEND_CPU } mc_backend_choice;
// In the order above, NULL-terminated.
extern const char *const mc_backend_names[];

typedef struct {
    int width_px, height_px;
    int threads; // as for mc_pool_create
    bool for_gl; // prefer the device that owns the calling thread's GL context
} mc_engine_setup;

// A GL pixel buffer that a back end writes frames into, with no trip through the host.
typedef struct mc_shared_buffer mc_shared_buffer;

typedef struct {
    float *pixels;            // height_px rows of width_px, top first; any alignment
    mc_contrast_meter *meter; // with pixels, or NULL: a maker may give it finished rows
    // In place of `pixels`. The frame is only queued, behind the GL calls made so far, and the
    // buffer is the back end's until `hand_over`.
    mc_shared_buffer *buffer;
    // If above 0, the frame gets a mean of 0 and this RMS. Asked only of a maker that can: any back
    // end with a buffer, and with pixels one that says so.
    double exact_rms;
} mc_frame_target;

typedef struct mc_backend mc_backend;

// The first member of each back end's own struct.
typedef struct {
    const mc_backend *backend;
    char description[320]; // the hardware it runs on
} mc_engine;

// Call these, and render into a buffer, on the thread whose GL context is current.
typedef struct {
    // Fails, and says why, unless the engine is on the device that owns the GL context.
    bool (*owns_gl)(const mc_engine *engine, mc_error *error);
    // `name` is a GL buffer of one frame's size. The result serves every engine of that size
    // that owns GL, as this one must.
    mc_shared_buffer *(*share)(mc_engine *engine, unsigned name, mc_probe_layout layout,
                               mc_error *error);
    // Before the GL buffer is deleted.
    void (*release)(mc_shared_buffer *buffer);
    // Gives a rendered buffer back. Does not wait, but every later GL call waits for the frame.
    bool (*hand_over)(mc_shared_buffer *buffer, mc_error *error);
    // Of the buffer's latest frame. Waits only if that is still being made.
    bool (*read_probes)(mc_shared_buffer *buffer, float probes[MC_PROBES], mc_error *error);
    // After a load and before a render into a buffer, on any thread. Copies weights that are laid
    // out as mc_contrast_meter_weights. Allocates the first time, and waits.
    bool (*start_meter)(mc_engine *engine, const float *weights, mc_error *error);
    // The sum of weight times squared contrast over the one or more frames since. Waits for them.
    bool (*read_meter)(mc_engine *engine, double *energy, mc_error *error);
} mc_gl_sharing;

struct mc_backend {
    const char *name;
    bool normalises_pixels; // see exact_rms
    // Plans the transforms.
    mc_engine *(*create)(const mc_engine_setup *setup, mc_error *error);
    void (*destroy)(mc_engine *engine);
    // Makes room for any 1 to MC_MAX_COMPONENTS spectra, so that loading as many allocates nothing.
    bool (*reserve)(mc_engine *engine, int count, mc_error *error);
    // Copies 1 to MC_MAX_COMPONENTS spectra and draws their frame 0. May allocate and wait.
    bool (*load)(mc_engine *engine, const mc_spectrum *const *spectra, int count, uint32_t seed,
                 mc_error *error);
    // Sums the components, each at its shift, and advances them a frame. Does not allocate.
    bool (*render)(mc_engine *engine, const mc_shift *shifts, const mc_frame_target *target,
                   mc_error *error);
    const mc_gl_sharing *sharing; // NULL if frames can only go to host memory
    // Optional: appends lines about drivers, libraries and devices, for a bug report.
    void (*describe_system)(char *text, size_t size);
};

extern const mc_backend mc_cpu_backend;
extern const mc_backend mc_cuda_backend;

// Writes to `reason` why this back end was taken. A GPU is first compared with the CPU.
mc_engine *mc_engine_open(mc_backend_choice choice, const mc_engine_setup *setup, char *reason,
                          size_t reason_size, mc_error *error);
void mc_engine_close(mc_engine *engine);
