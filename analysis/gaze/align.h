// Puts a session's intervals on the clock of a recording.
#pragma once

#include "analysis/gaze/match.h"
#include "analysis/gaze/read.h"

// Starts zeroed.
typedef struct {
    const char *by;       // which of the recording's codes were used, for people
    mc_clock_line *lines; // for each sitting; `matched` is 0 if the recording lacks it
    double *residuals_ms; // for each marker; NAN if it was not found
    double *onsets_ms;    // for each interval; NAN if the line cannot be trusted there
    mc_arena arena;
} mc_alignment;

// Reads the recording onto the session's screen, whatever screen the options have, and aligns it.
// Refuses an ambiguous match, and a recording of another session. The caller frees the recording
// and the alignment's arena whether or not this succeeds.
bool mc_gaze_align(const mc_gaze_session *session, const char *path, mc_gaze_options options,
                   const mc_reporter *reporter, mc_recording *recording, mc_alignment *alignment,
                   mc_error *error);
