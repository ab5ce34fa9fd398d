// Text, drawn once into a texture. A GL context must be current.
#pragma once

#include "host/base/error.h"

// Zeroed is an empty label.
typedef struct {
    unsigned texture;
    int width_px, height_px;
} mc_label;

typedef struct mc_font mc_font;

// DejaVu Sans, or the TrueType file that MCRIG_FONT names, sized for a window of that size.
mc_font *mc_font_open(int window_width_px, int window_height_px, mc_error *error);
void mc_font_close(mc_font *font);

// Replaces what the label held. `text` is UTF-8, wrapped to fit the window. Allocates.
bool mc_label_set(mc_label *label, const mc_font *font, const char *text, mc_error *error);
void mc_label_release(mc_label *label);
