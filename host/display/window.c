#include "host/display/window.h"

#include <GL/glew.h>
#include <SDL.h>
#include <SDL_syswm.h>

#include "host/display/desktop.h"

struct mc_window {
    mc_desktop desktop;
    SDL_Window *handle;
    SDL_GLContext context;
    Window x11_window;         // None unless the desktop has a connection to X
    const mc_monitor *monitor; // where it really opened
    mc_window_info info;
    bool hidden;
};

// With several X screens, window managers take each for one monitor, and full screen would cover
// all of it. A window with no border covers just the rig's.
static bool covers_by_itself(const mc_window *window) {
    const mc_desktop *desktop = &window->desktop;
    int neighbours = -1;
    for (int i = 0; i < desktop->monitors.count; i++) {
        neighbours += desktop->monitors.items[i].screen == desktop->monitor->screen;
    }
    return !window->info.framed && desktop->x11 && ScreenCount(desktop->x11) > 1 && neighbours > 0;
}

static bool create_with_bits(mc_window *window, const mc_rig *rig, int bits) {
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MAJOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MINOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_PROFILE_MASK, SDL_GL_CONTEXT_PROFILE_CORE);
    SDL_GL_SetAttribute(SDL_GL_DEPTH_SIZE, 0);
    SDL_GL_SetAttribute(SDL_GL_RED_SIZE, bits);
    SDL_GL_SetAttribute(SDL_GL_GREEN_SIZE, bits);
    SDL_GL_SetAttribute(SDL_GL_BLUE_SIZE, bits);
    const mc_area *monitor = &window->desktop.monitor->area;
    int centred = (int)SDL_WINDOWPOS_CENTERED_DISPLAY(window->desktop.monitor->sdl_index);
    mc_area area = {centred, centred, window->info.framed ? rig->width_px : monitor->width,
                    window->info.framed ? rig->height_px : monitor->height};
    if (window->desktop.x11) {
        area.x = monitor->x + (monitor->width - area.width) / 2;
        area.y = monitor->y + (monitor->height - area.height) / 2;
    }
    Uint32 cover = covers_by_itself(window) ? SDL_WINDOW_BORDERLESS | SDL_WINDOW_ALWAYS_ON_TOP : 0;
    window->handle = SDL_CreateWindow("mcrig", area.x, area.y, area.width, area.height,
                                      SDL_WINDOW_OPENGL | SDL_WINDOW_ALLOW_HIGHDPI | cover |
                                          (window->hidden ? SDL_WINDOW_HIDDEN : 0));
    window->context = window->handle ? SDL_GL_CreateContext(window->handle) : NULL;
    if (window->handle && !window->context) {
        SDL_DestroyWindow(window->handle);
        window->handle = NULL;
    }
    return window->context;
}

// SDL gives whole hertz, so the rig's rate is rounded likewise.
static bool find_sdl_mode(const mc_monitor *monitor, const mc_rig *rig, SDL_DisplayMode *mode) {
    mc_video_mode wanted = {rig->width_px, rig->height_px, round(rig->refresh_hz), 0};
    mc_video_mode offered[256];
    int count = 0;
    for (;
         count < (int)MC_COUNT(offered) && SDL_GetDisplayMode(monitor->sdl_index, count, mode) == 0;
         count++) {
        offered[count] = (mc_video_mode){mode->w, mode->h, mode->refresh_rate, 0};
    }
    const mc_video_mode *chosen = mc_video_mode_choose(&wanted, &monitor->mode, offered, count);
    return chosen && SDL_GetDisplayMode(monitor->sdl_index, (int)(chosen - offered), mode) == 0;
}

static bool enter_full_screen(mc_window *window, const mc_rig *rig, mc_window_mode mode,
                              mc_error *error) {
    const mc_monitor *monitor = window->desktop.monitor;
    SDL_DisplayMode other;
    // SDL switches only on a bare console. On X11 that is done by now, and Wayland only pretends
    // to, by scaling the picture.
    bool switching = mode == MC_WINDOW_RIG_MODE && !window->info.wayland &&
                     strcmp(window->info.driver, "x11") != 0 && find_sdl_mode(monitor, rig, &other);
    if ((switching && SDL_SetWindowDisplayMode(window->handle, &other) != 0) ||
        SDL_SetWindowFullscreen(window->handle, switching ? SDL_WINDOW_FULLSCREEN
                                                          : SDL_WINDOW_FULLSCREEN_DESKTOP) != 0) {
        return mc_fail(error, "cannot go full screen on %s: %s", monitor->name, SDL_GetError());
    }
    return true;
}

// Window managers answer with a size only after they have seen a few frames.
static void settle(mc_window *window) {
    for (int frame = 0; frame < 8 && !window->info.offscreen; frame++) {
        glClear(GL_COLOR_BUFFER_BIT);
        mc_window_swap(window);
        SDL_Delay(window->info.framed ? 2 : 20);
        SDL_PumpEvents();
    }
}

// Only X's answer has a position. SDL takes it on trust that a full screen window has the size of
// what it believes to be the monitor.
static mc_area area_in_pixels(const mc_window *window) {
    if (window->x11_window) {
        return mc_x11_window_area(window->desktop.x11, window->x11_window);
    }
    mc_area area = {0};
    SDL_GL_GetDrawableSize(window->handle, &area.width, &area.height);
    return area;
}

// NULL if it is on none.
static const mc_monitor *monitor_under(const mc_window *window, mc_area area) {
    const mc_desktop *desktop = &window->desktop;
    const mc_monitor *found = NULL;
    for (int i = 0; i < desktop->monitors.count; i++) {
        const mc_monitor *monitor = &desktop->monitors.items[i];
        bool under = window->x11_window
                         ? monitor->screen == desktop->monitor->screen &&
                               mc_area_holds_centre(monitor->area, area)
                         : monitor->sdl_index == SDL_GetWindowDisplayIndex(window->handle);
        // Mirrored monitors both show it.
        found = under && found != desktop->monitor ? monitor : found;
    }
    return found;
}

static void describe(mc_window *window) {
    mc_window_info *info = &window->info;
    SDL_SysWMinfo system;
    SDL_VERSION(&system.version);
    if (window->desktop.x11 && SDL_GetWindowWMInfo(window->handle, &system)) {
        window->x11_window = system.info.x11.window;
    }
    mc_area area = area_in_pixels(window);
    info->width_px = area.width;
    info->height_px = area.height;
    window->monitor = monitor_under(window, area);
    snprintf(info->monitor, sizeof info->monitor, "%s",
             window->monitor ? window->monitor->name : "no monitor");
    info->wrong_monitor = window->monitor != window->desktop.monitor && !info->offscreen;

    if (!window->x11_window) {
        SDL_GetWindowSize(window->handle, &area.width, &area.height);
    }
    mc_desktop_scale scale = mc_desktop_find_scale(&window->desktop);
    info->scaled = scale == MC_SCALE_RESAMPLED || area.width != info->width_px ||
                   area.height != info->height_px;
    info->scale_unknown = scale == MC_SCALE_UNKNOWN;

    snprintf(info->renderer, sizeof info->renderer, "%s", glGetString(GL_RENDERER));
    snprintf(info->gl_version, sizeof info->gl_version, "%s", glGetString(GL_VERSION));
    SDL_GL_GetAttribute(SDL_GL_GREEN_SIZE, &info->bits);
    info->gamma_ramp = mc_window_read_ramp(window).state;
}

static bool open_window(mc_window *window, const mc_rig *rig, mc_window_mode mode,
                        bool allow_offscreen, mc_error *error) {
    if (!mc_desktop_open(&window->desktop, rig, mode == MC_WINDOW_RIG_MODE, error)) {
        return false;
    }
    snprintf(window->info.driver, sizeof window->info.driver, "%s", window->desktop.driver);
    window->info.wayland = strstr(window->info.driver, "wayland");
    window->info.offscreen = window->desktop.offscreen;
    window->hidden = mode == MC_WINDOW_HIDDEN;
    window->info.framed = mode == MC_WINDOW_FRAMED || window->hidden || window->info.offscreen;
    if (window->info.offscreen && !allow_offscreen) {
        return mc_fail(error, "there is no display to show this on; run it in a desktop session, "
                              "where DISPLAY or WAYLAND_DISPLAY is set");
    }
    if (!create_with_bits(window, rig, rig->bits) && !create_with_bits(window, rig, 8)) {
        return mc_fail(error, "cannot open an OpenGL 3.3 window: %s", SDL_GetError());
    }
    glewExperimental = GL_TRUE;
    GLenum status = glewInit();
    // Without X, GLEW complains of GLX after it has loaded all that we need.
    if (status != GLEW_OK && status != GLEW_ERROR_NO_GLX_DISPLAY) {
        return mc_fail(error, "cannot load OpenGL: %s", glewGetErrorString(status));
    }
    while (glGetError() != GL_NO_ERROR) {
    }
    if (!window->info.framed && !covers_by_itself(window) &&
        !enter_full_screen(window, rig, mode, error)) {
        return false;
    }
    if (!window->hidden) {
        SDL_ShowCursor(SDL_DISABLE);
        SDL_DisableScreenSaver();
        SDL_RaiseWindow(window->handle);
        settle(window);
    }
    describe(window);
    return true;
}

mc_window *mc_window_open(const mc_rig *rig, mc_window_mode mode, bool allow_offscreen,
                          mc_error *error) {
    mc_window *window = calloc(1, sizeof *window);
    if (window ? open_window(window, rig, mode, allow_offscreen, error) : mc_fail_memory(error)) {
        return window;
    }
    mc_window_close(window);
    return NULL;
}

void mc_window_close(mc_window *window) {
    if (!window) {
        return;
    }
    if (window->context) {
        SDL_GL_DeleteContext(window->context);
        SDL_DestroyWindow(window->handle);
    }
    mc_desktop_close(&window->desktop);
    free(window);
}

const mc_window_info *mc_window_describe(const mc_window *window) {
    return &window->info;
}

static bool monitor_kept_its_mode(const mc_window *window) {
    if (window->info.framed || !window->monitor || !mc_desktop_is_x11(&window->desktop)) {
        return true;
    }
    mc_monitor now = *window->monitor;
    return mc_x11_update_monitor(window->desktop.x11, &now) &&
           now.mode.id == window->monitor->mode.id &&
           mc_area_holds_centre(now.area, area_in_pixels(window));
}

bool mc_window_kept_its_size(const mc_window *window) {
    mc_area area = area_in_pixels(window);
    return area.width == window->info.width_px && area.height == window->info.height_px &&
           monitor_kept_its_mode(window);
}

mc_ramp_reading mc_window_read_ramp(const mc_window *window) {
    return window->monitor && mc_desktop_is_x11(&window->desktop)
               ? mc_x11_read_ramp(window->desktop.x11, window->monitor)
               : (mc_ramp_reading){0};
}

bool mc_window_request_vsync(mc_window *window, bool on) {
    (void)window;
    return SDL_GL_SetSwapInterval(on) == 0;
}

void mc_window_swap(mc_window *window) {
    SDL_GL_SwapWindow(window->handle);
}
