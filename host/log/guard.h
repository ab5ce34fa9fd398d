// Keeps a run's files under their names. A thread looks ten times a second, so that they are whole
// again even if the session is killed during a rest.
#pragma once

#include <pthread.h>

#include "host/log/bids.h"
#include "host/log/journal.h"

enum { MC_GUARDED_FILES = 4 };

typedef struct {
    mc_journal *journals[MC_GUARDED_FILES]; // those that are closed are passed over
    const mc_bids_place *place;
    const mc_reporter *reporter;
    pthread_mutex_t mutex; // hold it to use the journals
    pthread_cond_t wake;
    pthread_t thread;
    bool watching;
    mc_path rescue; // the folder that got copies because their own could not be written
} mc_guard;

bool mc_guard_start(mc_guard *guard, mc_error *error);
// Safe on a guard that never started.
void mc_guard_stop(mc_guard *guard);
// With the mutex held. If a file cannot be put back, all are copied to a temporary folder, which
// the error names.
bool mc_guard_restore(mc_guard *guard, mc_error *error);
