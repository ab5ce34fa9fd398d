// The window system, with the rig's monitor chosen and made ready for a window. It starts and
// stops SDL, so there is one at a time, and it changes the environment, so no other thread may run.
#pragma once

#include "host/display/rig.h"
#include "host/display/x11_mode.h"

typedef struct {
    char driver[32]; // SDL's, or "xwayland"
    bool offscreen;  // there is no display
    mc_monitors monitors;
    mc_monitor *monitor; // the rig's, among them
    Display *x11;        // a connection of our own; NULL unless RandR lists the monitors
    mc_mode_switch *mode_switch;
    bool named_sync_device;
} mc_desktop;

// Takes a zeroed desktop, which must be closed whatever the result. With `rig_mode`, on X11, it
// switches the monitor to the rig's mode if that is on offer.
bool mc_desktop_open(mc_desktop *desktop, const mc_rig *rig, bool rig_mode, mc_error *error);
// Puts the video mode back.
void mc_desktop_close(mc_desktop *desktop);

// Whether mcrig talks to an X server that drives the monitors itself.
bool mc_desktop_is_x11(const mc_desktop *desktop);

typedef enum { MC_SCALE_NONE, MC_SCALE_RESAMPLED, MC_SCALE_UNKNOWN } mc_desktop_scale;
// Whether the pixels of X are resampled on their way to the rig's monitor, which SDL cannot see.
mc_desktop_scale mc_desktop_find_scale(const mc_desktop *desktop);
