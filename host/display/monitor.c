#include "host/display/monitor.h"

#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

// 0 is no match. A whole connector counts most, since DP-1 is also part of eDP-1. X screens may
// each have a monitor of one name, and then DISPLAY decides.
static int match(const mc_monitors *monitors, int index, const char *wanted) {
    const mc_monitor *monitor = &monitors->items[index];
    double number = 0;
    if (!wanted[0] || mc_number_parse(wanted, &number)) {
        return number == index;
    }
    int by_name = strcasecmp(monitor->connector, wanted) == 0 ? 4
                  : strcasestr(monitor->name, wanted)         ? 2
                                                              : 0;
    return by_name + (by_name && monitor->screen == monitors->items[0].screen);
}

static void list(const mc_monitors *monitors, char *text, size_t size) {
    for (int i = 0; i < monitors->count; i++) {
        const mc_monitor *monitor = &monitors->items[i];
        mc_text_append(text, size, "\n  %d: %s", i, monitor->name);
        if (!strstr(monitor->name, monitor->connector)) {
            mc_text_append(text, size, " on %s", monitor->connector);
        }
        mc_text_append(text, size, ", %dx%d at %.0f Hz", monitor->mode.width_px,
                       monitor->mode.height_px, monitor->mode.refresh_hz);
        if (monitor->screen != monitors->items[0].screen) {
            mc_text_append(text, size, ", on X screen %d", monitor->screen);
        }
    }
}

const mc_monitor *mc_monitors_find(const mc_monitors *monitors, const char *wanted,
                                   mc_error *error) {
    const mc_monitor *found = NULL;
    int best = 1;
    int matches = 0;
    for (int i = 0; i < monitors->count; i++) {
        int quality = match(monitors, i, wanted);
        if (quality >= best) {
            matches = quality > best ? 1 : matches + 1;
            best = quality;
            found = &monitors->items[i];
        }
    }
    if (matches != 1) {
        char present[1024] = "";
        list(monitors, present, sizeof present);
        mc_reject(error,
                  "rig.monitor is \"%s\", which matches %d monitors; give the number or part of "
                  "the name of one of these:%s",
                  wanted, matches, present);
        return NULL;
    }
    return found;
}
