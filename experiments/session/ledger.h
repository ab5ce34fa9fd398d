// A session's books: its plan, its files and its summary, kept in step. Used between trials.
#pragma once

#include "experiments/design/plan.h"
#include "experiments/session/options.h"
#include "experiments/session/sidecar.h"
#include "host/log/writer.h"

// Zeroed is closed.
typedef struct {
    const mc_session_options *options;
    mc_session_summary *summary;
    mc_config *config; // the options', with the texts that the run began with
    mc_session_identity identity;
    mc_plan *plan;
    mc_log_layout *layout;
    mc_log_writer *writer;
    cJSON *sidecar;
    int lost_up_to_trial; // 0 unless rows were missing from the end of a resumed log
    bool begun;
} mc_ledger;

// Plans a new run or catches up with a logged one. Keeps the pointers. Close it even on failure.
bool mc_ledger_open(mc_ledger *ledger, const mc_session_options *options,
                    const mc_calibration *calibration, mc_session_summary *summary,
                    mc_error *error);
void mc_ledger_close(mc_ledger *ledger);
bool mc_ledger_begin(mc_ledger *ledger, const mc_sitting *sitting, mc_error *error);
// Scores a finished trial, and returns once it is on disk.
bool mc_ledger_keep(mc_ledger *ledger, mc_trial *trial, const mc_event *events, size_t event_count,
                    mc_error *error);
// After a note in the sidecar; `noted` is false if that ran out of memory.
bool mc_ledger_save(mc_ledger *ledger, bool noted, mc_error *error);
// With the events that no trial took.
bool mc_ledger_end(mc_ledger *ledger, const mc_event *events, size_t event_count, mc_error *error);
