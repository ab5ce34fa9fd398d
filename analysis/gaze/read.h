// From a file to a recording with its fixations, saccades and blinks.
#pragma once

#include "analysis/gaze/recording.h"
#include "host/base/reporter.h"

typedef enum {
    MC_ROLE_TIME,
    MC_ROLE_X,
    MC_ROLE_Y,
    MC_ROLE_VALID,
    MC_ROLE_LEFT_X,
    MC_ROLE_LEFT_Y,
    MC_ROLE_LEFT_VALID,
    MC_ROLE_RIGHT_X,
    MC_ROLE_RIGHT_Y,
    MC_ROLE_RIGHT_VALID,
    MC_ROLE_TRIGGER,
    MC_ROLE_MESSAGE,
    MC_GAZE_ROLES
} mc_gaze_role;

typedef enum {
    MC_DETECT_ANY, // the tracker's events where it has them
    MC_DETECT_TRACKER,
    MC_DETECT_ENGBERT_KLIEGL,
    MC_DETECT_NOTHING,
} mc_gaze_detector;

typedef struct {
    const char *columns[MC_GAZE_ROLES]; // of a table; NULL to go by its header
    int unit;                           // of a table's positions, as mc_gaze_unit; -1 likewise
    mc_gaze_screen screen;              // what is known of it goes before the file's
    mc_eye eye;
    mc_gaze_detector detector;
    double threshold_sd, merge_ms;
} mc_gaze_options;

mc_gaze_options mc_gaze_defaults(void);

// What was assumed or passed over goes to the reporter. The path must outlive the recording, which
// the caller frees whether or not this succeeds.
bool mc_recording_read(mc_recording *recording, const char *path, const mc_gaze_options *options,
                       const mc_reporter *reporter, mc_error *error);
