#include "host/display/input.h"

#include <SDL.h>
#include <assert.h>

#include "host/base/clock.h"
#include "host/base/text.h"

static const char controller_prefix[] = "pad:";

static mc_button find_button(const mc_input *input, mc_binding wanted) {
    for (mc_button button = 0; button < MC_BUTTON_COUNT; button++) {
        for (int i = 0; i < input->counts[button]; i++) {
            mc_binding binding = input->bindings[button][i];
            if (binding.on_controller == wanted.on_controller && binding.code == wanted.code) {
                return button;
            }
        }
    }
    return MC_BUTTON_COUNT;
}

static bool resolve(const char *name, mc_binding *binding, mc_error *error) {
    binding->on_controller = strncmp(name, controller_prefix, strlen(controller_prefix)) == 0;
    mc_nearest nearest = {.unknown =
                              name + (binding->on_controller ? strlen(controller_prefix) : 0)};
    for (binding->code = 0;
         binding->code < (binding->on_controller ? SDL_CONTROLLER_BUTTON_MAX : SDL_NUM_SCANCODES);
         binding->code++) {
        const char *known =
            binding->on_controller
                ? SDL_GameControllerGetStringForButton((SDL_GameControllerButton)binding->code)
                : SDL_GetScancodeName((SDL_Scancode)binding->code);
        if (!known || !known[0]) {
            continue;
        }
        if (SDL_strcasecmp(known, nearest.unknown) == 0) {
            return binding->on_controller || binding->code != SDL_SCANCODE_ESCAPE ||
                   mc_reject(error, "Escape always ends a session; choose another key");
        }
        mc_nearest_offer(&nearest, known);
    }
    return mc_reject(error, "there is no key \"%s\"; did you mean \"%s%s\"?", name,
                     binding->on_controller ? controller_prefix : "", nearest.best);
}

bool mc_input_bind(mc_input *input, const mc_rig *rig, mc_error *error) {
    *input = (mc_input){0};
    for (mc_button button = 0; button < MC_BUTTON_COUNT; button++) {
        for (int i = 0; i < rig->keys[button].count; i++) {
            const char *name = rig->keys[button].names[i];
            mc_binding binding;
            if (!resolve(name, &binding, error)) {
                return mc_error_within(error, "rig.keys.%s", mc_button_name(button));
            }
            mc_button earlier = find_button(input, binding);
            if (earlier != MC_BUTTON_COUNT && earlier != button) {
                return mc_reject(error,
                                 "\"%s\" is in both rig.keys.%s and rig.keys.%s (given or by "
                                 "default); set both, so that it has one meaning",
                                 name, mc_button_name(earlier), mc_button_name(button));
            }
            input->bindings[button][input->counts[button]++] = binding;
        }
    }
    return true;
}

void mc_input_start(void) {
    // An input method would swallow keys.
    SDL_StopTextInput();
    // Without controllers the keyboard still works.
    SDL_InitSubSystem(SDL_INIT_GAMECONTROLLER);
}

// SDL names buttons after an Xbox pad's. It follows the letters on Nintendo's by itself.
static const char *controller_legend(int code) {
    static const struct {
        const char *usual, *playstation;
    } legends[SDL_CONTROLLER_BUTTON_MAX] = {
        [SDL_CONTROLLER_BUTTON_A] = {"A", "cross"},
        [SDL_CONTROLLER_BUTTON_B] = {"B", "circle"},
        [SDL_CONTROLLER_BUTTON_X] = {"X", "square"},
        [SDL_CONTROLLER_BUTTON_Y] = {"Y", "triangle"},
        [SDL_CONTROLLER_BUTTON_BACK] = {"Back", "Select or Share"},
        [SDL_CONTROLLER_BUTTON_GUIDE] = {"Home", "PS"},
        [SDL_CONTROLLER_BUTTON_START] = {"Start", "Start or Options"},
        [SDL_CONTROLLER_BUTTON_LEFTSTICK] = {"left stick", NULL},
        [SDL_CONTROLLER_BUTTON_RIGHTSTICK] = {"right stick", NULL},
        [SDL_CONTROLLER_BUTTON_LEFTSHOULDER] = {"left shoulder", "L1"},
        [SDL_CONTROLLER_BUTTON_RIGHTSHOULDER] = {"right shoulder", "R1"},
        [SDL_CONTROLLER_BUTTON_DPAD_UP] = {"up", NULL},
        [SDL_CONTROLLER_BUTTON_DPAD_DOWN] = {"down", NULL},
        [SDL_CONTROLLER_BUTTON_DPAD_LEFT] = {"left", NULL},
        [SDL_CONTROLLER_BUTTON_DPAD_RIGHT] = {"right", NULL}};
    int device = 0;
    while (device < SDL_NumJoysticks() && !SDL_IsGameController(device)) {
        device++;
    }
    SDL_GameControllerType type = device < SDL_NumJoysticks()
                                      ? SDL_GameControllerTypeForIndex(device)
                                      : SDL_CONTROLLER_TYPE_UNKNOWN;
    bool playstation = type == SDL_CONTROLLER_TYPE_PS3 || type == SDL_CONTROLLER_TYPE_PS4 ||
                       type == SDL_CONTROLLER_TYPE_PS5;
    if (playstation && legends[code].playstation) {
        return legends[code].playstation;
    }
    return legends[code].usual
               ? legends[code].usual
               : SDL_GameControllerGetStringForButton((SDL_GameControllerButton)code);
}

mc_key_text mc_input_label(const mc_input *input, mc_button button) {
    assert(button < MC_BUTTON_COUNT && input->counts[button] > 0);
    mc_binding first = input->bindings[button][0];
    if (!first.on_controller) {
        return mc_keyboard_legend(first.code);
    }
    mc_key_text label = {""};
    mc_text_append(label.text, sizeof label.text, "the controller's %s button",
                   controller_legend(first.code));
    return label;
}

static bool translate_window_event(const SDL_WindowEvent *change, mc_input_event *event) {
    switch (change->event) {
    case SDL_WINDOWEVENT_CLOSE:
        event->kind = MC_INPUT_QUIT;
        return true;
    case SDL_WINDOWEVENT_FOCUS_LOST:
    case SDL_WINDOWEVENT_MINIMIZED:
        event->kind = MC_INPUT_FOCUS_LOST;
        return true;
    default:
        event->kind = MC_INPUT_REDRAW;
        return change->event == SDL_WINDOWEVENT_EXPOSED;
    }
}

static bool translate(const mc_input *input, const SDL_Event *raw, mc_input_event *event) {
    *event = (mc_input_event){.time_s = mc_now_s() -
                                        1e-3 * (Uint32)(SDL_GetTicks() - raw->common.timestamp)};
    switch (raw->type) {
    case SDL_QUIT:
        event->kind = MC_INPUT_QUIT;
        return true;
    case SDL_WINDOWEVENT:
        return translate_window_event(&raw->window, event);
    case SDL_KEYDOWN:
        event->scancode = (int)raw->key.keysym.scancode;
        event->symbol = mc_keyboard_latin_symbol(event->scancode, raw->key.keysym.sym);
        event->shift = raw->key.keysym.mod & KMOD_SHIFT;
        event->button = find_button(input, (mc_binding){false, event->scancode});
        event->kind =
            event->button == MC_BUTTON_COUNT || raw->key.repeat ? MC_INPUT_KEY : MC_INPUT_BUTTON;
        event->kind = event->scancode == SDL_SCANCODE_ESCAPE ? MC_INPUT_QUIT : event->kind;
        return true;
    case SDL_CONTROLLERBUTTONDOWN:
        event->kind = MC_INPUT_BUTTON;
        event->button = find_button(input, (mc_binding){true, raw->cbutton.button});
        return event->button != MC_BUTTON_COUNT;
    case SDL_CONTROLLERDEVICEADDED:
        // SDL_Quit closes it.
        SDL_GameControllerOpen(raw->cdevice.which);
        return false;
    default:
        return false;
    }
}

bool mc_input_next(const mc_input *input, double wait_s, mc_input_event *event) {
    SDL_Event raw;
    if (wait_s > 0) {
        SDL_WaitEventTimeout(NULL, (int)ceil(1e3 * wait_s));
    }
    // SDL_PollEvent can stop at the end of an earlier batch and leave a press for later.
    SDL_PumpEvents();
    while (SDL_PeepEvents(&raw, 1, SDL_GETEVENT, SDL_FIRSTEVENT, SDL_LASTEVENT) > 0) {
        if (translate(input, &raw, event)) {
            return true;
        }
    }
    return false;
}
