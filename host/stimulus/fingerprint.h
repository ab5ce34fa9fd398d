// A small digest of a movie that rounding barely moves, so that frames made on one machine can be
// checked on another: four sums, with fixed random signs, over a few probe pixels of each frame.
#pragma once

#include <stddef.h>

#include "host/stimulus/stimulus.h"

enum { MC_PROBES = 16, MC_FINGERPRINT_SUMS = 4 };

// Back ends agree to this share of the RMS contrast.
#define MC_FRAME_TOLERANCE 1e-3

// Probe i is pixels[first + i * stride], so a GPU can fetch them all in one strided copy.
typedef struct {
    size_t first, stride;
} mc_probe_layout;

mc_probe_layout mc_probe_layout_of(const mc_geometry *geometry);

// Starts zeroed.
typedef struct {
    int frames;
    double sums[MC_FINGERPRINT_SUMS];
} mc_fingerprint;

void mc_fingerprint_add_probes(mc_fingerprint *fingerprint, const float probes[MC_PROBES]);
void mc_fingerprint_add_frame(mc_fingerprint *fingerprint, const mc_geometry *geometry,
                              const float *pixels);

// "f25x" for 25 frames, then hex digits: no spreadsheet takes that for a number.
typedef struct {
    char text[48];
} mc_fingerprint_text;

mc_fingerprint_text mc_fingerprint_format(const mc_fingerprint *fingerprint);
bool mc_fingerprint_parse(const char *text, mc_fingerprint *fingerprint);

// The largest difference, as a share of `rms_contrast`, beyond what the text's rounding explains.
// Infinite if the frame counts differ or a sum is not finite.
double mc_fingerprint_distance(const mc_fingerprint *a, const mc_fingerprint *b,
                               double rms_contrast);
