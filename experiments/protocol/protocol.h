// The "protocol" section of a config, as every task shares it. Plain data, and pure functions for
// any thread. Indices count from 0.
#pragma once

#include "experiments/protocol/texts.h"
#include "host/log/layout.h"
#include "host/stimulus/scale.h"
#include "host/stimulus/stimulus.h"

enum { MC_MAX_CONDITIONS = 32, MC_MAX_CROSSED_CONDITIONS = 4096, MC_MAX_TRIALS = 100000 };
enum { MC_MAX_FACTORS = 12, MC_KEY_MAX = 64 };

// Where a trial's `values` keep what. A task has the first few to itself.
enum {
    MC_OWN_VALUES = 8,
    MC_VALUE_LEVEL = MC_OWN_VALUES, // of `vary`
    MC_VALUE_JITTER,
    MC_VALUE_TRIGGER,
    MC_VALUE_ADAPTOR_FRAMES,
    MC_VALUE_FACTORS
};
_Static_assert((int)MC_VALUE_FACTORS + MC_MAX_FACTORS <= (int)MC_MAX_TASK_COLUMNS, "rows hold all");

typedef enum { MC_DESIGN_CONSTANT, MC_DESIGN_STAIRCASE, MC_DESIGN_QUEST } mc_design_kind;
typedef enum { MC_QUEST_BIAS, MC_QUEST_CURVE } mc_quest_target;
typedef enum { MC_ORDER_RANDOM, MC_ORDER_REFERENCE_FIRST } mc_order;
typedef enum { MC_INTERLEAVED, MC_BLOCKED } mc_condition_order;
typedef enum { MC_FEEDBACK_PRACTICE, MC_FEEDBACK_ALWAYS, MC_FEEDBACK_NEVER } mc_feedback;

// A stimulus key of `cross` or `random`.
typedef struct {
    char key[MC_KEY_MAX];
    mc_number_list values; // low and high, if uniform
    bool uniform;
} mc_factor;

// In a task with no comparison, every interval has the reference's role.
typedef enum { MC_ROLE_REFERENCE, MC_ROLE_COMPARISON, MC_ROLE_ADAPTOR, MC_ROLES } mc_role;

enum { MC_CHANGES_MAX = 2 * MC_FIELD_TEXT_MAX };

typedef struct {
    mc_stimulus stimulus;
    char changes[MC_CHANGES_MAX]; // the JSON that set it apart from its condition, or ""
    unsigned own_factors;         // a bit for each factor that those changes override
} mc_role_stimulus;

// As listed. With `cross`, it stands for one condition for each combination.
typedef struct {
    char name[MC_LABEL_MAX + 1];
    mc_stimulus stimulus;
    mc_role_stimulus roles[MC_ROLES];
    mc_number_list levels;            // empty for the protocol's
    int trigger;                      // of its first combination; 0 for none
    char own_adaptor[MC_CHANGES_MAX]; // the JSON of its further changes to the adaptor, or ""
    bool is_baseline;                 // it goes without the protocol's adaptor
} mc_condition;

typedef struct mc_task mc_task;

// Members are config keys (docs/protocols.md), down to the rule.
typedef struct {
    const mc_task *type;
    char task[MC_FIELD_TEXT_MAX], instructions[MC_FIELD_TEXT_MAX];
    char judge[MC_FIELD_TEXT_MAX]; // empty if nothing is judged
    mc_scale scale;
    mc_design_kind design;
    char vary[MC_FIELD_TEXT_MAX]; // empty if nothing varies
    mc_number_list levels, seeds;
    int repeats, blocks;
    double fixation_s, interval_s, gap_s, feedback_s, fixation_jitter_s;
    double timeout_s; // NAN to wait without limit
    int practice_trials, max_repeats;
    int staircase_down;
    double staircase_step, staircase_min_step;
    mc_quest_target quest_target;
    mc_order order;
    mc_condition_order condition_order;
    mc_feedback feedback;
    bool simultaneous;
    double positions_deg[MC_MAX_INTERVALS][2];
    struct {
        double first_s, top_up_s; // both 0 if there is none
    } adaptor;
    mc_texts texts;
    // ----
    bool has_positions, lists_conditions;
    bool prefers_log;                // its steps are ratios
    bool is_detection;               // a contrast against 0, so that chance is one half
    double judged_grain;             // a pixel, if the screen rounds the judged key to those; or 0
    int crossed_count, factor_count; // the crossed factors come first
    mc_factor factors[MC_MAX_FACTORS];
    int combinations;    // of the crossed factors; at least 1
    int condition_count; // at least 1
    mc_condition conditions[MC_MAX_CONDITIONS];
    double own_keys[1024]; // room for the task's struct of keys
} mc_protocol;

bool mc_protocol_judges(const mc_protocol *protocol, const char *key);
// False if nothing varies, or if the levels are themselves references' judged values.
bool mc_protocol_has_levels(const mc_protocol *protocol);
// Empty if nothing varies.
const mc_number_list *mc_protocol_levels(const mc_protocol *protocol, int condition);
// At least 1.
int mc_protocol_level_count(const mc_protocol *protocol, int condition);

// "name", or "name_N" for combination N - 1.
mc_label_text mc_protocol_condition_name(const mc_protocol *protocol, int condition,
                                         int combination);
// The listed condition behind such a name; -1 if there is none.
int mc_protocol_find_condition(const mc_protocol *protocol, const char *name);

// As BIDS spells those of a stimulus key; NULL if it has none.
const char *mc_units_of(const char *key);
// For the subject: "spatial frequency" for sf_cpd.
mc_label_text mc_key_in_words(const char *key);
// For the subject: "first", or "left one" if it is shown together with the other.
const char *mc_interval_name(const mc_protocol *protocol, int interval, int other);

// The nearest whole number of frames, and at least one unless the duration is 0.
int mc_duration_frames(double duration_s, double frame_period_s);
// The same at a measured period, except that a near tie goes as it does at the rig's own rate. So
// the noise of measuring cannot give two sittings different counts.
int mc_measured_frames(double duration_s, double measured_period_s, double refresh_hz);
#define MC_NEAR_TIE_FRAMES 0.75
