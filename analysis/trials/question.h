// What the observer was asked, which decides how the answers are read, fitted and described.
#pragma once

#include "analysis/trials/names.h"
#include "host/base/json.h"
#include "host/stimulus/scale.h"

typedef enum {
    MC_ASKS_SPEED,     // which of two was faster, in log speed: curves and observer models
    MC_ASKS_ANYTHING,  // whatever --x and --response name
    MC_ASKS_PAIR,      // which of two had more of the judged key
    MC_ASKS_DETECTION, // which of two was not blank
    MC_ASKS_SINGLE,    // one of two names for one stimulus
    MC_ASKS_TRIAD,     // whether the middle one of three was more like the first or the last
    MC_ASKS_NOTHING,
} mc_question_kind;

// The texts belong to the sidecar. A plain table is taken for one of speed_2afc.
typedef struct {
    mc_question_kind kind;
    const char *type, *judge; // the protocol's
    mc_scale scale;
    const char *answers[2]; // of MC_ASKS_SINGLE
    bool roving;            // the reference's judged value is random, so only differences count
    bool roving_level;      // the comparison's level is drawn from a range, and pooled
} mc_question;

// `session` is a sidecar's "mcrig" object, or NULL. `by` are the columns that are fitted apart.
bool mc_read_question(const cJSON *session, const mc_names *by, mc_question *question,
                      mc_error *error);

// Whether the log names its columns after its judged key.
bool mc_has_own_judge(const mc_question *question);
// Whether its curves are neither of speed discrimination nor of --x.
bool mc_has_task_curves(const mc_question *question);

// NULL if `session` is.
const cJSON *mc_protocol_of(const cJSON *session);
