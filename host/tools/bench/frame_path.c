#include "host/tools/bench/frame_path.h"

#include <stdlib.h>

#include "host/base/clock.h"
#include "host/base/memory.h"
#include "host/display/gl_objects.h"
#include "host/display/renderer.h"

// The ring is to outgrow the cache, as a session's does.
enum { RING_BYTES = 64 << 20, MOST_SLOTS = 64, WINDOW_SIDE_PX = 256 };

struct mc_frame_path {
    mc_geometry frame;
    size_t frame_pixels;
    int slots, frames_made;
    float *ring; // and after it one frame more, for the copy that stands in for OpenGL
    mc_stimulus stimulus;
    mc_contrast_meter *meter;
    mc_fingerprint fingerprint;

    mc_window *window;
    mc_renderer *renderer; // NULL without OpenGL
    GLuint textures[2], query;
};

static void open_gl(mc_frame_path *self, const mc_rig *rig) {
    const mc_rig small = {.width_px = WINDOW_SIDE_PX, .height_px = WINDOW_SIDE_PX, .bits = 8};
    mc_error ignored;
    self->window = mc_window_open(&small, MC_WINDOW_HIDDEN, true, &ignored);
    if (!self->window) {
        return;
    }
    mc_window_info screen = *mc_window_describe(self->window);
    screen.width_px = rig->width_px;
    screen.height_px = rig->height_px;
    self->renderer = mc_renderer_create(&screen, rig, &(mc_calibration){0}, &ignored);
    for (size_t i = 0; i < MC_COUNT(self->textures); i++) {
        self->textures[i] =
            mc_gl_float_texture(self->frame.width_px, self->frame.height_px, self->ring);
    }
    glGenQueries(1, &self->query);
    if (!mc_gl_check("making the textures", &ignored)) {
        mc_renderer_destroy(self->renderer);
        self->renderer = NULL;
    }
}

mc_frame_path *mc_frame_path_open(const mc_rig *rig, const mc_geometry *frame, mc_error *error) {
    mc_frame_path *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    self->frame = *frame;
    self->frame_pixels = (size_t)frame->width_px * frame->height_px;
    const size_t frame_bytes = self->frame_pixels * sizeof *self->ring;
    self->slots = (int)fmin(ceil(RING_BYTES / (double)frame_bytes), MOST_SLOTS);
    self->ring = mc_allocate_swept((self->slots + 1) * frame_bytes);
    self->meter =
        self->ring || mc_fail_memory(error) ? mc_contrast_meter_create(frame, error) : NULL;
    if (!self->ring || !self->meter) {
        mc_frame_path_close(self);
        return NULL;
    }
    memset(self->ring, 0, (self->slots + 1) * frame_bytes);
    open_gl(self, rig);
    return self;
}

void mc_frame_path_close(mc_frame_path *path) {
    if (path) {
        mc_renderer_destroy(path->renderer);
        mc_window_close(path->window);
        mc_contrast_meter_destroy(path->meter);
        free(path->ring);
        free(path);
    }
}

const char *mc_frame_path_renderer(const mc_frame_path *path) {
    return path->renderer ? mc_window_describe(path->window)->renderer : NULL;
}

static void count_clipped(const mc_frame_path *path, GLuint texture) {
    const mc_scene scene = {.layers = {{&path->stimulus, texture}},
                            .layer_count = 1,
                            .frame_period_s = path->frame.frame_period_s};
    mc_renderer_count_clipped(path->renderer, &scene, 0, path->query);
}

void mc_frame_path_start(mc_frame_path *path, const mc_stimulus *stimulus) {
    path->stimulus = *stimulus;
    path->fingerprint = (mc_fingerprint){0};
    mc_contrast_meter_start(path->meter, stimulus);
    // Mesa's software renderer compiles a shader again, once, for a texture of a new shape.
    if (path->renderer) {
        count_clipped(path, path->textures[0]);
        glFinish();
    }
}

static double lap_s(double *began_s) {
    const double before_s = *began_s;
    *began_s = mc_now_s();
    return *began_s - before_s;
}

bool mc_frame_path_time(mc_frame_path *path, mc_synth *synth, double stages_s[MC_STAGES],
                        mc_error *error) {
    float *pixels = path->ring + path->frames_made % path->slots * path->frame_pixels;
    const GLuint texture = path->textures[path->frames_made++ % 2];
    double began_s = mc_now_s();
    if (!mc_synth_next_into(synth, &(mc_frame_target){.pixels = pixels, .meter = path->meter},
                            error)) {
        return false;
    }
    stages_s[MC_STAGE_SYNTHESIS] = lap_s(&began_s);
    mc_fingerprint_add_frame(&path->fingerprint, &path->frame, pixels);
    stages_s[MC_STAGE_FINGERPRINT] = lap_s(&began_s);
    if (!path->renderer) {
        memcpy(path->ring + path->slots * path->frame_pixels, pixels,
               path->frame_pixels * sizeof *pixels);
        stages_s[MC_STAGE_UPLOAD] = lap_s(&began_s);
        stages_s[MC_STAGE_CLIPPING] = 0;
        return true;
    }
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, path->frame.width_px, path->frame.height_px, GL_RED,
                    GL_FLOAT, pixels);
    stages_s[MC_STAGE_UPLOAD] = lap_s(&began_s);
    count_clipped(path, texture);
    stages_s[MC_STAGE_CLIPPING] = lap_s(&began_s);
    // What is left is the graphics card's work.
    glFinish();
    return mc_gl_check("timing a frame", error);
}
