#include "host/display/window.h"

#include <GL/glew.h>
#include <SDL.h>

#include "host/base/number.h"
#include "host/base/text.h"

struct mc_window {
    SDL_Window *handle;
    SDL_GLContext context;
    mc_mode_guard guard;
    mc_window_info info;
};

static bool start_sdl(mc_error *error) {
    SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    SDL_SetHint(SDL_HINT_VIDEO_MINIMIZE_ON_FOCUS_LOSS, "0");
    SDL_SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "0");
    // Newer releases of SDL draw offscreen only when asked to. A driver that the user named stays.
    if (!SDL_getenv("DISPLAY") && !SDL_getenv("WAYLAND_DISPLAY")) {
        SDL_setenv("SDL_VIDEODRIVER", "offscreen", 0);
    }
    return SDL_Init(SDL_INIT_VIDEO) == 0 ||
           mc_fail(error, "cannot use the display: %s", SDL_GetError());
}

// SDL takes one of these, without a word, when there is no display.
static bool driver_is_offscreen(void) {
    const char *driver = SDL_GetCurrentVideoDriver();
    return strcmp(driver, "offscreen") == 0 || strcmp(driver, "dummy") == 0 ||
           strcmp(driver, "evdev") == 0;
}

static const char *monitor_name(int index) {
    const char *name = SDL_GetDisplayName(index);
    return name ? name : "unnamed";
}

static int find_monitor(const char *wanted, mc_error *error) {
    double number = 0;
    bool by_number = !wanted[0] || mc_number_parse(wanted, &number);
    char present[1024] = "";
    int found = -1;
    int matches = 0;
    for (int i = 0; i < SDL_GetNumVideoDisplays(); i++) {
        if (by_number ? number == i : strcasestr(monitor_name(i), wanted) != NULL) {
            found = i;
            matches++;
        }
        SDL_DisplayMode mode = {0};
        SDL_GetDesktopDisplayMode(i, &mode);
        mc_text_append(present, sizeof present, "\n  %d: %s, %dx%d at %d Hz", i, monitor_name(i),
                       mode.w, mode.h, mode.refresh_rate);
    }
    if (matches != 1) {
        mc_reject(error,
                  "rig.monitor is \"%s\", which matches %d monitors; give the number or part of "
                  "the name of one of these:%s",
                  wanted, matches, present);
        return -1;
    }
    return found;
}

// SDL gives whole hertz, and 0 when it does not know.
static bool mode_fits(const SDL_DisplayMode *mode, const mc_rig *rig) {
    return mode->w == rig->width_px && mode->h == rig->height_px &&
           (mode->refresh_rate == 0 || fabs(mode->refresh_rate - rig->refresh_hz) < 1);
}

// False if the desktop already has the rig's mode, or the monitor lacks it.
static bool find_other_mode(int monitor, const mc_rig *rig, SDL_DisplayMode *mode) {
    if (SDL_GetDesktopDisplayMode(monitor, mode) == 0 && mode_fits(mode, rig)) {
        return false;
    }
    for (int i = 0; i < SDL_GetNumDisplayModes(monitor); i++) {
        if (SDL_GetDisplayMode(monitor, i, mode) == 0 && mode_fits(mode, rig)) {
            return true;
        }
    }
    return false;
}

static bool create_with_bits(mc_window *window, const mc_rig *rig, int monitor, int bits) {
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MAJOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MINOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_PROFILE_MASK, SDL_GL_CONTEXT_PROFILE_CORE);
    SDL_GL_SetAttribute(SDL_GL_DEPTH_SIZE, 0);
    SDL_GL_SetAttribute(SDL_GL_RED_SIZE, bits);
    SDL_GL_SetAttribute(SDL_GL_GREEN_SIZE, bits);
    SDL_GL_SetAttribute(SDL_GL_BLUE_SIZE, bits);
    SDL_DisplayMode size = {.w = rig->width_px, .h = rig->height_px};
    if (!window->info.framed) {
        SDL_GetDesktopDisplayMode(monitor, &size);
    }
    int centred = (int)SDL_WINDOWPOS_CENTERED_DISPLAY(monitor);
    window->handle = SDL_CreateWindow("mcrig", centred, centred, size.w, size.h,
                                      SDL_WINDOW_OPENGL | SDL_WINDOW_ALLOW_HIGHDPI);
    window->context = window->handle ? SDL_GL_CreateContext(window->handle) : NULL;
    if (window->handle && !window->context) {
        SDL_DestroyWindow(window->handle);
        window->handle = NULL;
    }
    return window->context;
}

static bool enter_full_screen(mc_window *window, const mc_rig *rig, int monitor,
                              mc_window_mode mode, mc_error *error) {
    SDL_DisplayMode other;
    // Wayland only pretends to switch modes, and scales the picture.
    bool switching = mode == MC_WINDOW_RIG_MODE && !strstr(window->info.driver, "wayland") &&
                     find_other_mode(monitor, rig, &other);
    if (switching && strcmp(window->info.driver, "x11") == 0) {
        window->guard = mc_mode_guard_start();
    }
    if ((switching && SDL_SetWindowDisplayMode(window->handle, &other) != 0) ||
        SDL_SetWindowFullscreen(window->handle, switching ? SDL_WINDOW_FULLSCREEN
                                                          : SDL_WINDOW_FULLSCREEN_DESKTOP) != 0) {
        return mc_fail(error, "cannot go full screen on %s: %s", monitor_name(monitor),
                       SDL_GetError());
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

static void describe(mc_window *window, int wanted_monitor) {
    mc_window_info *info = &window->info;
    int monitor = SDL_GetWindowDisplayIndex(window->handle);
    SDL_Rect place;
    SDL_GetWindowPosition(window->handle, &place.x, &place.y);
    SDL_GetWindowSize(window->handle, &place.w, &place.h);
    SDL_GL_GetDrawableSize(window->handle, &info->width_px, &info->height_px);
    snprintf(info->monitor, sizeof info->monitor, "%s", monitor_name(monitor));

    snprintf(info->renderer, sizeof info->renderer, "%s", glGetString(GL_RENDERER));
    snprintf(info->gl_version, sizeof info->gl_version, "%s", glGetString(GL_VERSION));
    info->scaled = place.w != info->width_px || place.h != info->height_px;
    info->wrong_monitor = monitor != wanted_monitor && !info->offscreen;
    SDL_GL_GetAttribute(SDL_GL_GREEN_SIZE, &info->bits);
    info->gamma_ramp = mc_window_read_ramp(window).state;
}

static bool open_window(mc_window *window, const mc_rig *rig, mc_window_mode mode,
                        bool allow_offscreen, mc_error *error) {
    if (!start_sdl(error)) {
        return false;
    }
    const char *driver = SDL_GetCurrentVideoDriver();
    snprintf(window->info.driver, sizeof window->info.driver, "%s",
             strcmp(driver, "x11") == 0 && mc_x11_is_xwayland() ? "xwayland" : driver);
    window->info.offscreen = driver_is_offscreen();
    window->info.framed = mode == MC_WINDOW_FRAMED || window->info.offscreen;
    if (window->info.offscreen && !allow_offscreen) {
        return mc_fail(error, "there is no display to show this on; run it in a desktop session, "
                              "where DISPLAY or WAYLAND_DISPLAY is set");
    }
    int monitor = window->info.offscreen ? 0 : find_monitor(rig->monitor, error);
    if (monitor < 0) {
        return false;
    }
    if (!create_with_bits(window, rig, monitor, rig->bits) &&
        !create_with_bits(window, rig, monitor, 8)) {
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
    if (!window->info.framed && !enter_full_screen(window, rig, monitor, mode, error)) {
        return false;
    }
    SDL_ShowCursor(SDL_DISABLE);
    SDL_DisableScreenSaver();
    SDL_RaiseWindow(window->handle);
    settle(window);
    describe(window, monitor);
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
    SDL_Quit();
    mc_mode_guard_dismiss(&window->guard);
    free(window);
}

const mc_window_info *mc_window_describe(const mc_window *window) {
    return &window->info;
}

bool mc_window_kept_its_size(const mc_window *window) {
    int width = 0;
    int height = 0;
    SDL_GL_GetDrawableSize(window->handle, &width, &height);
    return width == window->info.width_px && height == window->info.height_px;
}

mc_ramp_reading mc_window_read_ramp(const mc_window *window) {
    SDL_Rect place;
    SDL_GetWindowPosition(window->handle, &place.x, &place.y);
    SDL_GetWindowSize(window->handle, &place.w, &place.h);
    return strcmp(window->info.driver, "x11") == 0
               ? mc_x11_gamma_ramp(place.x + place.w / 2, place.y + place.h / 2)
               : (mc_ramp_reading){0};
}

bool mc_window_request_vsync(mc_window *window, bool on) {
    (void)window;
    return SDL_GL_SetSwapInterval(on) == 0;
}

void mc_window_swap(mc_window *window) {
    SDL_GL_SwapWindow(window->handle);
}
