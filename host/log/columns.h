// What a log holds, defined once in columns.inc. Sessions write and read it; fits read it.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "host/stimulus/fingerprint.h"

#define MC_LOG_FORMAT "mcrig-log"
#define MC_LOG_ENDING "_beh.tsv"
#define MC_EVENTS_ENDING "_events.tsv"
enum { MC_LOG_FORMAT_VERSION = 2 };

// A trial has up to three intervals and an adaptor. Each stimulus has a slot in the EACH columns.
enum { MC_MAX_INTERVALS = 3, MC_ADAPTOR_SLOT = MC_MAX_INTERVALS, MC_SLOTS };
enum { MC_LABEL_MAX = 64, MC_MAX_TASK_COLUMNS = 24 };

typedef enum {
    MC_OUTCOME_ANSWERED,
    MC_OUTCOME_TIMEOUT,
    MC_OUTCOME_INTERRUPTED,
    MC_OUTCOME_SHOWN, // whole, in a trial that takes no answer
    MC_OUTCOMES
} mc_outcome;

extern const char *const mc_outcome_names[MC_OUTCOMES];

typedef struct {
    char text[MC_LABEL_MAX + 16];
} mc_label_text;

typedef enum {
    MC_CELL_COUNT,       // 0 or more
    MC_CELL_ORDINAL,     // from 1; 0 is written as missing
    MC_CELL_FLAG,        // 0 or 1
    MC_CELL_SEED,        // below 2^32
    MC_CELL_EXACT,       // with every digit, because replay needs it
    MC_CELL_MEASURED,    // to six decimals; NAN is written as missing
    MC_CELL_LABEL,       // letters and digits
    MC_CELL_OUTCOME,     // one of mc_outcome_names
    MC_CELL_FINGERPRINT, // missing if it covers no frames
} mc_cell_type;

typedef int mc_cell_COUNT, mc_cell_ORDINAL;
typedef bool mc_cell_FLAG;
typedef uint32_t mc_cell_SEED;
typedef double mc_cell_EXACT, mc_cell_MEASURED;
typedef mc_label_text mc_cell_LABEL;
typedef mc_outcome mc_cell_OUTCOME;
typedef mc_fingerprint mc_cell_FINGERPRINT;

// Where a value comes from, and so what it can be checked against.
typedef enum {
    MC_FROM_SESSION,  // the same on every row, and in the sidecar
    MC_FROM_PLANNED,  // the config, the seed and the earlier rows
    MC_FROM_OBSERVED, // what happened
    MC_FROM_SCORED,   // the plan and the answer
} mc_column_origin;

// One row: what was to be shown, and what came of it. Plain data.
typedef struct {
#define COLUMN(member, name, type, ...) mc_cell_##type member;
#define EACH(member, name, type, ...) mc_cell_##type member[MC_SLOTS];
#include "host/log/columns.inc"
#undef COLUMN
#undef EACH
    double values[MC_MAX_TASK_COLUMNS]; // of the task's own columns
} mc_trial;

typedef struct {
    const char *name;
    mc_cell_type type;
    mc_column_origin origin;
    int since_version;
    const char *units;       // or NULL
    const char *description; // of an EACH column, with %s for the stimulus
    size_t offset;           // within mc_trial
    size_t stride;           // from one slot to the next; 0 unless it is an EACH column
} mc_column;

// By member: mc_columns.practice.name is "practice".
typedef struct {
#define COLUMN(member, ...) mc_column member;
#define EACH COLUMN
#include "host/log/columns.inc" // NOLINT(readability-duplicate-include): expands differently here
#undef COLUMN
#undef EACH
} mc_column_table;

extern const mc_column_table mc_columns;

typedef struct {
    char text[128];
} mc_column_name;

// "duration_2" for slot 1. Other columns than EACH ignore the slot.
mc_column_name mc_column_name_of(const mc_column *column, int slot);

// How the tasks that compare two stimuli name their columns, as plain tables of trials do too.
#define MC_REFERENCE_PREFIX "reference_"
#define MC_COMPARISON_PREFIX "comparison_"
#define MC_REFERENCE_SPEED MC_REFERENCE_PREFIX "speed"
#define MC_COMPARISON_SPEED MC_COMPARISON_PREFIX "speed"
#define MC_COMPARISON_INTERVAL MC_COMPARISON_PREFIX "interval"
#define MC_COMPARISON_CHOSEN MC_COMPARISON_PREFIX "chosen"
#define MC_COMPARISON_FASTER MC_COMPARISON_PREFIX "faster"
