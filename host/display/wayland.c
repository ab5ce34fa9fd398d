#include "host/display/wayland.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wayland-client.h>

typedef struct {
    struct wl_output *proxy;
    char connector[64];
    int width_px, height_px;
    bool sideways;
} output;

typedef struct {
    int count;
    output items[MC_MAX_MONITORS];
} outputs;

static void on_geometry(void *data, struct wl_output *proxy, int32_t x, int32_t y, int32_t width_mm,
                        int32_t height_mm, int32_t subpixel, const char *make, const char *model,
                        int32_t transform) {
    (void)proxy, (void)x, (void)y, (void)width_mm, (void)height_mm, (void)subpixel, (void)make,
        (void)model;
    ((output *)data)->sideways = transform & WL_OUTPUT_TRANSFORM_90;
}

static void on_mode(void *data, struct wl_output *proxy, uint32_t flags, int32_t width_px,
                    int32_t height_px, int32_t millihertz) {
    (void)proxy, (void)millihertz;
    output *self = data;
    if (flags & WL_OUTPUT_MODE_CURRENT) {
        self->width_px = width_px;
        self->height_px = height_px;
    }
}

static void on_name(void *data, struct wl_output *proxy, const char *name) {
    (void)proxy;
    output *self = data;
    snprintf(self->connector, sizeof self->connector, "%s", name);
}

// The library calls every member of a listener.
static void on_done(void *data, struct wl_output *proxy) {
    (void)data, (void)proxy;
}

static void on_scale(void *data, struct wl_output *proxy, int32_t scale) {
    (void)data, (void)proxy, (void)scale;
}

static void on_description(void *data, struct wl_output *proxy, const char *text) {
    (void)data, (void)proxy, (void)text;
}

static void on_removal(void *data, struct wl_registry *registry, uint32_t id) {
    (void)data, (void)registry, (void)id;
}

static void on_global(void *data, struct wl_registry *registry, uint32_t id, const char *interface,
                      uint32_t version) {
    static const struct wl_output_listener listener = {on_geometry, on_mode, on_done,
                                                       on_scale,    on_name, on_description};
    outputs *found = data;
    if (strcmp(interface, wl_output_interface.name) == 0 && found->count < MC_MAX_MONITORS) {
        output *next = &found->items[found->count++];
        next->proxy = wl_registry_bind(
            registry, id, &wl_output_interface,
            version < WL_OUTPUT_NAME_SINCE_VERSION ? version : WL_OUTPUT_NAME_SINCE_VERSION);
        wl_output_add_listener(next->proxy, &listener, next);
    }
}

static bool list_outputs(outputs *found) {
    static const struct wl_registry_listener listener = {on_global, on_removal};
    // Without it, the library prints a complaint.
    struct wl_display *display = getenv("XDG_RUNTIME_DIR") ? wl_display_connect(NULL) : NULL;
    if (!display) {
        return false;
    }
    struct wl_registry *registry = wl_display_get_registry(display);
    wl_registry_add_listener(registry, &listener, found);
    // The first answer lists the outputs, and the second describes them.
    wl_display_roundtrip(display);
    bool answered = wl_display_roundtrip(display) >= 0;
    for (int i = 0; i < found->count; i++) {
        wl_output_destroy(found->items[i].proxy);
    }
    wl_registry_destroy(registry);
    wl_display_disconnect(display);
    return answered;
}

bool mc_wayland_true_mode(const mc_monitor *monitor, int monitor_count, mc_video_mode *mode) {
    outputs found = {0};
    if (!list_outputs(&found) || found.count != monitor_count) {
        return false;
    }
    // Xwayland takes over the compositor's names or, in older releases, only its order.
    const output *same = &found.items[monitor->rank];
    for (int i = 0; i < found.count; i++) {
        same = strcmp(found.items[i].connector, monitor->connector) == 0 ? &found.items[i] : same;
    }
    *mode = (mc_video_mode){.width_px = same->sideways ? same->height_px : same->width_px,
                            .height_px = same->sideways ? same->width_px : same->height_px};
    return mode->width_px > 0;
}
