// The ideal observer: the velocity that maximises a movie's likelihood (docs/model.md).
// It takes frames one at a time, in bounded memory, and never reads a stimulus's speed or
// direction. One thread at a time; separate observers are independent.
#pragma once

#include "host/stimulus/stimulus.h"

typedef struct mc_ideal mc_ideal;

// What an estimate rests on. Only the first two are the ideal observer in the strict sense.
typedef enum {
    MC_IDEAL_EXACT,    // a Motion Cloud: the exact likelihood
    MC_IDEAL_RIGID,    // one that barely decays: the shift that best aligns its frames
    MC_IDEAL_MIXTURE,  // the one velocity that best fits all the components together
    MC_IDEAL_MEASURED, // another family: a cloud's likelihood, with the spectrum that it measures
} mc_ideal_model;

typedef struct {
    double x_deg_s, y_deg_s; // right and up
    // The length of the velocity and its angle, from -180 to 180. From mc_ideal_speed_along, the
    // signed speed and the angle that was given.
    double speed_deg_s, direction_deg;
    double speed_se_deg_s; // standard error; NAN if too few bins move to tell
    // Motion in some direction leaves no trace, and counts as 0: along plain stripes, or anywhere
    // if frames are independent. From mc_ideal_speed_along, it is the direction that was given.
    bool normal_only;
} mc_velocity;

// Holds about 70 bytes a pixel, and up to 64 MiB of the frames of a movie that does not wrap.
mc_ideal *mc_ideal_create(const mc_geometry *geometry, mc_error *error);
void mc_ideal_destroy(mc_ideal *ideal);

// Forgets all frames, and assumes this stimulus's spectrum and lifetime. NULL assumes nothing.
bool mc_ideal_reset(mc_ideal *ideal, const mc_stimulus *stimulus, mc_error *error);
// A frame as mc_synth_next writes it: before aperture, clipping and gamma.
void mc_ideal_add_frame(mc_ideal *ideal, const float *pixels);

// Both reject fewer than two frames, and frames with no contrast. More frames may follow.
// Motion is found up to half the frame's size a frame.
bool mc_ideal_velocity(mc_ideal *ideal, mc_velocity *velocity, mc_error *error);
// The best velocity on the line through 0 in that direction; negative if it points the other way.
bool mc_ideal_speed_along(mc_ideal *ideal, double direction_deg, mc_velocity *velocity,
                          mc_error *error);

mc_ideal_model mc_ideal_model_of(const mc_stimulus *stimulus, const mc_geometry *geometry);
// A sentence for the user on how the estimate falls short of ideal; NULL if it does not.
const char *mc_ideal_caveat(mc_ideal_model model);
