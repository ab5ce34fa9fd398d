// A run's log and sidecar, read back whole, with the config that gives its rows their meaning.
#pragma once

#include "experiments/config.h"
#include "host/log/reader.h"

typedef struct {
    cJSON *sidecar;
    const cJSON *session; // its "mcrig" object
    mc_config *config;
    uint32_t seed;
    int version; // of the format
    mc_log_layout *layout;
    mc_log_rows rows;
    int last_trial_in_events; // 0 unless the log was read from a path
} mc_run_log;

// `path` is the table, in any form that host/base/table.h reads, or the sidecar beside it.
bool mc_run_log_read(const char *path, mc_run_log *log, mc_error *error);
// The same from memory; takes `sidecar` over. `text` is from mc_text_decode.
bool mc_run_log_parse(cJSON *sidecar, const char *text, const char *name, mc_run_log *log,
                      mc_error *error);
// Safe on a zeroed log. A failed read leaves nothing to release.
void mc_run_log_release(mc_run_log *log);
// The caller frees it.
mc_log_layout *mc_protocol_layout(const mc_protocol *protocol, int version, mc_error *error);
