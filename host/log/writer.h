// Writes a run's files so that a finished trial outlives whatever ends the process, and whatever
// another program does to them. Call it from one thread, between trials. A thread of its own
// watches the files meanwhile, and may call the reporter.
#pragma once

#include "host/log/bids.h"
#include "host/log/events.h"
#include "host/log/layout.h"

typedef struct mc_log_writer mc_log_writer;

// Writes nothing yet. Keeps the pointers in `place`, and `reporter`.
mc_log_writer *mc_log_writer_create(const mc_bids_place *place, const mc_reporter *reporter,
                                    mc_error *error);
void mc_log_writer_destroy(mc_log_writer *writer);
// Empty until a run is reopened or begun.
const char *mc_log_writer_path(const mc_log_writer *writer);

// Locks that run (0 for the latest) and reads it; the caller frees `text` and `sidecar`.
// Both stay NULL if the run was killed before its sidecar was written.
bool mc_log_writer_reopen(mc_log_writer *writer, int run, char **text, cJSON **sidecar,
                          mc_error *error);
// Makes the log the header and first `rows` rows of that text, as mcrig writes them.
bool mc_log_writer_keep(mc_log_writer *writer, const mc_log_layout *layout, const char *text,
                        size_t rows, mc_error *error);

typedef struct {
    const mc_log_layout *layout; // kept
    const cJSON *sidecar;
    int first_trial;
    bool has_events;
    double origin_s; // the time that is written as 0, as mc_now_s counts
} mc_log_start;

// Claims the next free run unless one was reopened. A new run that fails here leaves no files.
bool mc_log_writer_begin(mc_log_writer *writer, const mc_log_start *start, mc_error *error);
bool mc_log_writer_save_sidecar(mc_log_writer *writer, const cJSON *sidecar, mc_error *error);
// Before a trial: fails if the disk could not take it.
bool mc_log_writer_reserve(mc_log_writer *writer, size_t events, mc_error *error);
// Returns once the trial is on disk. Times are as mc_now_s counts.
bool mc_log_writer_append(mc_log_writer *writer, const mc_trial *trial, const mc_event *events,
                          size_t event_count, mc_error *error);
// The last whose row was kept, which it may be though appending failed.
int mc_log_writer_last_trial(const mc_log_writer *writer);
// Keeps the events of a trial that was abandoned, since a recording has its markers, and has a last
// look at the files.
bool mc_log_writer_end(mc_log_writer *writer, const mc_event *events, size_t event_count,
                       mc_error *error);
