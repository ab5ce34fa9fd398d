// The stimulus keys that several families share.
#include "host/stimulus/family.h"

static const char *const apertures[] = {"circle", "rectangle", "none", "gaussian", NULL};
static const char *const normalisations[] = {"none", "frame", NULL};

#define COORDINATE(name, axis)                                                                     \
    .key = (name), .kind = MC_FIELD_NUMBER,                                                        \
    .offset = offsetof(mc_stimulus, position_deg.values[axis]), .min = -1000, .max = 1000,         \
    .alternative = "position_deg"

const mc_field mc_common_fields[] = {
    {.key = "type", .kind = MC_FIELD_NESTED},
    {MC_FIELD(mc_stimulus, size_px, MC_FIELD_LIST), .min = MC_MIN_SIDE_PX, .max = MC_MAX_SIDE_PX},
    {MC_FIELD(mc_stimulus, aperture, MC_FIELD_CHOICE), .choices = apertures},
    {MC_FIELD(mc_stimulus, aperture_radius_deg, MC_FIELD_NUMBER), .above_min = true, .max = 1000,
     .fallback = NAN},
    {MC_FIELD(mc_stimulus, aperture_edge_deg, MC_FIELD_NUMBER), .max = 1000, .fallback = NAN},
    {MC_FIELD(mc_stimulus, aperture_sd_deg, MC_FIELD_NUMBER), .min = 0.001, .max = 1000,
     .fallback = NAN},
    {MC_FIELD(mc_stimulus, position_deg, MC_FIELD_LIST), .min = -1000, .max = 1000},
    {COORDINATE("position_x_deg", 0)},
    {COORDINATE("position_y_deg", 1)},
    {MC_FIELD(mc_stimulus, ramp_s, MC_FIELD_NUMBER), .max = 3600, .fallback = NAN},
    {MC_FIELD(mc_stimulus, normalise, MC_FIELD_CHOICE), .choices = normalisations},
    {0}};

const mc_field mc_motion_fields[] = {
    {MC_SPEED_KEY, .fallback = NAN}, {MC_ANGLE_KEY(direction_deg)}, {MC_RMS_KEY}, {0}};

const mc_field mc_spectrum_fields[] = {
    {MC_FREQUENCY_KEY},
    {MC_PATTERN_KEY(sf_sd_cpd), .max = 1000, .fallback = NAN,
     .alternative = "sf_bandwidth_octaves"},
    {MC_PATTERN_KEY(sf_bandwidth_octaves), .max = 12, .fallback = NAN, .alternative = "sf_sd_cpd"},
    {MC_ANGLE_KEY(orientation_deg)},
    {MC_PATTERN_KEY(orientation_sd_deg), .max = 1e6, .fallback = 15, .infinity_word = "isotropic"},
    {MC_PATTERN_KEY(lifetime_s), .above_min = true, .max = 1e12, .fallback = NAN,
     .infinity_word = "infinite", .alternative = "speed_sd_deg_s"},
    {MC_PATTERN_KEY(speed_sd_deg_s), .max = 1000, .fallback = NAN, .alternative = "lifetime_s"},
    {MC_PATTERN_KEY(spectrum_falloff), .min = -4, .max = 8, .fallback = 1},
    {MC_PATTERN_KEY(spectrum_tail), .max = 0.1, .fallback = 1e-4},
    {0}};

const mc_field mc_component_fields[] = {
    {.key = "type", .kind = MC_FIELD_NESTED},
    {MC_PATTERN_KEY(speed_ratio), .min = -100, .max = 100, .fallback = NAN},
    {0}};

static const mc_field mixture_fields[] = {
    {MC_FIELD(mc_stimulus, balance, MC_FIELD_NUMBER), .max = 1, .fallback = NAN},
    {.key = "components", .kind = MC_FIELD_NESTED},
    {0}};

// Defaults for gratings and white noise.
static const mc_field other_part_fields[] = {
    {MC_MICHELSON_KEY}, {MC_PHASE_KEY, .fallback = NAN}, {MC_CHECK_KEY}, {0}};

const mc_field_group mc_mixture_groups[] = {{mc_common_fields, 0},
                                            {mc_motion_fields, offsetof(mc_stimulus, pattern)},
                                            {mc_spectrum_fields, offsetof(mc_stimulus, pattern)},
                                            {other_part_fields, offsetof(mc_stimulus, pattern)},
                                            {mixture_fields, 0},
                                            {0}};
