#include "host/display/desktop.h"

#include <SDL.h>

#include "host/display/wayland.h"

// NVIDIA's driver waits for the refresh of the monitor that this names when the driver loads.
static const char sync_device[] = "__GL_SYNC_DISPLAY_DEVICE";

static bool start_sdl(mc_error *error) {
    SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    SDL_SetHint(SDL_HINT_VIDEO_MINIMIZE_ON_FOCUS_LOSS, "0");
    SDL_SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "0");
    // Older releases of SDL would load the graphics driver now, before it is told of its monitor.
    SDL_SetHint(SDL_HINT_FRAMEBUFFER_ACCELERATION, "0");
    // Newer releases of SDL draw offscreen only when asked to. A driver that the user named stays.
    if (!SDL_getenv("DISPLAY") && !SDL_getenv("WAYLAND_DISPLAY")) {
        SDL_setenv("SDL_VIDEODRIVER", "offscreen", 0);
    }
    return SDL_Init(SDL_INIT_VIDEO) == 0 ||
           mc_fail(error, "cannot use the display: %s", SDL_GetError());
}

// SDL reads the monitors only as it starts. And it tells them apart by position alone, though
// every X screen begins at 0, 0; without RandR it knows only the screen that DISPLAY names.
static bool restart_sdl(const mc_desktop *desktop, mc_error *error) {
    SDL_Quit();
    if (ScreenCount(desktop->x11) == 1) {
        return start_sdl(error);
    }
    const char *usual = DisplayString(desktop->x11);
    const char *number = strrchr(usual, ':');
    int length = (int)(number ? (size_t)(number - usual) + strcspn(number, ".") : strlen(usual));
    char name[512];
    snprintf(name, sizeof name, "%.*s.%d", length, usual, desktop->monitor->screen);
    setenv("DISPLAY", name, 1);
    SDL_SetHintWithPriority("SDL_VIDEO_X11_XRANDR", "0", SDL_HINT_OVERRIDE);
    bool started = start_sdl(error);
    setenv("DISPLAY", usual, 1);
    return started;
}

// RandR's list lies in `monitors` if it agrees with SDL's. Otherwise X is left to SDL.
static void connect_to_x11(mc_desktop *desktop) {
    Display *display = XOpenDisplay(NULL);
    if (!display) {
        return;
    }
    if (mc_x11_is_xwayland(display)) {
        snprintf(desktop->driver, sizeof desktop->driver, "xwayland");
    }
    mc_x11_list_monitors(display, &desktop->monitors);
    if (desktop->monitors.count == SDL_GetNumVideoDisplays()) {
        desktop->x11 = display;
    } else {
        XCloseDisplay(display);
    }
}

static void list_monitors(mc_desktop *desktop) {
    mc_monitors *monitors = &desktop->monitors;
    monitors->count = SDL_min(SDL_GetNumVideoDisplays(), MC_MAX_MONITORS);
    for (int i = 0; i < monitors->count; i++) {
        mc_monitor *monitor = &monitors->items[i];
        if (!desktop->x11) {
            SDL_DisplayMode mode = {0};
            SDL_GetDesktopDisplayMode(i, &mode);
            *monitor = (mc_monitor){.area = {0, 0, mode.w, mode.h},
                                    .mode = {mode.w, mode.h, mode.refresh_rate, 0}};
        }
        const char *name = SDL_GetDisplayName(i);
        snprintf(monitor->name, sizeof monitor->name, "%s", name ? name : "unnamed");
        monitor->sdl_index = i;
    }
    // SDL begins with the X screen that DISPLAY names only if that has a primary monitor.
    for (int i = 0; desktop->x11 && i < monitors->count; i++) {
        mc_monitor first = monitors->items[i];
        if (first.screen == DefaultScreen(desktop->x11)) {
            memmove(monitors->items + 1, monitors->items, (size_t)i * sizeof first);
            monitors->items[0] = first;
            break;
        }
    }
}

static bool is_transformed(const mc_monitor *monitor) {
    return monitor->area.width != monitor->mode.width_px ||
           monitor->area.height != monitor->mode.height_px;
}

static bool prepare_x11(mc_desktop *desktop, const mc_rig *rig, bool rig_mode, mc_error *error) {
    const char *named = getenv(sync_device);
    if (desktop->monitors.count > 1 && !(named && named[0])) {
        desktop->named_sync_device = setenv(sync_device, desktop->monitor->connector, 1) == 0;
    }
    mc_video_mode wanted = {rig->width_px, rig->height_px, rig->refresh_hz, 0};
    // A scaled monitor would be just as scaled in the rig's mode.
    if (rig_mode && !is_transformed(desktop->monitor) &&
        !mc_mode_switch_make(desktop->x11, desktop->monitor, &wanted, &desktop->mode_switch,
                             error)) {
        return false;
    }
    return (!desktop->mode_switch && ScreenCount(desktop->x11) == 1) || restart_sdl(desktop, error);
}

bool mc_desktop_open(mc_desktop *desktop, const mc_rig *rig, bool rig_mode, mc_error *error) {
    if (!start_sdl(error)) {
        return false;
    }
    const char *driver = SDL_GetCurrentVideoDriver();
    snprintf(desktop->driver, sizeof desktop->driver, "%s", driver);
    // SDL takes one of these, without a word, when there is no display.
    desktop->offscreen = strcmp(driver, "offscreen") == 0 || strcmp(driver, "dummy") == 0 ||
                         strcmp(driver, "evdev") == 0;
    if (strcmp(driver, "x11") == 0) {
        connect_to_x11(desktop);
    }
    list_monitors(desktop);
    const mc_monitor *found =
        mc_monitors_find(&desktop->monitors, desktop->offscreen ? "" : rig->monitor, error);
    if (!found) {
        return false;
    }
    desktop->monitor = &desktop->monitors.items[found - desktop->monitors.items];
    return !mc_desktop_is_x11(desktop) || prepare_x11(desktop, rig, rig_mode, error);
}

void mc_desktop_close(mc_desktop *desktop) {
    SDL_Quit();
    if (desktop->x11) {
        mc_mode_switch_undo(desktop->x11, desktop->mode_switch);
        XCloseDisplay(desktop->x11);
    }
    if (desktop->named_sync_device) {
        unsetenv(sync_device);
    }
}

bool mc_desktop_is_x11(const mc_desktop *desktop) {
    return desktop->x11 && strcmp(desktop->driver, "x11") == 0;
}

mc_desktop_scale mc_desktop_find_scale(const mc_desktop *desktop) {
    mc_monitor monitor = *desktop->monitor;
    if (strcmp(desktop->driver, "xwayland") == 0 &&
        !(desktop->x11 && mc_wayland_true_mode(&monitor, desktop->monitors.count, &monitor.mode))) {
        return MC_SCALE_UNKNOWN;
    }
    return is_transformed(&monitor) ? MC_SCALE_RESAMPLED : MC_SCALE_NONE;
}
