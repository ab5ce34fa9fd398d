#include "host/display/x11_mode.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    RRMode mode;
    mc_area area;
    mc_area least_screen; // the X screen is this large, or as large as its monitors need
} setting;

struct mc_mode_switch {
    Window root;
    RRCrtc crtc;
    XRRCrtcInfo *crtc_before;
    setting before;
    int width_mm, height_mm; // of the X screen before
    pid_t guard;
    int guard_socket;
};

// Returns how many other CRTCs are on.
static int list_others(Display *display, XRRScreenResources *resources, RRCrtc own,
                       mc_area areas[MC_MAX_MONITORS]) {
    int count = 0;
    for (int i = 0; i < resources->ncrtc && count < MC_MAX_MONITORS; i++) {
        XRRCrtcInfo *crtc = XRRGetCrtcInfo(display, resources, resources->crtcs[i]);
        if (crtc && crtc->mode != None && resources->crtcs[i] != own) {
            areas[count++] = (mc_area){crtc->x, crtc->y, (int)crtc->width, (int)crtc->height};
        }
        XRRFreeCrtcInfo(crtc);
    }
    return count;
}

// Keeps the dots per inch, by which other programs size their text.
static void resize_screen(Display *display, const mc_mode_switch *self, mc_area *size, mc_area to) {
    if (to.width != size->width || to.height != size->height) {
        const mc_area *was = &self->before.least_screen;
        XRRSetScreenSize(display, self->root, to.width, to.height,
                         (self->width_mm * to.width + was->width - 1) / was->width,
                         (self->height_mm * to.height + was->height - 1) / was->height);
        *size = to;
    }
}

static bool set_crtc(Display *display, XRRScreenResources *resources, const mc_mode_switch *self,
                     const setting *to) {
    XWindowAttributes root;
    mc_area least = {0};
    mc_area most = {0};
    if (!XGetWindowAttributes(display, self->root, &root) ||
        !XRRGetScreenSizeRange(display, self->root, &least.width, &least.height, &most.width,
                               &most.height)) {
        return false;
    }
    mc_area size = {0, 0, root.width, root.height};
    mc_area needed = mc_area_desktop(mc_area_desktop(least, to->least_screen), to->area);
    mc_area others[MC_MAX_MONITORS];
    for (int i = list_others(display, resources, self->crtc, others); i-- > 0;) {
        needed = mc_area_desktop(needed, others[i]);
    }
    // The X screen must hold every monitor at each step.
    resize_screen(display, self, &size, mc_area_desktop(size, needed));
    const XRRCrtcInfo *was = self->crtc_before;
    bool set =
        XRRSetCrtcConfig(display, resources, self->crtc, CurrentTime, to->area.x, to->area.y,
                         to->mode, was->rotation, was->outputs, was->noutput) == RRSetConfigSuccess;
    // Drivers flip pages, rather than copy them, only for a window that fills the X screen.
    resize_screen(display, self, &size, needed);
    return set;
}

static bool apply(Display *display, const mc_mode_switch *self, const setting *to) {
    mc_x11_catch_errors();
    // The desktop must not see, and correct, a step on the way.
    XGrabServer(display);
    XRRScreenResources *resources = XRRGetScreenResourcesCurrent(display, self->root);
    bool set = resources && set_crtc(display, resources, self, to);
    XRRFreeScreenResources(resources);
    XUngrabServer(display);
    return !mc_x11_caught_error(display) && set;
}

static bool receive_byte(int socket) {
    char byte = 0;
    ssize_t received = 0;
    do {
        received = read(socket, &byte, 1);
    } while (received < 0 && errno == EINTR);
    return received == 1;
}

static _Noreturn void guard(const mc_mode_switch *self, const char *display_name, int socket) {
    // Out of reach of what is meant for mcrig, by its terminal or its name, and holding none of its
    // files.
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    setsid();
    prctl(PR_SET_NAME, "mode-guard");
    dup2(socket, 0);
    closefrom(1);
    Display *display = XOpenDisplay(display_name);
    if (display && send(0, "r", 1, MSG_NOSIGNAL) == 1 && !receive_byte(0)) {
        apply(display, self, &self->before);
    }
    _exit(0);
}

// Returns once the guard is ready.
static bool start_guard(Display *display, mc_mode_switch *self, mc_error *error) {
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        return mc_fail(error, "%s", strerror(errno));
    }
    self->guard = fork();
    if (self->guard == 0) {
        guard(self, DisplayString(display), sockets[1]);
    }
    const char *cause = self->guard < 0 ? strerror(errno) : "the X server takes no more clients";
    close(sockets[1]);
    self->guard_socket = sockets[0];
    return receive_byte(sockets[0]) || mc_fail(error, "%s", cause);
}

static void release(mc_mode_switch *self) {
    if (self->guard) {
        send(self->guard_socket, "d", 1, MSG_NOSIGNAL);
        close(self->guard_socket);
    }
    while (self->guard > 0 && waitpid(self->guard, NULL, 0) < 0 && errno == EINTR) {
    }
    XRRFreeCrtcInfo(self->crtc_before);
    free(self);
}

// The mode is None if there is nothing to switch to.
static setting plan(Display *display, XRRScreenResources *resources, const mc_monitor *monitor,
                    Rotation rotation, const mc_video_mode *wanted) {
    XRROutputInfo *output = XRRGetOutputInfo(display, resources, monitor->output);
    mc_video_mode *offered = output ? calloc((size_t)output->nmode + 1, sizeof *offered) : NULL;
    int count = offered ? output->nmode : 0;
    for (int i = 0; i < count; i++) {
        offered[i] = mc_x11_mode(resources, output->modes[i], rotation);
    }
    mc_video_mode present = mc_x11_mode(resources, monitor->mode.id, rotation);
    const mc_video_mode *chosen = mc_video_mode_choose(wanted, &present, offered, count);
    mc_area others[MC_MAX_MONITORS];
    int other_count = list_others(display, resources, monitor->crtc, others);
    setting next = {.mode = chosen ? chosen->id : None,
                    .area = mc_area_resized(monitor->area, wanted->width_px, wanted->height_px,
                                            others, other_count)};
    free(offered);
    XRRFreeOutputInfo(output);
    return next;
}

// Notes the present state, and returns the one to come.
static setting survey(Display *display, const mc_monitor *monitor, const mc_video_mode *wanted,
                      mc_mode_switch *self) {
    int screen = monitor->screen;
    *self = (mc_mode_switch){
        .root = RootWindow(display, screen),
        .crtc = monitor->crtc,
        .before = {monitor->mode.id,
                   monitor->area,
                   {0, 0, DisplayWidth(display, screen), DisplayHeight(display, screen)}},
        .width_mm = DisplayWidthMM(display, screen),
        .height_mm = DisplayHeightMM(display, screen)};
    setting next = {0};
    mc_x11_catch_errors();
    XRRScreenResources *resources = XRRGetScreenResourcesCurrent(display, self->root);
    self->crtc_before = resources ? XRRGetCrtcInfo(display, resources, self->crtc) : NULL;
    if (self->crtc_before) {
        next = plan(display, resources, monitor, self->crtc_before->rotation, wanted);
    }
    XRRFreeScreenResources(resources);
    mc_x11_caught_error(display);
    return next;
}

bool mc_mode_switch_make(Display *display, mc_monitor *monitor, const mc_video_mode *wanted,
                         mc_mode_switch **done, mc_error *error) {
    *done = NULL;
    mc_mode_switch *self = malloc(sizeof *self);
    if (!self) {
        return mc_fail_memory(error);
    }
    setting next = survey(display, monitor, wanted, self);
    if (next.mode == None) {
        release(self);
        return true;
    }
    if (!start_guard(display, self, error)) {
        release(self);
        return mc_error_within(error, "cannot start the process that puts the video mode back");
    }
    if (!apply(display, self, &next) || !mc_x11_update_monitor(display, monitor)) {
        mc_mode_switch_undo(display, self);
        return mc_fail(error,
                       "the X server refuses to set %s to %dx%d at %g Hz, though it lists that "
                       "mode. The card or cable may not carry it beside the other monitors; try "
                       "it in the desktop's display settings",
                       monitor->connector, wanted->width_px, wanted->height_px, wanted->refresh_hz);
    }
    *done = self;
    return true;
}

void mc_mode_switch_undo(Display *display, mc_mode_switch *done) {
    if (done) {
        apply(display, done, &done->before);
        release(done);
    }
}
