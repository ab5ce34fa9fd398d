// Where the eyes rested while each stimulus of a session was shown.
// host/cli/gaze_input.h makes the session from a log, and the options from the command line.
#pragma once

#include "analysis/gaze/read.h"
#include "analysis/gaze/session.h"

// A fixation that lasts through several intervals is listed for each.
typedef struct {
    const mc_gaze_interval *interval; // has the trial's row, the slot and the count of frames
    int order;                        // from 1 within the interval
    bool began_before;                // the eyes were there before the stimulus was
    int first_frame, last_frame;      // from 0 within the interval, both included
    double x_px, y_px;  // from the screen's top left corner, so that its centre is half its size
    double duration_ms; // within the interval
} mc_session_fixation;

typedef struct {
    mc_session_fixation *items; // by interval and order; the caller frees it, after a failure too
    size_t count;
} mc_session_fixations;

// Adds those of one recording to the list, which starts zeroed. Of two eyes it takes the one that
// was lost less, unless the options name one. Places may lie off the screen.
bool mc_find_session_fixations(const mc_gaze_session *session, const char *recording_path,
                               const mc_gaze_options *options, const mc_reporter *reporter,
                               mc_session_fixations *list, mc_error *error);
