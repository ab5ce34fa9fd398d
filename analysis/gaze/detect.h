// Fixations, saccades and blinks: the tracker's own, or found after Engbert and Kliegl (2003).
#pragma once

#include "analysis/gaze/read.h"

// A shorter loss is no blink.
#define MC_SHORTEST_BLINK_MS 20
#define MC_SHORTEST_SACCADE_MS 12

// Keeps the tracker's events that the options ask for, finds the other kinds, drops the false
// saccades that blinks make, and sorts all by block and time.
bool mc_detect_events(mc_recording *recording, const mc_gaze_options *options,
                      const mc_reporter *reporter, mc_error *error);
