#include "host/display/screen.h"

#include "host/base/number.h"
#include "host/base/text.h"

static void report_picture_risks(const mc_window_info *window, const mc_screen_setup *setup) {
    if (window->gamma_ramp == MC_RAMP_ALTERED) {
        mc_notify(setup->reporter,
                  "Warning: the system's gamma ramp is not the identity, so it changes every "
                  "luminance. Turn off night light and colour profiles, or run: xrandr --output "
                  "NAME --gamma 1:1:1 --brightness 1");
    } else if (window->gamma_ramp == MC_RAMP_UNKNOWN && !window->offscreen) {
        mc_notify(setup->reporter, "The system's gamma ramp cannot be read here. Make sure that "
                                   "night light and colour profiles are off.");
    }
    if (window->scale_unknown) {
        mc_notify(setup->reporter,
                  "Xwayland hides whether the desktop is scaled, and its compositor cannot be "
                  "asked. Make sure that the monitor's scale is 100%%.");
    }
    if (window->bits < setup->rig->bits) {
        mc_notify(setup->reporter,
                  "Warning: the rig asks for %d bits, but the display gives %d. %s",
                  setup->rig->bits, window->bits,
                  setup->rig->dither ? "Dithering is on."
                                     : "Set rig.dither to true if you need low contrasts.");
    }
}

static bool settle_timing(mc_screen *screen, const mc_screen_setup *setup, mc_error *error) {
    screen->refresh = mc_flipper_measure(&screen->flipper, screen->renderer);
    screen->problems =
        mc_display_check(setup->rig, mc_window_describe(screen->window), &screen->refresh);
    char list[sizeof screen->problems.text] = "";
    for (int i = 0; i < screen->problems.count; i++) {
        mc_text_append(list, sizeof list, "\n  - %s", screen->problems.text[i]);
    }
    if (list[0] && setup->timing == MC_TIMING_STRICT) {
        return mc_fail(error,
                       "this display is not fit for a session:%s\nTo go on anyway, add "
                       "--allow-bad-timing; the log will record that.",
                       list);
    }
    if (list[0]) {
        mc_notify(setup->reporter, "This display would not do for a real session:%s", list);
    }
    bool follows_display = setup->timing == MC_TIMING_RIG_PACE
                               ? mc_refresh_matches(setup->rig, &screen->refresh)
                               : screen->refresh.locked;
    screen->frame_period_s =
        mc_number_round(follows_display ? screen->refresh.period_s : 1 / setup->rig->refresh_hz, 9);
    if (follows_display) {
        mc_notify(setup->reporter,
                  "Display: %.3f Hz measured, flip SD %.3f ms, timestamps from %s.",
                  1 / screen->frame_period_s, 1e3 * screen->refresh.sd_s,
                  screen->flipper.driver_timestamps ? "the driver (OML)" : "the clock");
    } else {
        mc_flipper_pace_itself(&screen->flipper, screen->frame_period_s);
        mc_notify(setup->reporter,
                  "Self-paced: a timer sets the frame rate, %g Hz, not the display.",
                  setup->rig->refresh_hz);
    }
    return true;
}

static bool open_parts(mc_screen *screen, const mc_screen_setup *setup, mc_error *error) {
    if (!mc_input_bind(&screen->input, setup->rig, error)) {
        return false;
    }
    screen->window = mc_window_open(setup->rig, setup->mode, setup->allow_offscreen, error);
    if (!screen->window) {
        return false;
    }
    const mc_window_info *window = mc_window_describe(screen->window);
    screen->ramp = mc_window_read_ramp(screen->window);
    mc_input_start();
    screen->flipper = mc_flipper_of(screen->window);
    screen->font = mc_font_open(window->width_px, window->height_px, error);
    screen->renderer =
        screen->font ? mc_renderer_create(window, setup->rig, setup->calibration, error) : NULL;
    if (!screen->renderer) {
        return false;
    }
    report_picture_risks(window, setup);
    return setup->timing == MC_TIMING_NONE || settle_timing(screen, setup, error);
}

bool mc_screen_open(mc_screen *screen, const mc_screen_setup *setup, mc_error *error) {
    *screen = (mc_screen){0};
    bool ok = open_parts(screen, setup, error);
    if (!ok) {
        mc_screen_close(screen);
    }
    return ok;
}

void mc_screen_close(mc_screen *screen) {
    mc_renderer_destroy(screen->renderer);
    mc_font_close(screen->font);
    mc_window_close(screen->window);
    *screen = (mc_screen){0};
}

bool mc_screen_ramp_changed(mc_screen *screen, mc_gamma_ramp *now) {
    mc_ramp_reading before = screen->ramp;
    screen->ramp = mc_window_read_ramp(screen->window);
    *now = screen->ramp.state;
    return screen->ramp.state != before.state || screen->ramp.digest != before.digest;
}

double mc_screen_show(mc_screen *screen, const mc_scene *scene) {
    mc_renderer_draw(screen->renderer, scene);
    return mc_flip(&screen->flipper);
}
