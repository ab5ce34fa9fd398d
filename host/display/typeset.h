// Lays text out with Pango: shaped, in its own direction, wrapped, and with other installed fonts
// for what the main one lacks. Text is UTF-8 and never markup. Needs no display or GL. Every call
// allocates and may read fonts from the disk, so none belongs in a trial.
#pragma once

#include "host/base/error.h"

// For the thread that opened it.
typedef struct mc_font mc_font;

// Top row first. Alpha is the ink; the caller frees `rgba`.
typedef struct {
    int width_px, height_px;
    unsigned char *rgba;
} mc_text_picture;

// DejaVu Sans, or the font file that MCRIG_FONT names, sized for a window of that size.
mc_font *mc_font_open(int window_width_px, int window_height_px, mc_error *error);
void mc_font_close(mc_font *font);

// Shrinks the text until it fits the window. Draws even what mc_text_check refuses, as best it can.
bool mc_typeset(const mc_font *font, const char *text, mc_text_picture *picture, mc_error *error);
// Rejects text that has a character which no font has, or that fits only if too small to read.
// No subject reads from a window under 320x240, so a smaller one is judged as if it had that size.
bool mc_text_check(const char *text, int window_width_px, int window_height_px, mc_error *error);
