// Text, drawn once into a texture. A GL context must be current.
#pragma once

#include "host/display/typeset.h"

// Zeroed is an empty label.
typedef struct {
    unsigned texture;
    int width_px, height_px;
} mc_label;

// Replaces what the label held with mc_typeset's picture of `text`. Never during a trial.
bool mc_label_set(mc_label *label, const mc_font *font, const char *text, mc_error *error);
void mc_label_release(mc_label *label);
