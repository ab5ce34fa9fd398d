// Names the columns that look like a person or a condition, and that a group pools over.
#pragma once

#include "analysis/trials/select.h"

enum { MC_MOST_WATCHED = 64 };

// Starts zeroed, and lives in the study's arena.
typedef struct {
    struct mc_watched_column *columns[MC_MOST_WATCHED];
    int count;
} mc_watch;

// The trials have their groups.
void mc_watch_columns(mc_watch *watch, const mc_trial_table *sheet, const mc_observation *trials,
                      size_t count);
void mc_note_pooled_columns(const mc_watch *watch, mc_study *study);
