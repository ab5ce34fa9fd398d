// What the keyboard, a game controller or the window manager did. Needs no SDL.
#pragma once

#include "host/display/rig.h"

typedef enum {
    MC_INPUT_BUTTON, // one of the rig's keys went down; never an auto-repeat
    MC_INPUT_KEY,    // any other key-down
    MC_INPUT_QUIT,   // Escape, or the window was closed
    MC_INPUT_FOCUS_LOST,
    MC_INPUT_REDRAW,
} mc_input_kind;

typedef struct {
    mc_input_kind kind;
    mc_button button;
    double time_s; // of the event, as mc_now_s counts
    int scancode;  // of a key: its SDL_Scancode
    int symbol;    // and its SDL_Keycode in the present layout, or the US one if that is not Latin
    bool shift;
} mc_input_event;
