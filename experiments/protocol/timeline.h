// A trial as data: a list of segments, and the clips that they show. The machine, the presenter and
// replay walk it, and know of no task. Plain data; needs no SDL.
#pragma once

#include "experiments/protocol/protocol.h"
#include "host/display/feed.h"

enum { MC_MAX_SEGMENTS = 2 * MC_MAX_CLIPS + 2 };

// How far the measured frame period may be off without that counting as dropped frames.
#define MC_PERIOD_TOLERANCE 1e-3

typedef struct {
    const char *name; // static
    int frames;       // the last segment has one, which stays until the trial ends
    int first_clip, clip_count;
    int marker;        // the trigger code at its onset; 0 for none
    bool waits;        // it goes on until the clips are ready, so its length is not judged
    bool takes_answer; // only the last may
} mc_segment;

typedef struct {
    int segment_count, clip_count;
    mc_segment segments[MC_MAX_SEGMENTS];
    mc_clip clips[MC_MAX_CLIPS]; // in the order shown
    int slots[MC_MAX_CLIPS];     // where the log keeps each clip
    double frame_period_s;
    double timeout_s; // NAN for none
} mc_timeline;

// Fills in the row's frame period and counts of frames. `adapted` says that a top-up will do.
void mc_trial_set_pace(const mc_protocol *protocol, double frame_period_s, double refresh_hz,
                       bool adapted, mc_trial *trial);
// Rejects a row whose counts of frames mc_trial_set_pace cannot have given.
bool mc_trial_check_pace(const mc_protocol *protocol, const mc_trial *trial, mc_error *error);
// Of a row with its pace set.
bool mc_timeline_of(const mc_protocol *protocol, const mc_trial *trial, double refresh_hz,
                    mc_timeline *timeline, mc_error *error);
// Unless the clips are late.
int mc_timeline_frames(const mc_timeline *timeline);
int mc_timeline_clip_frames(const mc_timeline *timeline);
