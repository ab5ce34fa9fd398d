// What chance decides about one trial, from the session's seed. Logs depend on all of it.
#pragma once

#include "experiments/protocol/task.h"

// Planned trials have slots below this, and practice trials from it on.
enum { MC_PRACTICE_SLOTS = 1 << 17 };

// One showing of one trial.
typedef struct {
    int slot;    // its place in the plan, from 0
    int attempt; // from 1
    int track;
    int repeat; // how many of its track were planned before it
} mc_showing;

// Fills the choice's draws.
void mc_draw_factors(const mc_protocol *protocol, uint32_t seed, const mc_showing *showing,
                     mc_choice *choice);
// Fills the trial's seeds and its jitter.
void mc_draw_seeds(const mc_protocol *protocol, uint32_t seed, const mc_showing *showing,
                   mc_trial *trial);
// The condition at that place in a block, from 1, of blocked conditions: a row of a balanced Latin
// square. Consecutive seeds, and blocks, take consecutive rows.
int mc_draw_blocked_condition(uint32_t seed, int block, int place, int count);
