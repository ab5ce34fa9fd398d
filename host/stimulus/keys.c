// The stimulus keys that several families share.
#include "host/stimulus/family.h"

static const char *const apertures[] = {"circle", "rectangle", "none", "gaussian", NULL};
static const char *const normalisations[] = {"none", "frame", NULL};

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
    {MC_FIELD(mc_stimulus, ramp_s, MC_FIELD_NUMBER), .max = 3600, .fallback = NAN},
    {MC_FIELD(mc_stimulus, normalise, MC_FIELD_CHOICE), .choices = normalisations},
    {0}};

#define PATTERN(member) MC_FIELD(mc_pattern, member, MC_FIELD_NUMBER)

const mc_field mc_motion_fields[] = {
    {PATTERN(speed_deg_s), .min = -1000, .max = 1000, .fallback = NAN},
    {PATTERN(direction_deg), .min = -360, .max = 360},
    {PATTERN(rms_contrast), .max = 1, .fallback = NAN},
    {0}};

const mc_field mc_spectrum_fields[] = {
    {PATTERN(sf_cpd), .min = 0.001, .max = 1000, .fallback = NAN},
    {PATTERN(sf_sd_cpd), .max = 1000, .fallback = NAN, .alternative = "sf_bandwidth_octaves"},
    {PATTERN(sf_bandwidth_octaves), .max = 10, .fallback = NAN, .alternative = "sf_sd_cpd"},
    {PATTERN(orientation_deg), .min = -360, .max = 360},
    {PATTERN(orientation_sd_deg), .max = 1e6, .fallback = 15, .infinity_word = "isotropic"},
    {PATTERN(lifetime_s), .above_min = true, .max = 1e12, .fallback = NAN,
     .infinity_word = "infinite", .alternative = "speed_sd_deg_s"},
    {PATTERN(speed_sd_deg_s), .max = 1000, .fallback = NAN, .alternative = "lifetime_s"},
    {PATTERN(spectrum_falloff), .min = -4, .max = 4, .fallback = 1},
    {PATTERN(spectrum_tail), .max = 0.1, .fallback = 1e-4},
    {0}};

const mc_field mc_component_fields[] = {
    {.key = "type", .kind = MC_FIELD_NESTED},
    {PATTERN(speed_ratio), .min = -100, .max = 100, .fallback = NAN},
    {0}};
