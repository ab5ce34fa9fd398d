// A Bayesian adaptive track in the manner of QUEST+: a grid posterior over the psychometric curve's
// midpoint and width, and each trial placed where the answer is expected to tell most about both,
// or about the midpoint alone. Everything is on the protocol's scale.
#pragma once

#include <stdbool.h>

enum { MC_QUEST_PLACES = 81, MC_QUEST_WIDTHS = 32 };

// Midpoints and trials share one grid, so a curve depends only on their difference, and all the
// tracks of a session can share these.
typedef struct {
    double greater[MC_QUEST_WIDTHS][2 * MC_QUEST_PLACES - 1];
    double entropy[MC_QUEST_WIDTHS][2 * MC_QUEST_PLACES - 1];
} mc_quest_curves;

// `chance` is where the curves begin: 0, or 0.5 for detection.
void mc_quest_tabulate(mc_quest_curves *curves, double chance);

typedef struct {
    const mc_quest_curves *curves;
    double least, spacing;
    bool midpoint_only;
    double posterior[MC_QUEST_WIDTHS][MC_QUEST_PLACES];
} mc_quest;

// The prior is flat over midpoints in the range, and over log widths from 1/80 of it to all of it.
// Keeps `curves`.
void mc_quest_start(mc_quest *quest, const mc_quest_curves *curves, double least, double greatest,
                    bool midpoint_only);
double mc_quest_place(const mc_quest *quest);
// `place` is taken to the nearest point of the grid.
void mc_quest_update(mc_quest *quest, double place, bool judged_greater);
