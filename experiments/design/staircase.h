// A transformed up-down staircase on the protocol's scale.
//
// One that starts at the top steps down after `run` answers of "greater" in a row and up after any
// "less", so it settles where P(greater) is 0.5^(1/run). One from the bottom is its mirror image.
// The step halves at each reversal until it reaches its least.
#pragma once

#include <stdbool.h>

typedef struct {
    double least, greatest;
    double step, min_step;
    int run;
    bool from_top;
    double position;
    int streak, last_direction;
} mc_staircase;

// Set the members up to `from_top` first.
void mc_staircase_start(mc_staircase *staircase);
void mc_staircase_update(mc_staircase *staircase, bool judged_greater);
