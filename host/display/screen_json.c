#include "host/display/screen_json.h"

static bool describe_keys(cJSON *display, const mc_input *input) {
    mc_key_text layout = mc_keyboard_layout();
    bool ok = mc_json_add(display, "keyboard_layout",
                          layout.text[0] ? cJSON_CreateString(layout.text) : cJSON_CreateNull());
    cJSON *labels = cJSON_AddObjectToObject(display, "key_labels");
    for (mc_button button = 0; ok && button < MC_BUTTON_COUNT; button++) {
        ok = mc_json_add(labels, mc_button_name(button),
                         cJSON_CreateString(mc_input_label(input, button).text));
    }
    return ok;
}

static bool describe(cJSON *display, const mc_screen *screen, const mc_realtime *realtime,
                     const char *override) {
    const mc_window_info *window = mc_window_describe(screen->window);
    const char *problems[MC_MAX_DISPLAY_PROBLEMS];
    for (int i = 0; i < screen->problems.count; i++) {
        problems[i] = screen->problems.text[i];
    }
    return mc_json_add(display, "monitor", cJSON_CreateString(window->monitor)) &&
           mc_json_add(display, "driver", cJSON_CreateString(window->driver)) &&
           mc_json_add(display, "renderer", cJSON_CreateString(window->renderer)) &&
           mc_json_add(display, "width_px", cJSON_CreateNumber(window->width_px)) &&
           mc_json_add(display, "height_px", cJSON_CreateNumber(window->height_px)) &&
           mc_json_add(display, "bits", cJSON_CreateNumber(window->bits)) &&
           mc_json_add(display, "gamma_ramp",
                       cJSON_CreateString(mc_gamma_ramp_name(window->gamma_ramp))) &&
           mc_json_add(display, "measured_hz",
                       screen->refresh.locked ? cJSON_CreateNumber(1 / screen->refresh.period_s)
                                              : cJSON_CreateNull()) &&
           mc_json_add(display, "flip_sd_ms",
                       screen->refresh.locked ? cJSON_CreateNumber(1e3 * screen->refresh.sd_s)
                                              : cJSON_CreateNull()) &&
           mc_json_add(display, "flips_measured", cJSON_CreateNumber(screen->refresh.flips)) &&
           mc_json_add(
               display, "pacing",
               cJSON_CreateString(screen->flipper.timer_period_s > 0 ? "timer" : "vsync")) &&
           mc_json_add(display, "timestamps",
                       cJSON_CreateString(screen->flipper.driver_timestamps ? "oml" : "clock")) &&
           mc_json_add(display, "problems",
                       cJSON_CreateStringArray(problems, screen->problems.count)) &&
           mc_json_add(display, "override",
                       override ? cJSON_CreateString(override) : cJSON_CreateNull()) &&
           mc_json_add(display, "realtime_priority", cJSON_CreateBool(realtime->priority)) &&
           mc_json_add(display, "memory_locked", cJSON_CreateBool(realtime->memory_locked));
}

cJSON *mc_screen_to_json(const mc_screen *screen, const mc_realtime *realtime,
                         const char *override) {
    cJSON *display = cJSON_CreateObject();
    if (!describe(display, screen, realtime, override) || !describe_keys(display, &screen->input)) {
        cJSON_Delete(display);
        return NULL;
    }
    return display;
}
