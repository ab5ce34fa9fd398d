// The "rig" section of a config: the monitor and what is plugged in. Plain data; needs no SDL.
#pragma once

#include "host/stimulus/stimulus.h"

typedef enum {
    MC_BUTTON_FIRST,
    MC_BUTTON_SECOND,
    MC_BUTTON_CONTINUE,
    MC_BUTTON_PAUSE,
    MC_BUTTON_COUNT
} mc_button;

enum { MC_MAX_BINDINGS = 8, MC_KEY_NAME_MAX = 32 };

typedef struct {
    int count;
    char names[MC_MAX_BINDINGS][MC_KEY_NAME_MAX];
} mc_key_names;

typedef enum {
    MC_CORNER_NONE,
    MC_CORNER_TOP_LEFT,
    MC_CORNER_TOP_RIGHT,
    MC_CORNER_BOTTOM_LEFT,
    MC_CORNER_BOTTOM_RIGHT
} mc_corner;

// Members are config keys; see docs/config.md.
typedef struct {
    int width_px, height_px;
    double refresh_hz;
    double pixels_per_degree; // always set: derived if width_cm was given
    double width_cm, distance_cm;
    char monitor[MC_FIELD_TEXT_MAX]; // a number from 0, or part of a name
    double gamma;
    char gamma_calibration[MC_FIELD_TEXT_MAX], uniformity_calibration[MC_FIELD_TEXT_MAX];
    int bits;
    bool dither;
    double fixation_radius_deg;
    mc_corner photodiode;
    int photodiode_size_px;
    char trigger_port[MC_FIELD_TEXT_MAX];
    int trigger_baud;
    double trigger_pulse_s; // NAN: a code stays on the line
    mc_key_names keys[MC_BUTTON_COUNT];
} mc_rig;

// "first", "second" and so on.
const char *mc_button_name(mc_button button);

bool mc_rig_parse(const cJSON *json, mc_rig *rig, mc_error *error);
// With every default filled in. NULL if out of memory.
cJSON *mc_rig_to_json(const mc_rig *rig);
// The whole screen, at the nominal refresh rate.
mc_geometry mc_rig_geometry(const mc_rig *rig);
