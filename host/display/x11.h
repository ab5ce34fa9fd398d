// What SDL does not tell of an X server, through RandR. For the thread that opened `display`.
#pragma once

#include <X11/Xlib.h>
#include <X11/extensions/Xrandr.h>

#include "host/display/gamma_ramp.h"
#include "host/display/monitor.h"

// Whether the X server is only a client of a Wayland compositor.
bool mc_x11_is_xwayland(Display *display);

// The monitors of every X screen, in SDL's order and without names. None if there is no RandR.
void mc_x11_list_monitors(Display *display, mc_monitors *monitors);
// Reads a listed monitor's mode and area again. False if it is off or gone.
bool mc_x11_update_monitor(Display *display, mc_monitor *monitor);
mc_ramp_reading mc_x11_read_ramp(Display *display, const mc_monitor *monitor);
// Where a window really is, on its own X screen. Zeroed if it is gone.
mc_area mc_x11_window_area(Display *display, Window window);

// Zeroed if there is no such mode, or it is interlaced and so shows half a frame at a time.
mc_video_mode mc_x11_mode(const XRRScreenResources *resources, RRMode id, Rotation rotation);

// Xlib exits when a request fails, except between these two. They do not nest. The second returns
// the code of the first failure, or 0.
void mc_x11_catch_errors(void);
int mc_x11_caught_error(Display *display);
