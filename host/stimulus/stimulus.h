// What a stimulus is: the parsed "stimulus" section of a config. Plain data, free to copy.
// x points right and y up; angles are counter-clockwise from +x; row 0 of a frame is the top.
#pragma once

#include <stdint.h>

#include "host/base/fields.h"

enum {
    MC_MIN_SIDE_PX = 4,
    MC_MAX_SIDE_PX = 8192,
    MC_MAX_COMPONENTS = 4,
    MC_MAX_SPEED_DEG_S = 1000
};

// The grid in space and time that frames are made on.
typedef struct {
    int width_px, height_px;
    double pixels_per_degree;
    double frame_period_s;
} mc_geometry;

// A drifting texture. Members are config keys (docs/config.md), and NAN when unset.
typedef struct {
    double speed_deg_s, direction_deg, rms_contrast;
    double speed_ratio; // of a mixture's component: multiplies its speed
    double sf_cpd, sf_sd_cpd, sf_bandwidth_octaves;
    double orientation_deg, orientation_sd_deg; // an infinite spread is isotropic
    double lifetime_s, speed_sd_deg_s;          // an infinite lifetime is rigid drift
    double spectrum_falloff, spectrum_tail;
    double michelson_contrast, phase_deg; // of a grating; an infinite phase is random
    double check_deg;                     // of white noise
} mc_pattern;

// What shot_noise and dead_leaves add to a pattern. Members are config keys (docs/families.md).
typedef struct {
    double density_per_deg2;
    double envelope_sd_cycles, envelope_sd_deg; // one is NAN; infinite for gratings
} mc_shot_keys;

typedef enum { MC_LEAF_DISK, MC_LEAF_CLUSTER } mc_leaf_shape;

typedef struct {
    double coverage, radius_deg, radius_log_sd;
    mc_number_list radius_ratios, radius_weights;
    mc_leaf_shape shape;
    double cluster_spacing_radii;
    double sinusoid_share, sinusoid_cpd;
    double background_contrast;
    double background_coverage, background_radius_deg, background_speed_ratio;
} mc_leaves_keys;

typedef enum {
    MC_APERTURE_CIRCLE,
    MC_APERTURE_RECTANGLE,
    MC_APERTURE_NONE,
    MC_APERTURE_GAUSSIAN
} mc_aperture;
typedef enum { MC_NORMALISE_NONE, MC_NORMALISE_FRAME } mc_normalise;

typedef struct mc_family mc_family;

enum { MC_MAX_COMPONENT_VALUES = 48 };

// A mixture's component: its type, and the keys that it sets for itself. mc_stimulus_part resolves
// it.
typedef struct {
    const mc_family *family;
    int count;
    struct {
        const mc_field *field;
        double value; // a number, a choice's index, or one entry of a list
    } own[MC_MAX_COMPONENT_VALUES];
} mc_component;

typedef struct {
    const mc_family *family;
    mc_number_list size_px;      // empty to fill the screen
    mc_number_list position_deg; // empty or [x, y], from fixation
    mc_aperture aperture;
    double aperture_radius_deg, aperture_edge_deg,
        aperture_sd_deg; // NAN to follow the frame's size
    double ramp_s;       // NAN or 0 for none
    mc_normalise normalise;
    bool names_normalise; // the key was given, if only as "none"
    // The angle was given as "follow". `pattern` then holds the other angle's value for it.
    bool direction_follows, orientation_follows;
    mc_pattern pattern;
    mc_shot_keys shot;
    mc_leaves_keys leaves;
    double balance; // of a mixture; NAN for none
    int component_count;
    mc_component components[MC_MAX_COMPONENTS];
} mc_stimulus;

// `section` ("stimulus") goes before keys in messages.
bool mc_stimulus_parse(const cJSON *json, const char *section, mc_stimulus *stimulus,
                       mc_error *error);
// Changes the keys that `json` names; the size cannot change. A new type keeps the keys that it
// shares with the old one. To store the result as changes to the same base, take size_px out of
// mc_stimulus_to_json, but leave "type" in if it differs.
bool mc_stimulus_override(const cJSON *json, const char *section, mc_stimulus *stimulus,
                          mc_error *error);
// With every default filled in. NULL if out of memory.
cJSON *mc_stimulus_to_json(const mc_stimulus *stimulus);

// Numeric keys by name; "component2_sf_cpd" is a key of a mixture's second component.
// position_x_deg and position_y_deg are the halves of position_deg. None of these allocates.
// True if the key is numeric and its type, or that of a component, takes it; it may be unset.
bool mc_stimulus_has_key(const mc_stimulus *stimulus, const char *key);
typedef struct {
    char text[64];
} mc_stimulus_key;
// The key that says the same thing another way, and is unset by setting this one; or "".
mc_stimulus_key mc_stimulus_alternative(const mc_stimulus *stimulus, const char *key);
// NAN if the key is unset or unknown. Infinite for "isotropic", "infinite" and "random".
double mc_stimulus_get(const mc_stimulus *stimulus, const char *key);
bool mc_stimulus_set(mc_stimulus *stimulus, const char *key, double value, mc_error *error);

// The stimulus's own frame, on a screen with that geometry.
mc_geometry mc_stimulus_geometry(const mc_stimulus *stimulus, const mc_geometry *screen);
// Rejects what is incomplete, or cannot be made on that frame.
bool mc_stimulus_check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error);

// What adds up to the stimulus: a mixture's components, or else itself. A part is no mixture, has
// nothing left to inherit or weigh, and has its contrast as rms_contrast.
int mc_stimulus_part_count(const mc_stimulus *stimulus);
mc_stimulus mc_stimulus_part(const mc_stimulus *stimulus, int index);
// The parts' patterns. Returns their number.
int mc_stimulus_patterns(const mc_stimulus *stimulus, mc_pattern patterns[MC_MAX_COMPONENTS]);
// Of the whole frame, about its mean. Anti-aliasing may take a little from it.
double mc_stimulus_rms_contrast(const mc_stimulus *stimulus);
// True if its spectrum runs on past the Nyquist limit, so that its finest detail aliases.
bool mc_stimulus_has_sharp_edges(const mc_stimulus *stimulus);
enum { MC_MAX_COVARIANCES = 1024 };
// The expected covariance within a frame, in squared contrast, at 0 to count - 1 times a step that
// goes right and up. Entry 0 is the pixels' variance. False if a part has no such formula.
// The stimulus must have passed mc_stimulus_check.
bool mc_stimulus_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry,
                            double step_x_px, double step_y_px, int count, double *covariances);

// True if no key in which they differ takes effect, as when every component has its own value, or
// the frame limits the aperture.
bool mc_stimulus_look_alike(const mc_stimulus *a, const mc_stimulus *b,
                            const mc_geometry *geometry);
