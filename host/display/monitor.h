// The monitors that are on, and which of them a rig means.
#pragma once

#include "host/base/error.h"
#include "host/display/video_mode.h"

enum { MC_MAX_MONITORS = 32 };

typedef struct {
    char name[128]; // SDL's: the model, or else the connector
    int sdl_index;
    mc_area area; // on its own X screen
    mc_video_mode mode;
    // The rest is RandR's, and zero without it.
    char connector[64]; // such as DP-1
    int screen;         // the 1 of :0.1
    int rank;           // among the monitors of its screen, in the server's order
    unsigned long output, crtc;
} mc_monitor;

// In the order that rig.monitor counts them. The first is on the X screen that DISPLAY names.
typedef struct {
    int count;
    mc_monitor items[MC_MAX_MONITORS];
} mc_monitors;

// `wanted` is rig.monitor: empty, a number, a connector, or part of a name. If it does not single
// one out, returns NULL with an error that lists them all.
const mc_monitor *mc_monitors_find(const mc_monitors *monitors, const char *wanted,
                                   mc_error *error);
