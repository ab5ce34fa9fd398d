#include "host/display/display_check.h"

#include <stdio.h>

#define ADD(problems, ...)                                                                         \
    snprintf((problems)->text[(problems)->count++], sizeof(problems)->text[0], __VA_ARGS__)

#define USE_X11                                                                                    \
    "Log out, and choose an X11 session, such as \"Ubuntu on Xorg\" or Xfce, with the gear on "    \
    "the login screen."
#define NO_SWITCH " On Wayland only the desktop's display settings can change the mode."

bool mc_refresh_matches(const mc_rig *rig, const mc_refresh *refresh) {
    return refresh->locked &&
           fabs(1 / (refresh->period_s * rig->refresh_hz) - 1) <= MC_MAX_RATE_ERROR;
}

static void check_window(const mc_rig *rig, const mc_window_info *window,
                         mc_display_problems *problems) {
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
    // A scaled window's size says nothing of the monitor's mode.
    if (window->scaled) {
        ADD(problems, "The desktop scales this window (HiDPI), so its pixels may not be the "
                      "monitor's. Set the monitor's scale to 100%%.");
    } else if (window->width_px != rig->width_px || window->height_px != rig->height_px) {
        ADD(problems,
            "The resolution is %dx%d on %s, but the rig says %dx%d. Set the monitor to that mode, "
            "or correct rig.monitor, width_px and height_px.%s",
            window->width_px, window->height_px, window->monitor, rig->width_px, rig->height_px,
            window->wayland ? NO_SWITCH : "");
    }
}

static void check_late_frames(const mc_window_info *window, const mc_refresh *refresh,
                              mc_display_problems *problems) {
    // A compositor's pace may follow the frames, whatever the monitor does.
    if (window->wayland && (refresh->queued || refresh->variable)) {
        ADD(problems, "The desktop is Wayland, whose compositor takes each frame and shows it "
                      "later, so onsets would be logged early and dropped frames missed. " USE_X11);
    } else if (refresh->queued) {
        ADD(problems,
            "Frames are queued (triple buffering): a flip returns before its frame is shown, so "
            "onsets would be logged early and dropped frames missed. Turn off the compositor, and "
            "the driver's TripleBuffer and TearFree options in xorg.conf.");
    } else if (refresh->variable) {
        ADD(problems, "The refresh rate is variable: a late frame is shown at once, off the beat. "
                      "Turn off G-Sync and FreeSync, and the compositor.");
    }
}

static void check_refresh(const mc_rig *rig, const mc_window_info *window,
                          const mc_refresh *refresh, mc_display_problems *problems) {
    if (!refresh->locked) {
        ADD(problems, "There is no vsync: flips do not wait for the refresh (%.0f a second). %s",
            1 / refresh->period_s,
            window->wayland ? "The desktop is Wayland, whose compositor sets their pace. " USE_X11
                            : "Turn on sync to vblank in the graphics driver, and use neither a "
                              "remote nor a virtual display.");
        return;
    }
    if (!mc_refresh_matches(rig, refresh)) {
        ADD(problems,
            "The display refreshes at %.2f Hz, but the rig says %g Hz. Set the monitor to %g Hz, "
            "or correct rig.refresh_hz.%s",
            1 / refresh->period_s, rig->refresh_hz, rig->refresh_hz,
            window->wayland ? NO_SWITCH
                " If the mode is right, the compositor keeps another pace. " USE_X11
                            : " With several monitors, flips may follow another one: unset "
                              "__GL_SYNC_DISPLAY_DEVICE, and turn off the compositor.");
    }
    check_late_frames(window, refresh, problems);
    if (!(refresh->sd_s < MC_MAX_FLIP_SD_S)) {
        ADD(problems,
            "Flips are uneven: their standard deviation is %.2f ms, and the limit is %g ms. Close "
            "other programs, %s, and allow real-time priority.",
            1e3 * refresh->sd_s, 1e3 * MC_MAX_FLIP_SD_S,
            window->wayland ? "use X11 in place of Wayland" : "turn off the compositor");
    }
}

mc_display_problems mc_display_check(const mc_rig *rig, const mc_window_info *window,
                                     const mc_refresh *refresh) {
    mc_display_problems problems = {0};
    if (window->offscreen) {
        ADD(&problems, "There is no display: frames are drawn offscreen.");
    } else {
        check_window(rig, window, &problems);
        check_refresh(rig, window, refresh, &problems);
    }
    return problems;
}
