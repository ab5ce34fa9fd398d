// What is printed on the keys, by the layout that is in force now. For the thread that opened the
// window, and never during a trial: each call asks the X server.
#pragma once

// UTF-8.
typedef struct {
    char text[64];
} mc_key_text;

// The key at an SDL_Scancode: "Q", "1", "Space". A key of another script has two legends, as in
// "F (А)". With no window open, the keyboard is taken to be a US one.
mc_key_text mc_keyboard_legend(int scancode);
// The layout as X names it: "French", "English (US)". Empty where it cannot be known.
mc_key_text mc_keyboard_layout(void);
// What the key at a scancode types in Latin letters, given its SDL_Keycode in the present layout.
// This one asks nothing, and may be called during a trial.
int mc_keyboard_latin_symbol(int scancode, int symbol);
