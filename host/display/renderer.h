// Draws scenes into the back buffer, through the calibration. Nothing here allocates after create.
// Call everything from the thread on which the window's GL context is current.
#pragma once

#include <stdint.h>

#include "host/display/calibration.h"
#include "host/display/feed.h"
#include "host/display/label.h"
#include "host/display/window.h"

typedef struct {
    const mc_stimulus *stimulus; // for its size, position, aperture and ramp; pixel for pixel
    unsigned texture;            // its frame, from a feed
} mc_layer;

// Zeroed is the plain background. What it points to need only last until it is drawn.
typedef struct {
    mc_layer layers[MC_MAX_LAYERS]; // where they overlap, their contrasts add
    int layer_count;
    int frame, frames;     // of the clips, for ramps: from 0, of so many; 0 frames is without end
    double frame_period_s; // above 0 if a layer has a ramp
    bool fixation;
    bool photodiode_lit;
    const mc_label *label;
    bool label_in_corner; // top left, not centred
    uint32_t seed;        // dithering is a function of this, the frame and the pixel
} mc_scene;

typedef struct mc_renderer mc_renderer;

// Keeps neither `rig` nor `calibration`.
mc_renderer *mc_renderer_create(const mc_window_info *window, const mc_rig *rig,
                                const mc_calibration *calibration, mc_error *error);
void mc_renderer_destroy(mc_renderer *renderer);
void mc_renderer_draw(const mc_renderer *renderer, const mc_scene *scene);

// Counts into the GL query object those of an even sample of a layer's pixels that lie outside the
// display's range, with the other layers added. Returns how many of the sample lie within the
// layer's aperture, which is at least 1.
double mc_renderer_count_clipped(const mc_renderer *renderer, const mc_scene *scene, int layer,
                                 unsigned query);

// For measuring a display: frame-buffer values from 0 to 1, with no calibration.
typedef struct {
    double background, drive;
    double x, y; // the centre, in shares of the window from its top left
    int size_px;
    double marker; // the grey of a frame around the patch; NAN for none
} mc_patch;

void mc_renderer_draw_patch(const mc_renderer *renderer, const mc_patch *patch,
                            const mc_label *label);
