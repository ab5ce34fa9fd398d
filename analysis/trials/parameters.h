// What a log's sidecar says about how one condition was shown, as a flat list of keys and values.
// Working on plain JSON keeps the analysis independent of the kinds of stimulus.
#pragma once

#include "analysis/arena.h"
#include "host/base/json.h"

enum { MC_MAX_SETUP_KEYS = 512 };

// Trials whose parameters differ are fitted apart, except for MC_PARAMETER_PROCEDURE.
typedef enum {
    MC_PARAMETER_STIMULUS,
    MC_PARAMETER_CROSSED, // of the stimulus too; these come last
    MC_PARAMETER_SETTING,
    MC_PARAMETER_PROCEDURE
} mc_parameter_kind;

typedef struct {
    mc_parameter_kind kind;
    const char *key;   // nested ones as "components.2.sf_cpd"
    const char *value; // lists of numbers as "1, 2, 3"
    double number;     // NAN if the value is anything else
} mc_parameter;

typedef struct {
    mc_parameter *items;
    int count;
} mc_parameters;

// `parameters` must have room for MC_MAX_SETUP_KEYS. Texts are copied. False if it is full.
bool mc_parameters_add(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                       const char *key, const char *value);
// The same for a JSON value and all its parts. Adds nothing for NULL or null.
bool mc_parameters_add_json(mc_arena *arena, mc_parameters *parameters, mc_parameter_kind kind,
                            const char *key, const cJSON *item);
// NULL if there is no such key.
const char *mc_parameters_get(const mc_parameters *parameters, const char *key);
// Whether `key` is `name` or a part of it, as "adaptor.first_s" is of "adaptor". Ignores case.
bool mc_key_is_within(const char *key, const char *name);
// Whether any key is within `name`.
bool mc_parameters_have(const mc_parameters *parameters, const char *name);
// Numbers may differ by rounding.
bool mc_parameter_is(const mc_parameter *parameter, const char *value);
bool mc_parameters_equal(const mc_parameters *a, const mc_parameters *b);

// A quick test among thousands of sets of parameters: those that are equal have close sums.
typedef struct {
    double value, slack;
} mc_parameter_sum;

mc_parameter_sum mc_sum_parameters(const mc_parameters *parameters);

// A number, word or flag as text; anything else as JSON.
const char *mc_json_as_text(mc_arena *arena, const cJSON *item);
