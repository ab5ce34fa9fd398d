// Reads a log's files back. What the rows mean is for the caller, who knows the task.
#pragma once

#include "host/log/layout.h"

// As mc_text_read, but without the NUL bytes that a power cut can leave at the end.
char *mc_log_read_text(const char *path, mc_error *error);
// `path` is the table, in any form that host/base/table.h reads, or the sidecar beside it.
// The caller frees `text` and `sidecar`; a failure leaves nothing to free.
bool mc_log_read_files(const char *path, char **text, cJSON **sidecar, mc_error *error);

typedef struct {
    mc_trial *trials; // the caller frees it, after a failure too
    size_t count;
    size_t torn_line; // of a half-written last row that was skipped; 0 if none
} mc_log_rows;

// Rejects a row that its task cannot have logged.
typedef struct {
    bool (*check)(const void *context, const mc_trial *trial, mc_error *error);
    const void *context;
} mc_row_check;

// Notes in `layout` where the table has each column. `name` is for messages.
bool mc_log_parse_rows(mc_log_layout *layout, const char *text, const char *name,
                       mc_row_check check, mc_log_rows *rows, mc_error *error);
