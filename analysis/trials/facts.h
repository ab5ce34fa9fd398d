// What a log's sidecar says about how one condition was shown, as a flat list of keys and values.
// Working on plain JSON keeps the analysis independent of the kinds of stimulus.
#pragma once

#include "analysis/arena.h"
#include "host/base/json.h"

enum { MC_MAX_FACTS = 512 };

// Trials whose facts differ are fitted apart, except for MC_FACT_PROCEDURE.
typedef enum { MC_FACT_STIMULUS, MC_FACT_SETTING, MC_FACT_PROCEDURE } mc_fact_kind;

typedef struct {
    mc_fact_kind kind;
    const char *key;   // nested ones as "components.2.sf_cpd"
    const char *value; // lists of numbers as "1, 2, 3"
} mc_fact;

typedef struct {
    mc_fact *items;
    int count;
} mc_facts;

// `facts` must have room for MC_MAX_FACTS. Texts are copied. False if it is full.
bool mc_facts_add(mc_arena *arena, mc_facts *facts, mc_fact_kind kind, const char *key,
                  const char *value);
// `session` is the sidecar's "mcrig" object. The speed and the key `varied` are left out.
bool mc_facts_add_session(mc_arena *arena, mc_facts *facts, const cJSON *session,
                          const cJSON *stimulus, const char *varied);
// NULL if there is no such key.
const char *mc_facts_get(const mc_facts *facts, const char *key);
bool mc_facts_equal(const mc_facts *a, const mc_facts *b);

// A number, word or flag as text; anything else as JSON.
const char *mc_json_as_text(mc_arena *arena, const cJSON *item);
