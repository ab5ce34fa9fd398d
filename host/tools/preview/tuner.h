// The list of parameters that a preview lets the user step through. Knows no SDL.
#pragma once

#include "host/stimulus/stimulus.h"

typedef struct {
    mc_stimulus stimulus;
    int chosen; // among the parameters that this stimulus has
} mc_tuner;

// `direction` is 1 or -1.
void mc_tuner_choose(mc_tuner *tuner, int direction);
// A value that is out of range, or that the frame cannot carry, is rejected and changes nothing.
bool mc_tuner_step(mc_tuner *tuner, int direction, bool fine, const mc_geometry *geometry,
                   mc_error *error);
// Appends a line for each parameter.
void mc_tuner_list(const mc_tuner *tuner, char *text, size_t size);
