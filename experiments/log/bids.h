// Where a run's files go, and the files that make their folder a BIDS dataset.
#pragma once

#include "host/base/file.h"

typedef struct {
    const char *folder, *subject, *task;
} mc_bids_session;

// `ending` is "beh.tsv", "events.json" or the like.
bool mc_bids_path(const mc_bids_session *session, int run, const char *ending, mc_path *path,
                  mc_error *error);
// The highest run number that any file has; 0 if there is none.
int mc_bids_last_run(const mc_bids_session *session);
// Makes the subject's folder, and the dataset's description and README unless they exist.
bool mc_bids_prepare(const mc_bids_session *session, mc_error *error);
