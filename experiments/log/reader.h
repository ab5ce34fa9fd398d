// A session's log and sidecar, read back whole.
#pragma once

#include "experiments/config.h"
#include "experiments/trial.h"

#define MC_LOG_FORMAT "mcrig-log"
enum { MC_LOG_FORMAT_VERSION = 1 };

typedef struct {
    cJSON *sidecar;
    const cJSON *session; // its "mcrig" object
    mc_config *config;
    uint32_t seed;
    mc_record *records;
    size_t count;
    size_t torn_line; // of a half-written last row that was skipped; 0 if none
} mc_log;

// `path` is the table, in any form that host/base/table.h reads, or the sidecar beside it.
bool mc_log_read(const char *path, mc_log *log, mc_error *error);
// The same from memory; takes `sidecar` over. `text` is from mc_text_decode.
bool mc_log_parse(cJSON *sidecar, const char *text, const char *name, mc_log *log, mc_error *error);
// Safe on a zeroed log. A failed read leaves nothing to release.
void mc_log_release(mc_log *log);
