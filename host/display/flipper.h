// Puts the back buffer on the screen and says when that happened. Believes no driver: the refresh
// is measured, and the driver's timestamps are used only while they agree with our own clock.
#pragma once

#include "host/display/renderer.h"
#include "host/display/video_mode.h"

typedef struct {
    mc_window *window;
    bool driver_timestamps;  // by OML sync control
    double timer_period_s;   // 0 unless pacing itself
    double refresh_period_s; // 0, or no more than the time between two flips
    double next_tick_s, last_flip_s;
} mc_flipper;

typedef struct {
    int flips;
    double period_s; // mean, leaving out missed refreshes
    double sd_s;     // of all the intervals
    bool locked;     // flips wait for the refresh
    // At most one of these, and only if locked:
    bool variable; // a late frame is shown at once, and the refresh follows it
    bool queued;   // a flip returns with its frame still waiting to be shown
} mc_refresh;

// What a real session demands.
#define MC_MAX_FLIP_SD_S 0.2e-3

mc_flipper mc_flipper_of(mc_window *window);
// Shows the background for one to five seconds.
mc_refresh mc_flipper_measure(mc_flipper *flipper, const mc_renderer *renderer);
// From now on flips wait for a timer, not the display. A late one waits for the next tick.
void mc_flipper_pace_itself(mc_flipper *flipper, double period_s);
// Returns the time of the flip, as mc_now_s counts.
double mc_flip(mc_flipper *flipper);
