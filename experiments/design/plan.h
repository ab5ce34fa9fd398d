// Which trial comes next. A pure function of the protocol, the seed and the results so far, so a
// session resumes by running its log through a new plan. Logs depend on it: never change the order.
//
// Practice comes first. A block then holds `repeats` trials of every track, shuffled together or,
// if blocked, a condition at a time; each track has each of its two orders equally often. An
// interrupted trial is shown again at once; one with a dropped frame or no answer, after those it
// was shuffled with, at most `max_repeats` times. Unless the protocol lists seeds, no two clips of
// a session share one. A plan is used by one thread at a time.
#pragma once

#include "experiments/protocol/protocol.h"

typedef struct mc_plan mc_plan;

// Keeps a pointer to `protocol`.
mc_plan *mc_plan_create(const mc_protocol *protocol, uint32_t seed, mc_error *error);
void mc_plan_destroy(mc_plan *plan);

bool mc_plan_is_complete(const mc_plan *plan);
// Fills the planned columns; false when complete. Gives the same trial until it is recorded.
bool mc_plan_next(const mc_plan *plan, mc_trial *trial);
void mc_plan_record(mc_plan *plan, const mc_trial *trial);

// Planned trials that need no more attempts, and those of them that never gave a valid result.
int mc_plan_settled(const mc_plan *plan);
int mc_plan_given_up(const mc_plan *plan);
