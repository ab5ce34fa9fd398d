// Planning FFTW's transforms, which the measurements use.
#pragma once

#include <fftw3.h>
#include <stdbool.h>

// Safe on NULL.
void mc_destroy_fft_plan(fftwf_plan plan);
// FFTW aborts when it cannot allocate, so ask this first: is there more than its planner takes?
bool mc_has_room_to_plan(void);
