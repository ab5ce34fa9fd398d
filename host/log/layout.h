// The columns of one log: those of columns.inc for each of its stimuli, and its task's own.
// Turns rows into text and back. Plain data and pure functions, for any thread.
#pragma once

#include "host/base/json.h"
#include "host/base/table.h"
#include "host/log/columns.h"

// A number in mc_trial's `values`. One that is scored may be missing.
typedef struct {
    char name[sizeof(mc_column_name)];
    int index;
    mc_column_origin origin;
    const char *units, *description; // static; units may be NULL
} mc_task_column;

typedef struct {
    int intervals; // 1 to MC_MAX_INTERVALS
    bool has_adaptor;
    const char *response_description; // static
    int count;
    mc_task_column columns[MC_MAX_TASK_COLUMNS];
} mc_log_shape;

typedef struct {
    mc_column_name name;
    mc_cell_type type;
    mc_column_origin origin;
    size_t offset; // within mc_trial
    const char *units;
    char description[128];
    bool optional; // replay does without it
    int place;     // after mc_log_find_columns: its column in the table, or -1
} mc_log_column;

enum {
    MC_MAX_LOG_COLUMNS = sizeof mc_columns / sizeof(mc_column) * MC_SLOTS + MC_MAX_TASK_COLUMNS
};

typedef struct {
    int count;
    mc_log_column columns[MC_MAX_LOG_COLUMNS];
} mc_log_layout;

// As a log of that format version has them.
void mc_log_lay_out(const mc_log_shape *shape, int version, mc_log_layout *layout);

// A row in which nothing is measured yet.
mc_trial mc_trial_empty(void);
// Answered or shown, with no dropped frame.
bool mc_trial_is_valid(const mc_trial *trial);

// Holds the longest header or row.
enum { MC_LOG_LINE_MAX = 4096 };

typedef struct {
    char text[MC_LOG_LINE_MAX];
} mc_log_line;

// Both end in a newline.
mc_log_line mc_log_header(const mc_log_layout *layout);
mc_log_line mc_log_row(const mc_log_layout *layout, const mc_trial *trial);
mc_label_text mc_log_cell_text(const mc_log_column *column, const mc_trial *trial);
// NAN if it is missing, or no number.
double mc_log_cell_number(const mc_log_column *column, const mc_trial *trial);

// `file` is for messages.
bool mc_log_find_columns(mc_log_layout *layout, const mc_table *table, const char *file,
                         mc_error *error);
bool mc_log_parse_row(const mc_log_layout *layout, const mc_table *table, const char *file,
                      size_t row, mc_trial *trial, mc_error *error);

// Add BIDS descriptions. False means out of memory.
bool mc_log_describe_columns(const mc_log_layout *layout, cJSON *sidecar);
bool mc_log_describe_column(cJSON *sidecar, const char *name, const char *description,
                            const char *units);
