// What the names of files and folders say about their trials.
#pragma once

#include "analysis/arena.h"
#include "host/base/json.h"

typedef struct {
    const char *path;
    bool guessed; // found in a folder, so it may hold something else
    // Of a log in memory, whose path only names it; else NULL.
    const char *text;
    const cJSON *sidecar;
    // Set by mc_name_inputs:
    const char *name;        // the file's; its path if another file has that name
    const char *stem;        // the name without its extension, or the label of a BIDS name
    const char *folder;      // its folders below those that all inputs share, else the innermost
    const char *observer;    // for rows that name none: the stem, the folder, or both
    bool observer_by_folder; // it is not the stem
} mc_input;

void mc_name_inputs(mc_arena *arena, mc_input *inputs, size_t count);
// The label of "task-LABEL" in a BIDS file's name, for the key "task"; NULL if there is none.
const char *mc_bids_label(mc_arena *arena, const char *path, const char *key);
