// Switches the video mode of one monitor through RandR, and leaves the others as they are. SDL's
// own switch shrinks the whole X screen to that monitor.
#pragma once

#include "host/display/x11.h"

typedef struct mc_mode_switch mc_mode_switch;

// Sets the wanted mode if the monitor offers it and has another, and brings `monitor` up to date.
// `*done` is NULL if nothing was changed. X keeps a mode when its client dies, so a small process
// stands by to undo the switch if this one ends first, even by SIGKILL.
bool mc_mode_switch_make(Display *display, mc_monitor *monitor, const mc_video_mode *wanted,
                         mc_mode_switch **done, mc_error *error);
// Puts the monitor back, and frees the switch. Takes NULL.
void mc_mode_switch_undo(Display *display, mc_mode_switch *done);
