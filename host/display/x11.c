#include "host/display/x11.h"

#include <stdio.h>
#include <string.h>

// Xlib has one handler for the whole process, and passes it no context.
static XErrorHandler usual_handler;
static int first_error;

static int note_error(Display *display, XErrorEvent *event) {
    (void)display;
    first_error = first_error ? first_error : event->error_code;
    return 0;
}

void mc_x11_catch_errors(void) {
    first_error = 0;
    usual_handler = XSetErrorHandler(note_error);
}

int mc_x11_caught_error(Display *display) {
    XSync(display, False);
    XSetErrorHandler(usual_handler);
    return first_error;
}

static bool has_randr(Display *display) {
    int major = 0;
    int minor = 0;
    return XRRQueryExtension(display, &major, &minor) && XRRQueryVersion(display, &major, &minor) &&
           major * 100 + minor >= 103;
}

bool mc_x11_is_xwayland(Display *display) {
    int unused = 0;
    if (XQueryExtension(display, "XWAYLAND", &unused, &unused, &unused)) {
        return true;
    }
    // Releases before the extension name their outputs after themselves.
    mc_monitors monitors;
    mc_x11_list_monitors(display, &monitors);
    return monitors.count &&
           strncmp(monitors.items[0].connector, "XWAYLAND", strlen("XWAYLAND")) == 0;
}

static const XRRModeInfo *find_mode(const XRRScreenResources *resources, RRMode id) {
    for (int i = 0; i < resources->nmode; i++) {
        if (resources->modes[i].id == id) {
            return &resources->modes[i];
        }
    }
    return NULL;
}

static mc_video_mode describe_mode(const XRRModeInfo *mode, Rotation rotation) {
    bool sideways = rotation & (RR_Rotate_90 | RR_Rotate_270);
    double dots = (double)mode->hTotal * mode->vTotal * (mode->modeFlags & RR_DoubleScan ? 2 : 1);
    return (mc_video_mode){(int)(sideways ? mode->height : mode->width),
                           (int)(sideways ? mode->width : mode->height),
                           dots > 0 ? (double)mode->dotClock / dots : 0, mode->id};
}

mc_video_mode mc_x11_mode(const XRRScreenResources *resources, RRMode id, Rotation rotation) {
    const XRRModeInfo *mode = find_mode(resources, id);
    return mode && !(mode->modeFlags & RR_Interlace) ? describe_mode(mode, rotation)
                                                     : (mc_video_mode){0};
}

static bool read_crtc(Display *display, XRRScreenResources *resources, mc_monitor *monitor) {
    XRRCrtcInfo *crtc = XRRGetCrtcInfo(display, resources, monitor->crtc);
    const XRRModeInfo *mode = crtc ? find_mode(resources, crtc->mode) : NULL;
    if (mode) {
        monitor->area = (mc_area){crtc->x, crtc->y, (int)crtc->width, (int)crtc->height};
        monitor->mode = describe_mode(mode, crtc->rotation);
    }
    XRRFreeCrtcInfo(crtc);
    return mode;
}

static void list_screen(Display *display, int screen, mc_monitors *monitors) {
    Window root = RootWindow(display, screen);
    XRRScreenResources *resources = XRRGetScreenResourcesCurrent(display, root);
    RROutput primary = screen == DefaultScreen(display) ? XRRGetOutputPrimary(display, root) : None;
    int rank = 0;
    for (int i = 0; resources && i < resources->noutput && monitors->count < MC_MAX_MONITORS; i++) {
        XRROutputInfo *output = XRRGetOutputInfo(display, resources, resources->outputs[i]);
        mc_monitor monitor = {.screen = screen,
                              .rank = rank,
                              .output = resources->outputs[i],
                              .crtc = output ? output->crtc : None};
        if (monitor.crtc && output->connection != RR_Disconnected &&
            read_crtc(display, resources, &monitor)) {
            snprintf(monitor.connector, sizeof monitor.connector, "%s", output->name);
            int place = monitor.output == primary ? 0 : monitors->count;
            memmove(monitors->items + place + 1, monitors->items + place,
                    (size_t)(monitors->count++ - place) * sizeof monitor);
            monitors->items[place] = monitor;
            rank++;
        }
        XRRFreeOutputInfo(output);
    }
    XRRFreeScreenResources(resources);
}

void mc_x11_list_monitors(Display *display, mc_monitors *monitors) {
    monitors->count = 0;
    mc_x11_catch_errors();
    for (int screen = 0; screen < ScreenCount(display) && has_randr(display); screen++) {
        list_screen(display, screen, monitors);
    }
    mc_x11_caught_error(display);
}

bool mc_x11_update_monitor(Display *display, mc_monitor *monitor) {
    mc_x11_catch_errors();
    XRRScreenResources *resources =
        XRRGetScreenResourcesCurrent(display, RootWindow(display, monitor->screen));
    bool on = resources && read_crtc(display, resources, monitor);
    XRRFreeScreenResources(resources);
    return !mc_x11_caught_error(display) && on;
}

mc_ramp_reading mc_x11_read_ramp(Display *display, const mc_monitor *monitor) {
    mc_ramp_reading reading = {0};
    mc_x11_catch_errors();
    XRRCrtcGamma *ramp = XRRGetCrtcGamma(display, monitor->crtc);
    if (ramp) {
        const uint16_t *const channels[] = {ramp->red, ramp->green, ramp->blue};
        reading = mc_ramp_classify(channels, ramp->size);
        XRRFreeGamma(ramp);
    }
    mc_x11_caught_error(display);
    return reading;
}

mc_area mc_x11_window_area(Display *display, Window window) {
    XWindowAttributes attributes;
    Window child = None;
    mc_area area = {0};
    mc_x11_catch_errors();
    if (XGetWindowAttributes(display, window, &attributes) &&
        XTranslateCoordinates(display, window, attributes.root, 0, 0, &area.x, &area.y, &child)) {
        area.width = attributes.width;
        area.height = attributes.height;
    }
    mc_x11_caught_error(display);
    return area;
}
