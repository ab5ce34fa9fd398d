// Reads PNG files of any depth, grey, coloured or with a palette, and turns samples into luminance.
#pragma once

#include <stdint.h>

#include "host/base/error.h"

enum { MC_PICTURE_MAX_SIDE_PX = 16384, MC_PICTURE_LEVELS = 1 << 16 };

typedef struct {
    int width_px, height_px;
    int channels;     // 1 for grey; 3 for red, green and blue
    int bits;         // of a sample in the file
    bool has_alpha;   // which is left out
    uint8_t *samples; // top row first; 16 bits each, high byte first, with white at 65535
} mc_picture;

// Samples are as stored, whatever gamma or profile the file names. Free `samples` even on failure.
bool mc_png_read(const char *path, mc_picture *picture, mc_error *error);

// For each sample, (sample / white) ^ gamma. The caller frees it. NULL if out of memory.
float *mc_gamma_curve(double gamma);
// From 0 to 1. Colours are weighed as in Rec. 709 and sRGB, after the curve.
void mc_picture_luminance(const mc_picture *picture, const float *curve, float *pixels);

// The three above in one: height_px rows of width_px, top first, from 0 to 1. A gamma of 1 gives
// the grey levels themselves. The caller frees the result.
float *mc_png_read_luminance(const char *path, double gamma, int *width_px, int *height_px,
                             mc_error *error);
