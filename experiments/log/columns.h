// The columns of a trial log: one table gives the header, the rows and the sidecar's descriptions.
#pragma once

#include "experiments/trial.h"
#include "host/base/table.h"

// Holds the longest header or row.
enum { MC_LOG_LINE_MAX = 4096 };

typedef struct {
    char text[MC_LOG_LINE_MAX];
} mc_log_line;

// What is the same on every row.
typedef struct {
    const mc_protocol *protocol;
    const char *subject;
    bool simulated;
} mc_log_context;

// Both end in a newline.
mc_log_line mc_log_header(const mc_log_context *context);
mc_log_line mc_log_row(const mc_log_context *context, const mc_record *record);
bool mc_log_parse_row(const mc_protocol *protocol, const mc_table *table, const char *file,
                      size_t row, mc_record *record, mc_error *error);
// Adds a BIDS description of each column. False means out of memory.
bool mc_log_describe_columns(const mc_protocol *protocol, cJSON *sidecar);
bool mc_log_describe_column(cJSON *sidecar, const char *name, const char *description,
                            const char *units);

const char *mc_phase_name(mc_phase phase);
