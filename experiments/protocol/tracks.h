// A block holds `repeats` trials of each track: a constant stimulus, a staircase or an adaptive
// track. Tracks are numbered through listed conditions, combinations, levels and steps, in that
// order. Logs depend on it.
#pragma once

#include "experiments/protocol/trial.h"

// Of each condition and level: its steps, its two staircases, or its one adaptive track.
int mc_protocol_tracks_per_level(const mc_protocol *protocol);
// A double, since an unchecked protocol may have too many for an int.
double mc_protocol_track_count(const mc_protocol *protocol);
int mc_protocol_trials_per_block(const mc_protocol *protocol);
// Its `step` counts the tracks within that level.
mc_choice mc_track_choice(const mc_protocol *protocol, int track);
// The tracks of one condition, where each combination of each listed one counts.
void mc_condition_tracks(const mc_protocol *protocol, int crossed_condition, int *first,
                         int *count);
