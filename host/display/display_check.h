// Whether an open, measured display is the one that the rig describes.
#pragma once

#include "host/display/flipper.h"

enum { MC_MAX_DISPLAY_PROBLEMS = 7 };

// Each names a cause and its cure.
typedef struct {
    int count;
    char text[MC_MAX_DISPLAY_PROBLEMS][512];
} mc_display_problems;

mc_display_problems mc_display_check(const mc_rig *rig, const mc_window_info *window,
                                     const mc_refresh *refresh);
bool mc_refresh_matches(const mc_rig *rig, const mc_refresh *refresh);
