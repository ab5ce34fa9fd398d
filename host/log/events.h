// Flips, keys and markers: one stream on one clock, and the table beside a log that keeps it.
// The table has a row for each flip, with the keys and markers that followed it.
#pragma once

#include "host/base/json.h"
#include "host/log/journal.h"

typedef enum { MC_EVENT_FLIP, MC_EVENT_KEY, MC_EVENT_MARKER } mc_event_kind;

typedef struct {
    mc_event_kind kind;
    double time_s;    // as mc_now_s counts
    const char *name; // static: a flip's segment, or a key's meaning
    int number;       // a flip's frame within its segment, or a marker's code
} mc_event;

// The most that an event adds to the table.
enum { MC_EVENT_TEXT_MAX = 96 };

typedef struct {
    mc_journal journal;
    bool flips_only; // begun in format version 1, which has no keys or markers
} mc_event_table;

// Creates the table, or reopens it and removes the events of `first_trial` and later, which a kill
// left behind without their trial. If that is more than one, it keeps a copy as PATH.replaced-N.
bool mc_events_open(mc_event_table *table, const char *path, int first_trial, mc_error *error);
// Times are written from `origin_s` on. Trial 0 is one that gets no row in the log.
bool mc_events_append(mc_event_table *table, int trial, const mc_event *events, size_t count,
                      double origin_s, mc_error *error);
// The table's BIDS sidecar. NULL if out of memory.
cJSON *mc_events_describe(const mc_event_table *table, const char *task);
// The last trial in the table beside a log; 0 if there is no such table.
int mc_events_last_trial(const char *log_path);
