#include "host/display/x11.h"

#include <X11/Xlib.h>
#include <X11/extensions/Xrandr.h>
#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_MONITORS = 32 };

static XRRScreenResources *open_resources(Display **display) {
    int major = 0;
    int minor = 0;
    *display = XOpenDisplay(NULL);
    if (!*display || !XRRQueryExtension(*display, &major, &minor) ||
        !XRRQueryVersion(*display, &major, &minor) || major * 100 + minor < 103) {
        return NULL;
    }
    return XRRGetScreenResourcesCurrent(*display, DefaultRootWindow(*display));
}

static void close_resources(Display *display, XRRScreenResources *resources) {
    XRRFreeScreenResources(resources);
    if (display) {
        XCloseDisplay(display);
    }
}

bool mc_x11_is_xwayland(void) {
    Display *display = NULL;
    XRRScreenResources *resources = open_resources(&display);
    int unused = 0;
    // Releases before the extension name their outputs after themselves.
    bool found = display && XQueryExtension(display, "XWAYLAND", &unused, &unused, &unused);
    for (int i = 0; resources && i < resources->noutput; i++) {
        XRROutputInfo *output = XRRGetOutputInfo(display, resources, resources->outputs[i]);
        found |= output && strncmp(output->name, "XWAYLAND", strlen("XWAYLAND")) == 0;
        XRRFreeOutputInfo(output);
    }
    close_resources(display, resources);
    return found;
}

mc_ramp_reading mc_x11_gamma_ramp(int x, int y) {
    Display *display = NULL;
    XRRScreenResources *resources = open_resources(&display);
    mc_ramp_reading result = {0};
    for (int i = 0; resources && i < resources->ncrtc && result.state != MC_RAMP_ALTERED; i++) {
        XRRCrtcInfo *area = XRRGetCrtcInfo(display, resources, resources->crtcs[i]);
        if (area && x >= area->x && x < area->x + (int)area->width && y >= area->y &&
            y < area->y + (int)area->height) {
            XRRCrtcGamma *ramp = XRRGetCrtcGamma(display, resources->crtcs[i]);
            if (ramp) {
                result = mc_ramp_classify((const uint16_t *[]){ramp->red, ramp->green, ramp->blue},
                                          ramp->size);
            }
            XRRFreeGamma(ramp);
        }
        XRRFreeCrtcInfo(area);
    }
    close_resources(display, resources);
    return result;
}

static bool receive_byte(int socket) {
    char byte = 0;
    ssize_t received = 0;
    do {
        received = read(socket, &byte, 1);
    } while (received < 0 && errno == EINTR);
    return received == 1;
}

static _Noreturn void guard_modes(int socket) {
    // Out of reach of a signal to the terminal's process group, and holding none of our files.
    setsid();
    dup2(socket, 0);
    closefrom(1);
    Display *display = NULL;
    XRRScreenResources *resources = open_resources(&display);
    if (!resources || resources->ncrtc > MAX_MONITORS) {
        _exit(1);
    }
    const int count = resources->ncrtc;
    XRRCrtcInfo *saved[MAX_MONITORS];
    for (int i = 0; i < count; i++) {
        saved[i] = XRRGetCrtcInfo(display, resources, resources->crtcs[i]);
    }
    if (send(0, "r", 1, MSG_NOSIGNAL) != 1 || receive_byte(0)) {
        _exit(0);
    }
    // Xlib still holds the size that the screen had when this connection opened.
    int screen = DefaultScreen(display);
    XRRScreenResources *now = XRRGetScreenResourcesCurrent(display, DefaultRootWindow(display));
    XGrabServer(display);
    for (int i = 0; now && i < count; i++) {
        XRRSetCrtcConfig(display, now, resources->crtcs[i], CurrentTime, 0, 0, None, RR_Rotate_0,
                         NULL, 0);
    }
    XRRSetScreenSize(display, DefaultRootWindow(display), DisplayWidth(display, screen),
                     DisplayHeight(display, screen), DisplayWidthMM(display, screen),
                     DisplayHeightMM(display, screen));
    for (int i = 0; now && i < count; i++) {
        const XRRCrtcInfo *was = saved[i];
        if (was && was->mode != None) {
            XRRSetCrtcConfig(display, now, resources->crtcs[i], CurrentTime, was->x, was->y,
                             was->mode, was->rotation, was->outputs, was->noutput);
        }
    }
    XUngrabServer(display);
    XSync(display, False);
    _exit(0);
}

mc_mode_guard mc_mode_guard_start(void) {
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        return (mc_mode_guard){0};
    }
    pid_t process = fork();
    if (process == 0) {
        guard_modes(sockets[1]);
    }
    close(sockets[1]);
    if (process < 0) {
        close(sockets[0]);
        return (mc_mode_guard){0};
    }
    // The mode must not change before the guard has noted it.
    receive_byte(sockets[0]);
    return (mc_mode_guard){process, sockets[0]};
}

void mc_mode_guard_dismiss(mc_mode_guard *guard) {
    if (guard->process) {
        send(guard->socket, "d", 1, MSG_NOSIGNAL);
        close(guard->socket);
        waitpid(guard->process, NULL, 0);
        *guard = (mc_mode_guard){0};
    }
}
