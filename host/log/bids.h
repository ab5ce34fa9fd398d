// Where a run's files go, and the files that make their folder a BIDS dataset.
#pragma once

#include "host/base/file.h"

// All but the folder are labels.
typedef struct {
    const char *folder, *subject, *task;
    const char *session; // NULL for none
} mc_bids_place;

// 1 to MC_LABEL_MAX ASCII letters and digits.
bool mc_is_label(const char *text);
// Rejects a subject or session that is no label.
bool mc_bids_check(const mc_bids_place *place, mc_error *error);
// `ending` is "_beh.tsv", "_events.json" or the like.
bool mc_bids_path(const mc_bids_place *place, int run, const char *ending, mc_path *path,
                  mc_error *error);
// The highest run number that any file has; 0 if there is none.
int mc_bids_last_run(const mc_bids_place *place);
// Makes the run's folder, and the dataset's description and README unless they exist.
bool mc_bids_prepare(const mc_bids_place *place, mc_error *error);
