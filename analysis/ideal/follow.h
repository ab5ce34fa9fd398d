// Takes a movie into its moments, and finds its motion. Open edges need a taper, which pulls the
// velocity towards its own, so the taper is made to travel with the pattern.
#pragma once

#include "analysis/ideal/measure_motion.h"
#include "host/base/reporter.h"

typedef struct {
    mc_moments *moments;
    mc_taper *taper;     // NULL if the movie wraps
    const mc_step *line; // these two are as for mc_measure_motion
    int stride;
    int frames; // that are taken, a stride apart
    // Called in rising order, in several passes. Clears `follows_on` where the movie has a break.
    const float *(*frame)(void *context, int frame, bool *follows_on);
    void *context;
    const mc_reporter *reporter;
    int *passes; // so far, for the reporter; may be NULL
} mc_followed;

// The motion is by chance if there is one frame, or no pattern.
bool mc_follow(const mc_followed *movie, mc_motion *motion, mc_error *error);
// Whether so fast a taper is much narrower than its extent, and so blurs the spectrum more.
bool mc_follow_narrows(const mc_followed *movie, mc_step step);
// Only fills the moments, with a taper that travels by `step`.
void mc_follow_by(const mc_followed *movie, mc_step step);
// What a taper leaves of the frames' variance.
double mc_variance_seen(const mc_moments *moments);
// The frames must have had a variance of about 1, or not far below.
bool mc_has_pattern(const mc_moments *moments);
