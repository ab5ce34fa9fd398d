#include "host/display/display_check.h"

#include <stdio.h>

#define ADD(problems, ...)                                                                         \
    snprintf((problems).text[(problems).count++], sizeof(problems).text[0], __VA_ARGS__)

bool mc_refresh_matches(const mc_rig *rig, const mc_refresh *refresh) {
    return refresh->locked &&
           fabs(1 / (refresh->period_s * rig->refresh_hz) - 1) <= MC_MAX_RATE_ERROR;
}

mc_display_problems mc_display_check(const mc_rig *rig, const mc_window_info *window,
                                     const mc_refresh *refresh) {
    mc_display_problems problems = {0};
    if (window->offscreen) {
        ADD(problems, "There is no display: frames are drawn offscreen.");
        return problems;
    }
    if (window->wrong_monitor) {
        ADD(problems,
            "The window opened on %s, not the rig's monitor. Set rig.monitor, or let the window "
            "manager honour the position that a window asks for.",
            window->monitor);
    }
    if (window->framed) {
        ADD(problems, "The window is not full screen, so the desktop may delay its frames. Real "
                      "sessions leave out --windowed.");
    }
    if (window->scaled) {
        ADD(problems, "The desktop scales this window (HiDPI), so its pixels may not be the "
                      "monitor's. Set the monitor's scale to 100%%.");
    }
    if (window->width_px != rig->width_px || window->height_px != rig->height_px) {
        ADD(problems,
            "The resolution is %dx%d on %s, but the rig says %dx%d. Set the monitor to that mode, "
            "or correct rig.monitor, width_px and height_px.",
            window->width_px, window->height_px, window->monitor, rig->width_px, rig->height_px);
    }
    if (!refresh->locked) {
        ADD(problems,
            "There is no vsync: flips do not wait for the refresh (%.0f a second). Turn on sync to "
            "vblank in the graphics driver, and use neither a remote nor a virtual display.",
            1 / refresh->period_s);
        return problems;
    }
    if (!mc_refresh_matches(rig, refresh)) {
        ADD(problems,
            "The display refreshes at %.2f Hz, but the rig says %g Hz. Set the monitor to %g Hz, "
            "or correct rig.refresh_hz. With several monitors, NVIDIA's driver follows the one "
            "that __GL_SYNC_DISPLAY_DEVICE names.",
            1 / refresh->period_s, rig->refresh_hz, rig->refresh_hz);
    }
    if (refresh->variable) {
        ADD(problems, "The refresh rate is variable: a late frame is shown at once, off the beat. "
                      "Turn off G-Sync and FreeSync, and the compositor.");
    }
    if (!(refresh->sd_s < MC_MAX_FLIP_SD_S)) {
        ADD(problems,
            "Flips are uneven: their standard deviation is %.2f ms, and the limit is %g ms. Close "
            "other programs, turn off the compositor, and allow real-time priority.",
            1e3 * refresh->sd_s, 1e3 * MC_MAX_FLIP_SD_S);
    }
    return problems;
}
