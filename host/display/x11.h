// What SDL does not do on X11, through RandR.
#pragma once

#include <stdbool.h>

#include "host/display/gamma_ramp.h"

// Whether the X server is only a client of a Wayland compositor.
bool mc_x11_is_xwayland(void);

// The system's gamma ramp on the monitor that shows this point of the desktop.
mc_ramp_reading mc_x11_gamma_ramp(int x, int y);

// X keeps a changed video mode when its client dies. The guard is a small process that puts the
// present modes back if this one ends without dismissing it, even by SIGKILL. Zeroed is no guard.
typedef struct {
    int process, socket;
} mc_mode_guard;

mc_mode_guard mc_mode_guard_start(void);
void mc_mode_guard_dismiss(mc_mode_guard *guard);
