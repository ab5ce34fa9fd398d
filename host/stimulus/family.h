// One kind of stimulus, named by "stimulus.type". To add one, fill in this table and list it in
// retype.c. Only host/stimulus/ calls these functions, with arguments already checked.
#pragma once

#include "host/stimulus/backend.h"
#include "host/stimulus/risks.h"

typedef struct {
    mc_geometry geometry;
    int threads;       // as for mc_pool_create
    mc_engine *engine; // NULL unless the family uses one; outlives the family's state
} mc_family_setup;

struct mc_family {
    const char *type;
    // Offsets are within mc_stimulus. The first group is mc_common_fields.
    const mc_field_group *fields;
    bool has_components;
    // Frames come from a back end's AR(2) engine. Other families paint on the host.
    bool uses_engine;
    bool has_sharp_edges;
    // A painter that heeds mc_frame_target.exact_rms. Others' frames are scaled afterwards.
    bool normalises_pixels;

    // These six are given a part (mc_stimulus_part), so a mixture has none of them.
    // Rejects missing keys and values that the frame cannot carry. Quick.
    bool (*check)(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error);
    // The lines of `mcrig check` beyond speed and contrast.
    void (*describe)(const mc_stimulus *stimulus, const mc_pattern *pattern,
                     const mc_geometry *geometry, const mc_reporter *reporter);
    // Raises the risks that apply, as mc_stimulus_assess defines them.
    bool (*assess)(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                   mc_risks *risks, mc_error *error);
    // Optional: mc_stimulus_rms_contrast, where the key of that name means something else.
    double (*rms_contrast)(const mc_stimulus *stimulus);
    // Optional: as mc_stimulus_covariance.
    void (*covariance)(const mc_stimulus *stimulus, const mc_geometry *geometry, double step_x_px,
                       double step_y_px, int count, double *covariances);
    // Optional: whether two parts give the same frames, where unequal keys may.
    bool (*look_alike)(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry);

    // `setup` outlives the state, and has an engine by the start of any stimulus with a cloud.
    void *(*create)(const mc_family_setup *setup, mc_error *error);
    void (*destroy)(void *state);
    // The movie is a pure function of the stimulus, the geometry and the seed.
    bool (*start)(void *state, const mc_stimulus *stimulus, uint32_t seed, mc_error *error);
    // Optional: takes new parameters with as little visible jump as it can.
    bool (*retune)(void *state, const mc_stimulus *stimulus, mc_error *error);
    // Moves the whole texture, right and down, on top of its drift. NULL if it has no motion.
    void (*move)(void *state, double x_px, double y_px);
    bool (*next)(void *state, const mc_frame_target *target, mc_error *error);
};

// Key tables that families share. The first is for mc_stimulus; the others are for mc_pattern.
extern const mc_field mc_common_fields[];
extern const mc_field mc_motion_fields[];
extern const mc_field mc_spectrum_fields[];
extern const mc_field mc_component_fields[];

// Entries that several tables have.
#define MC_PATTERN_KEY(member) MC_FIELD(mc_pattern, member, MC_FIELD_NUMBER)
#define MC_SPEED_KEY                                                                               \
    MC_PATTERN_KEY(speed_deg_s), .min = -MC_MAX_SPEED_DEG_S, .max = MC_MAX_SPEED_DEG_S
// Two turns, so that an offset may be added to any angle.
#define MC_ANGLE_KEY(member)                                                                       \
    MC_PATTERN_KEY(member), .min = -720, .max = 720, .infinity_word = "follow"
#define MC_RMS_KEY                                                                                 \
    MC_PATTERN_KEY(rms_contrast), .max = 1, .fallback = NAN, .alternative = "michelson_contrast"
#define MC_MICHELSON_KEY                                                                           \
    MC_PATTERN_KEY(michelson_contrast), .max = 1, .fallback = NAN, .alternative = "rms_contrast"
#define MC_FREQUENCY_KEY MC_PATTERN_KEY(sf_cpd), .min = 0.001, .max = 1000, .fallback = NAN
#define MC_PHASE_KEY MC_PATTERN_KEY(phase_deg), .min = -720, .max = 720, .infinity_word = "random"
#define MC_CHECK_KEY MC_PATTERN_KEY(check_deg), .above_min = true, .max = 1000, .fallback = NAN

extern const mc_family mc_cloud_family;
extern const mc_family mc_mixture_family; // of clouds alone, which the engine sums
extern const mc_family mc_mixed_family;   // any other mixture; it has the same type and keys
extern const mc_family mc_grating_family;
extern const mc_family mc_noise_family;
extern const mc_field_group mc_mixture_groups[];

// Whether the stimulus, or one of its components, is of that family.
bool mc_stimulus_has_part(const mc_stimulus *stimulus, const mc_family *family);
extern const mc_family mc_shot_family;
extern const mc_family mc_leaves_family;
