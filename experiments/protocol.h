// The "protocol" section of a config: two intervals, "which was faster?". Plain data.
//
// The reference has a condition's speed and one of the levels; the comparison has another speed
// and the condition's own level.
#pragma once

#include "host/stimulus/stimulus.h"

enum { MC_MAX_CONDITIONS = 32, MC_MAX_TRIALS = 100000, MC_LABEL_MAX = 64 };

typedef enum { MC_DESIGN_CONSTANT, MC_DESIGN_STAIRCASE, MC_DESIGN_QUEST } mc_design_kind;
typedef enum { MC_QUEST_BIAS, MC_QUEST_CURVE } mc_quest_target;

typedef struct {
    char name[MC_LABEL_MAX + 1];
    mc_stimulus stimulus;
} mc_condition;

// Members are config keys; see docs/config.md.
typedef struct {
    int type;
    char task[MC_FIELD_TEXT_MAX], instructions[MC_FIELD_TEXT_MAX];
    mc_design_kind design;
    mc_number_list speed_offsets_deg_s;
    char vary[MC_FIELD_TEXT_MAX]; // empty if nothing varies
    mc_number_list levels;
    int repeats, blocks;
    double fixation_s, interval_s, gap_s, feedback_s;
    double timeout_s; // NAN to wait without limit
    int practice_trials, max_repeats;
    int staircase_down;
    double staircase_step, staircase_min_step;
    mc_quest_target quest_target;
    bool lists_conditions;
    int condition_count; // at least 1
    mc_condition conditions[MC_MAX_CONDITIONS];
} mc_protocol;

// What one interval shows, within a condition.
typedef struct {
    double speed_deg_s;
    double level; // NAN if the protocol has no levels
} mc_setting;

// Checks every stimulus that the protocol can ask for against `frame`.
bool mc_protocol_parse(const cJSON *json, const mc_stimulus *stimulus, const mc_geometry *frame,
                       mc_protocol *protocol, mc_error *error);
// With every default filled in. NULL if out of memory.
cJSON *mc_protocol_to_json(const mc_protocol *protocol);

// False if nothing varies, or if the levels are themselves reference speeds.
bool mc_protocol_has_levels(const mc_protocol *protocol);
// References for each condition: at least 1.
int mc_protocol_reference_count(const mc_protocol *protocol);
mc_setting mc_protocol_reference(const mc_protocol *protocol, int condition, int reference);
mc_setting mc_protocol_comparison(const mc_protocol *protocol, int condition, int reference,
                                  double offset_deg_s);
// The least and greatest of speed_offsets_deg_s.
void mc_protocol_offset_range(const mc_protocol *protocol, double *least, double *greatest);
bool mc_protocol_stimulus(const mc_protocol *protocol, int condition, mc_setting setting,
                          mc_stimulus *stimulus, mc_error *error);
// -1 if no condition has that name.
int mc_protocol_find_condition(const mc_protocol *protocol, const char *name);

// For each reference: its offsets, its two staircases, or its one adaptive track.
int mc_protocol_tracks_per_reference(const mc_protocol *protocol);
int mc_protocol_trials_per_block(const mc_protocol *protocol);

// The nearest whole number of frames, and at least one unless the duration is 0.
int mc_duration_frames(double duration_s, double frame_period_s);
// The same at a measured period, except that a near tie goes as it does at the rig's own rate. So
// the noise of measuring cannot give two sittings different counts.
int mc_measured_frames(double duration_s, double measured_period_s, double refresh_hz);
#define MC_NEAR_TIE_FRAMES 0.75
// BIDS labels: 1 to MC_LABEL_MAX ASCII letters and digits.
bool mc_is_label(const char *text);
