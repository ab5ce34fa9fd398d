// Turns SDL's events into ours. Keys are known by position: "Q" is where a US keyboard has it.
#pragma once

#include "host/display/input_event.h"
#include "host/display/keyboard.h"

typedef struct {
    bool on_controller;
    int code;
} mc_binding;

typedef struct {
    int counts[MC_BUTTON_COUNT];
    mc_binding bindings[MC_BUTTON_COUNT][MC_MAX_BINDINGS];
} mc_input;

// Rejects unknown names and keys with two meanings. Needs no window.
bool mc_input_bind(mc_input *input, const mc_rig *rig, mc_error *error);
// After the window has opened: starts listening to game controllers, now or plugged in later.
void mc_input_start(void);
// What to call a button on the screen: what is printed on its first key, or on that button of the
// first controller. As for mc_keyboard_legend, never during a trial.
mc_key_text mc_input_label(const mc_input *input, mc_button button);
// False if nothing happens within `wait_s`. SDL dates an event when it is fetched, so times are
// exact to 1 ms only while this is waiting.
bool mc_input_next(const mc_input *input, double wait_s, mc_input_event *event);
