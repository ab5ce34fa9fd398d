// SDL's own key names would not do on X11: it gives a dead key its US name, and knows nothing of
// Shift or of a second layout.
#include "host/display/keyboard.h"

#include <SDL.h>
#include <X11/XKBlib.h>
#include <glib.h>
#include <xkbcommon/xkbcommon.h>

#include "host/base/text.h"

#define DOTTED_CIRCLE "\u25CC"

// The keys that differ between layouts, by what they type on a US keyboard. XKB numbers the keys
// of a row from 1.
static const struct {
    const char *xkb_name, *us;
} rows[] = {{"AE", "1234567890-="}, {"AD", "qwertyuiop[]"}, {"AC", "asdfghjkl;'"},
            {"AB", "zxcvbnm,./"},   {"TLDE", "`"},          {"BKSL", "\\"}};

static const struct {
    KeySym dead;
    gunichar printed;
} accents[] = {{XKB_KEY_dead_grave, '`'},      {XKB_KEY_dead_acute, 0xB4},
               {XKB_KEY_dead_circumflex, '^'}, {XKB_KEY_dead_tilde, '~'},
               {XKB_KEY_dead_macron, 0xAF},    {XKB_KEY_dead_breve, 0x2D8},
               {XKB_KEY_dead_abovedot, 0x2D9}, {XKB_KEY_dead_diaeresis, 0xA8},
               {XKB_KEY_dead_abovering, 0xB0}, {XKB_KEY_dead_doubleacute, 0x2DD},
               {XKB_KEY_dead_caron, 0x2C7},    {XKB_KEY_dead_cedilla, 0xB8},
               {XKB_KEY_dead_ogonek, 0x2DB},   {XKB_KEY_dead_iota, 0x37A},
               {XKB_KEY_dead_belowdot, 0x323}, {XKB_KEY_dead_hook, 0x309}};

typedef struct {
    Display *display;
    XkbDescPtr map;
    int group; // which of the loaded layouts is in force
} x_keyboard;

static bool open_keyboard(x_keyboard *self) {
    const char *driver = SDL_GetCurrentVideoDriver();
    *self =
        (x_keyboard){.display = driver && strcmp(driver, "x11") == 0 ? XOpenDisplay(NULL) : NULL};
    XkbStateRec state;
    if (!self->display || XkbGetState(self->display, XkbUseCoreKbd, &state) != Success) {
        return false;
    }
    self->group = state.group;
    self->map = XkbGetMap(self->display, XkbAllClientInfoMask, XkbUseCoreKbd);
    return self->map &&
           XkbGetNames(self->display, XkbKeyNamesMask | XkbGroupNamesMask, self->map) == Success &&
           self->map->names->keys;
}

static void close_keyboard(const x_keyboard *self) {
    if (self->map) {
        XkbFreeKeyboard(self->map, 0, True);
    }
    if (self->display) {
        XCloseDisplay(self->display);
    }
}

// 0 for a key with a name, such as Space.
static char us_character(int scancode) {
    const char *name = SDL_GetScancodeName((SDL_Scancode)scancode);
    return (char)(name[0] && !name[1] ? g_ascii_tolower(name[0]) : 0);
}

// 0 if there is no such key.
static int find_keycode(const x_keyboard *self, char us) {
    char name[16] = "";
    for (size_t i = 0; i < MC_COUNT(rows); i++) {
        const char *place = strchr(rows[i].us, us);
        if (place) {
            mc_text_append(name, sizeof name, "%s%02d", rows[i].xkb_name,
                           (int)(place - rows[i].us) + 1);
        }
    }
    for (int code = self->map->min_key_code; name[0] && code <= self->map->max_key_code; code++) {
        if (strncmp(self->map->names->keys[code].name, name, XkbKeyNameLength) == 0) {
            return code;
        }
    }
    return 0;
}

static gunichar character_at(const x_keyboard *self, int code, int group, int level) {
    int groups = XkbKeyNumGroups(self->map, code);
    if (!groups || level >= XkbKeyGroupWidth(self->map, code, group % groups)) {
        return 0;
    }
    KeySym symbol = XkbKeySymEntry(self->map, code, level, group % groups);
    for (size_t i = 0; i < MC_COUNT(accents); i++) {
        if (accents[i].dead == symbol) {
            return accents[i].printed;
        }
    }
    return xkb_keysym_to_utf32((xkb_keysym_t)symbol);
}

// Keys show their capitals, and AZERTY's top row is known by the digits that Shift gives.
static gunichar printed_in_group(const x_keyboard *self, char us, int group) {
    int code = find_keycode(self, us);
    gunichar plain = code ? character_at(self, code, group, 0) : 0;
    gunichar shifted = code ? character_at(self, code, group, 1) : 0;
    bool capital = g_unichar_islower(plain) && g_unichar_isupper(shifted);
    bool digit = g_ascii_isdigit(us) && shifted >= '0' && shifted <= '9' && plain != (gunichar)us;
    return capital || digit ? shifted : plain;
}

static bool is_latin(gunichar character) {
    GUnicodeScript script = g_unichar_get_script(character);
    return script == G_UNICODE_SCRIPT_LATIN || script == G_UNICODE_SCRIPT_COMMON;
}

static bool is_latin_group(const x_keyboard *self, int group) {
    return g_unichar_get_script(printed_in_group(self, 'd', group)) == G_UNICODE_SCRIPT_LATIN;
}

typedef struct {
    gunichar latin, own; // `own` is 0 if the layout in force has no other legend
} legends;

// Keyboards for other scripts have Latin legends too: those of the layout that is loaded beside
// theirs, or else the US ones.
static legends ask_x(const x_keyboard *self, char us) {
    gunichar own = printed_in_group(self, us, self->group);
    if (is_latin_group(self, self->group)) {
        return (legends){own, 0};
    }
    for (int group = 0; group < XkbNumKbdGroups; group++) {
        if (is_latin_group(self, group)) {
            return (legends){printed_in_group(self, us, group), own};
        }
    }
    return (legends){(gunichar)g_ascii_toupper(us), own};
}

static legends ask_sdl(int scancode, char us) {
    // SDL does not tell what Shift gives, and keyboards print the digits on the top row either way.
    bool as_us = !SDL_GetCurrentVideoDriver() || g_ascii_isdigit(us);
    SDL_Keycode symbol = as_us ? us : SDL_GetKeyFromScancode((SDL_Scancode)scancode);
    gunichar own = symbol & SDLK_SCANCODE_MASK ? 0 : g_unichar_toupper((gunichar)symbol);
    return is_latin(own) ? (legends){own, 0} : (legends){(gunichar)g_ascii_toupper(us), own};
}

static void append_character(mc_key_text *legend, const char *before, gunichar character,
                             const char *after) {
    char bytes[8] = "";
    g_unichar_to_utf8(character, bytes);
    mc_text_append(legend->text, sizeof legend->text, "%s%s%s%s", before,
                   g_unichar_ismark(character) ? DOTTED_CIRCLE : "", bytes, after);
}

mc_key_text mc_keyboard_legend(int scancode) {
    mc_key_text legend = {""};
    const char *name = SDL_GetScancodeName((SDL_Scancode)scancode);
    char us = us_character(scancode);
    if (!us) {
        mc_text_append(legend.text, sizeof legend.text, "%s", name);
        return legend;
    }
    x_keyboard keyboard;
    legends found = open_keyboard(&keyboard) ? ask_x(&keyboard, us) : ask_sdl(scancode, us);
    close_keyboard(&keyboard);
    if (!g_unichar_isgraph(found.latin)) {
        mc_text_append(legend.text, sizeof legend.text, "the key where a US keyboard has %s", name);
        return legend;
    }
    append_character(&legend, "", found.latin, "");
    if (g_unichar_isgraph(found.own) && found.own != found.latin) {
        append_character(&legend, " (", found.own, ")");
    }
    return legend;
}

mc_key_text mc_keyboard_layout(void) {
    mc_key_text layout = {""};
    x_keyboard keyboard;
    Atom atom = open_keyboard(&keyboard) ? keyboard.map->names->groups[keyboard.group] : None;
    char *name = atom == None ? NULL : XGetAtomName(keyboard.display, atom);
    if (name) {
        mc_text_append(layout.text, sizeof layout.text, "%s", name);
        // A long name is cut at a whole character.
        const char *end = NULL;
        g_utf8_validate(layout.text, -1, &end);
        layout.text[end - layout.text] = '\0';
        XFree(name);
    }
    close_keyboard(&keyboard);
    return layout;
}

int mc_keyboard_latin_symbol(int scancode, int symbol) {
    char us = us_character(scancode);
    return us && !(symbol & SDLK_SCANCODE_MASK) && !is_latin((gunichar)symbol) ? us : symbol;
}
