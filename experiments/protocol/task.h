// A task is one table, in one file of experiments/tasks/, chosen by protocol.type. Its functions
// are pure and do not allocate. What a trial shows must follow from its row alone, so that a log
// replays; and the row from the choice alone, in every later release, so that a run resumes.
#pragma once

#include "experiments/protocol/protocol.h"

// What the plan picked for one trial.
typedef struct {
    int condition, combination, level;
    int step;       // which of the task's constant stimuli
    double tested;  // the judged value where an adaptive track stands; NAN to follow `step`
    bool swapped;   // the second of the task's two orders
    bool unrounded; // the value bounds a track, and is not to be logged
    double draws[MC_MAX_FACTORS]; // by factor: from 0 to below 1, for those that are random
} mc_choice;

// A trial's place on a psychometric curve, in the judged key's own units.
typedef struct {
    double tested, against;
    int greater; // the response which says that `tested` is the greater
} mc_reading;

struct mc_task {
    const char *type;
    const char *usual_name;  // of protocol.task
    const char *description; // for the sidecar
    int intervals;
    bool has_comparison;        // conditions may set keys for each role
    mc_order usual_order;       // of protocol.order
    const char *judge;          // the key that it always judges, or NULL for protocol.judge
    const char *response_means; // describes the column; NULL if it takes no answer
    // Its own keys, in a struct that lies at protocol->own_keys; NULL for none.
    const mc_field *fields;

    // Checks its keys against each other, and fills in their defaults. May be NULL.
    bool (*prepare)(mc_protocol *protocol, mc_error *error);
    // For keys that no field can hold, whose fields are NESTED. Both may be NULL.
    bool (*read)(mc_protocol *protocol, const cJSON *json, mc_error *error);
    bool (*write)(const mc_protocol *protocol, cJSON *json);
    // Adds a column for each of the values that it fills, with mc_shape_add. May be NULL.
    void (*columns)(const mc_protocol *protocol, mc_log_shape *shape);

    // How many constant stimuli each condition and level has. NULL for one.
    int (*steps)(const mc_protocol *protocol);
    // The step at the low (0) or high (1) end of them. These are the practice trials, bound the
    // adaptive tracks, and stand for the rest in checks.
    int (*end_step)(const mc_protocol *protocol, int end);
    // Fills the first MC_OWN_VALUES of the trial's values; the rest are there. May be NULL.
    void (*fill)(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial);
    // Rejects values that make no trial, and says which key asked for them. May be NULL.
    bool (*check)(const mc_protocol *protocol, const mc_trial *trial, mc_error *error);
    // What an interval shows: begins with mc_role_stimulus_of.
    bool (*stimulus)(const mc_protocol *protocol, const mc_trial *trial, int interval,
                     mc_stimulus *stimulus, mc_error *error);

    // NULL if its answers lie on no curve: it then has no adaptive design and no feedback.
    mc_reading (*reading)(const mc_protocol *protocol, const mc_trial *trial);
    // Fills its scored values, whatever the outcome. May be NULL.
    void (*score)(mc_trial *trial);
    // How a simulated observer answers, given how it saw each interval's judged value and, on the
    // same scale, the reading's `against`: above 0 for response 2, below for 1.
    double (*decide)(const double *seen, double against);

    // Appends the question and its keys to the instructions, with placeholders as in texts.h.
    void (*instruct)(const mc_protocol *protocol, mc_message *message);
    // The feedback when `tested` is `against`; NULL for the usual one.
    const char *tie_text;
};
