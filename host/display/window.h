// An SDL window with an OpenGL 3.3 core context, current on the thread that opened it.
#pragma once

#include "host/display/gamma_ramp.h"
#include "host/display/rig.h"

typedef enum {
    MC_WINDOW_RIG_MODE,     // full screen, switching to the rig's resolution and rate if on offer
    MC_WINDOW_DESKTOP_MODE, // full screen, as the monitor is
    MC_WINDOW_FRAMED,       // an ordinary window of the rig's size
    MC_WINDOW_HIDDEN,       // such a window that is never shown, for its OpenGL context
} mc_window_mode;

// What was really opened.
typedef struct {
    char monitor[128], driver[32], renderer[160], gl_version[128];
    int width_px, height_px;
    int bits;
    bool offscreen; // there is no display
    bool wayland;   // directly, or through Xwayland
    bool framed;
    bool scaled;        // the desktop's units are not pixels
    bool scale_unknown; // Xwayland hides it, and the compositor cannot be asked
    bool wrong_monitor; // the window manager put it elsewhere
    mc_gamma_ramp gamma_ramp;
} mc_window_info;

typedef struct mc_window mc_window;

// With no display, fails unless `allow_offscreen`.
mc_window *mc_window_open(const mc_rig *rig, mc_window_mode mode, bool allow_offscreen,
                          mc_error *error);
// Restores the video mode, cursor and screen saver.
void mc_window_close(mc_window *window);
const mc_window_info *mc_window_describe(const mc_window *window);
// False if the window has changed size since it opened or, full screen on X11, its monitor has
// changed mode or no longer shows it. It asks the X server, so call it between trials.
bool mc_window_kept_its_size(const mc_window *window);
// The gamma ramp that its monitor has now.
mc_ramp_reading mc_window_read_ramp(const mc_window *window);

// False if the driver refuses. True proves nothing: see mc_flipper_measure.
bool mc_window_request_vsync(mc_window *window, bool on);
void mc_window_swap(mc_window *window);
