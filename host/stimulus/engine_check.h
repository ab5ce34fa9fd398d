// Compares a back end with the CPU's, so that no frame is shown on trust.
#pragma once

#include "host/stimulus/backend.h"

// The largest difference between two frames, as a share of the RMS of `expected`.
// Infinite if either holds a value that is not finite.
double mc_frame_distance(const float *actual, const float *expected, size_t pixels);

// Runs a few frames of a spectrum that fills the plane, at the engine's own size, and fails if
// they are further than MC_FRAME_TOLERANCE from the CPU's. Replaces what the engine had loaded.
bool mc_engine_check(mc_engine *engine, const mc_engine_setup *setup, mc_error *error);
