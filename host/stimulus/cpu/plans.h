// Measured FFTW plans, kept in the user's cache folder between runs.
#pragma once

#include <fftw3.h>
#include <stdbool.h>

// Out of place, and may destroy its input. Takes up to half a second the first time a length is
// planned on a machine, and overwrites both arrays. NULL if out of memory.
fftwf_plan mc_plan_inverse_fft(int length, fftwf_complex *input, fftwf_complex *output);
// Safe on NULL.
void mc_destroy_fft_plan(fftwf_plan plan);
// FFTW aborts when it cannot allocate, so ask this first: is there more than its planner takes?
bool mc_has_room_to_plan(void);
