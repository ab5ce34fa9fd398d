// The covariates of a session's fixations, from its frames made again. Each fixation is explained
// by the frame that was on the screen when it began, which is its image.
#pragma once

#include "analysis/fixations/maps.h"
#include "analysis/gaze/session_fixations.h"
#include "experiments/run_log.h"

// Local contrast is the SD of luminance under a Gaussian window of this SD, over the background's.
#define MC_CONTRAST_WINDOW_DEG 0.5

typedef struct {
    const mc_run_log *log;
    const mc_session_fixations *fixations;
    double lag_ms; // the frame is taken this much earlier
    mc_map_options maps;
} mc_frame_request;

// Fills in and arranges a set that has a source, with the layers "contrast" and "luminance".
bool mc_points_on_frames(const mc_frame_request *request, mc_point_set *set,
                         const mc_reporter *reporter, mc_error *error);
