// What a log's sidecar says about how one condition was shown, as a flat list of keys and values.
// Working on plain JSON keeps the analysis independent of the kinds of stimulus.
#pragma once

#include "analysis/arena.h"
#include "host/base/json.h"

enum { MC_MAX_SETUP_KEYS = 512 };

// Trials whose parameters differ are fitted apart, except for MC_PARAMETER_PROCEDURE.
typedef enum {
    MC_PARAMETER_STIMULUS,
    MC_PARAMETER_SETTING,
    MC_PARAMETER_PROCEDURE
} mc_parameter_kind;

typedef struct {
    mc_parameter_kind kind;
    const char *key;   // nested ones as "components.2.sf_cpd"
    const char *value; // lists of numbers as "1, 2, 3"
} mc_parameter;

typedef struct {
    mc_parameter *items;
    int count;
} mc_parameters;

// `parameters` must have room for MC_MAX_SETUP_KEYS. Texts are copied. False if it is full.
bool mc_parameters_add(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                       const char *key, const char *value);
// `session` is the sidecar's "mcrig" object. The speed and the key `varied` are left out.
bool mc_parameters_add_session(mc_arena *arena, mc_parameters *parameters, const cJSON *session,
                               const cJSON *stimulus, const char *varied);
// NULL if there is no such key.
const char *mc_parameters_get(const mc_parameters *parameters, const char *key);
// Numbers may differ by rounding.
bool mc_parameter_is(const mc_parameter *parameter, const char *value);
bool mc_parameters_equal(const mc_parameters *a, const mc_parameters *b);

// A number, word or flag as text; anything else as JSON.
const char *mc_json_as_text(mc_arena *arena, const cJSON *item);
