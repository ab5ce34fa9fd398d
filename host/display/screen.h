// A window with all that showing stimuli takes: renderer, font, keys and measured timing.
#pragma once

#include "host/base/reporter.h"
#include "host/display/display_check.h"
#include "host/display/input.h"

// What to do about a display that is not as the rig describes it.
typedef enum {
    MC_TIMING_STRICT,   // refuse it
    MC_TIMING_ADAPT,    // use its refresh, whatever the rate; with no vsync, a timer
    MC_TIMING_RIG_PACE, // use its refresh if that is the rig's; otherwise a timer
    MC_TIMING_NONE,     // still pictures only: do not measure it
} mc_timing_policy;

typedef struct {
    const mc_rig *rig;
    const mc_calibration *calibration;
    mc_window_mode mode;
    bool allow_offscreen;
    mc_timing_policy timing;
    const mc_reporter *reporter;
} mc_screen_setup;

typedef struct {
    mc_window *window;
    mc_renderer *renderer;
    mc_font *font;
    mc_input input;
    mc_flipper flipper;
    mc_refresh refresh;
    mc_display_problems problems;
    mc_ramp_reading ramp;  // as last seen
    double frame_period_s; // what synthesis must use, rounded so that a log holds it exactly
} mc_screen;

// On failure the screen is left closed.
bool mc_screen_open(mc_screen *screen, const mc_screen_setup *setup, mc_error *error);
// Safe on a zeroed screen.
void mc_screen_close(mc_screen *screen);
// True once for each change of the monitor's gamma ramp since the screen opened, even from one
// altered ramp to another. Always sets `now`. It asks the X server, so call it between trials.
bool mc_screen_ramp_changed(mc_screen *screen, mc_gamma_ramp *now);
// Draws and flips. Returns the time of the flip.
double mc_screen_show(mc_screen *screen, const mc_scene *scene);
