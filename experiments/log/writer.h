// Writes a run's files so that a finished trial outlives whatever ends the process.
#pragma once

#include "experiments/log/reader.h"
#include "experiments/log/sidecar.h"

typedef struct mc_log_writer mc_log_writer;

// Writes nothing yet. Keeps the pointers in `identity`, and `folder`.
mc_log_writer *mc_log_writer_create(const char *folder, const mc_session_identity *identity,
                                    mc_error *error);
void mc_log_writer_destroy(mc_log_writer *writer);

// Locks that run of this subject and task (0 for the latest), checks that it is the same session,
// removes a torn last line, and reads it into `log`. The logged seed is adopted unless
// `seed_given`. `log` stays zeroed if that run was killed before its sidecar was written.
bool mc_log_writer_resume(mc_log_writer *writer, int run, bool seed_given, mc_log *log,
                          mc_error *error);
// Claims the next free run unless resuming, and records the sitting.
bool mc_log_writer_begin(mc_log_writer *writer, const mc_sitting *sitting, mc_error *error);

// Adds a number to this sitting's `display` in the sidecar.
bool mc_log_writer_note_display(mc_log_writer *writer, const char *key, int value, mc_error *error);

// Before a trial: fails if the disk could not take it.
bool mc_log_writer_reserve(mc_log_writer *writer, size_t flips, mc_error *error);
// Returns once the trial is on disk. Times are as mc_now_s counts.
bool mc_log_writer_append(mc_log_writer *writer, const mc_record *record,
                          const mc_flip_record *flips, size_t flip_count, mc_error *error);

// Empty until a run is claimed.
const char *mc_log_writer_path(const mc_log_writer *writer);
