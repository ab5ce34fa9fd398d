// One spectrum's recursion, laid out in the strips that the kernels step.
#pragma once

#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/spectrum.h"

typedef struct {
    int count;
    mc_strip *strips; // some may have no rows
    float *bins;
} mc_strips;

// Makes room for any spectrum of that frame, unless there is some. Pages that a narrow spectrum
// never touches cost nothing.
bool mc_strips_reserve(mc_strips *self, int width, int height, int lanes);
void mc_strips_free(mc_strips *self);
// Gives each strip its rows and its memory.
void mc_strips_lay_out(mc_strips *self, const mc_spectrum *spectrum, int height, int lanes,
                       mc_noise_source noise);
// Draws a strip's frame 0, sharpened by as much as the two transforms will blur it.
void mc_strip_start(const mc_strip *strip, const mc_spectrum *spectrum, const mc_fft_plan *across,
                    const mc_fft_plan *down, const mc_cpu_kernels *kernels);
