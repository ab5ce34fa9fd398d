// Draws scenes into the back buffer, through the calibration. Nothing here allocates after create.
#pragma once

#include <stdint.h>

#include "host/display/calibration.h"
#include "host/display/label.h"
#include "host/display/window.h"

// Zeroed is the plain background.
typedef struct {
    const mc_stimulus *stimulus; // for its size and aperture; centred, pixel for pixel
    unsigned texture;            // its frame, from a feed
    bool fixation;
    bool photodiode_lit;
    const mc_label *label;
    bool label_in_corner; // top left, not centred
    // Dithering is a function of these and the pixel.
    uint32_t seed;
    int frame;
} mc_scene;

typedef struct mc_renderer mc_renderer;

// Keeps neither `rig` nor `calibration`.
mc_renderer *mc_renderer_create(const mc_window_info *window, const mc_rig *rig,
                                const mc_calibration *calibration, mc_error *error);
void mc_renderer_destroy(mc_renderer *renderer);
void mc_renderer_draw(const mc_renderer *renderer, const mc_scene *scene);

// Counts into the GL query object those of an even sample of the stimulus's pixels that lie
// outside the display's range. Returns how many of the sample lie within the aperture.
double mc_renderer_count_clipped(const mc_renderer *renderer, const mc_scene *scene,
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
