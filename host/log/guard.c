#include "host/log/guard.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LOOK_EVERY_NS 100000000L
#define SECOND_NS 1000000000L

static bool all_intact(const mc_guard *guard) {
    for (int i = 0; i < MC_GUARDED_FILES; i++) {
        if (guard->journals[i]->open && !mc_journal_is_intact(guard->journals[i])) {
            return false;
        }
    }
    return true;
}

static bool put_back(mc_guard *guard, mc_error *error) {
    for (int i = 0; i < MC_GUARDED_FILES; i++) {
        mc_journal *journal = guard->journals[i];
        if (journal->open && !mc_journal_is_intact(journal) &&
            !(mc_bids_prepare(guard->place, error) &&
              mc_journal_restore(journal, guard->reporter, error))) {
            return false;
        }
    }
    return true;
}

static bool rescue(mc_guard *guard, mc_error *error) {
    const char *const parents[] = {getenv("TMPDIR"), "/var/tmp", "/tmp"};
    for (size_t i = 0; i < MC_COUNT(parents) && !guard->rescue.text[0]; i++) {
        if (!parents[i] ||
            !mc_path_format(&guard->rescue, error, "%s/mcrig-rescued-XXXXXX", parents[i]) ||
            !mkdtemp(guard->rescue.text)) {
            guard->rescue.text[0] = '\0';
        }
    }
    bool ok = guard->rescue.text[0] || mc_fail(error, "no temporary folder can be made");
    for (int i = 0; ok && i < MC_GUARDED_FILES; i++) {
        const mc_journal *journal = guard->journals[i];
        mc_path path;
        ok = !journal->open || (mc_path_format(&path, error, "%s/%s", guard->rescue.text,
                                               mc_path_name(journal->path.text)) &&
                                mc_file_write(path.text, journal->text, journal->size, error));
    }
    return ok;
}

bool mc_guard_restore(mc_guard *guard, mc_error *error) {
    if (put_back(guard, error)) {
        return true;
    }
    mc_error second;
    if (!rescue(guard, &second)) {
        return mc_fail(error, "%s\nThe run's files could not be saved elsewhere either: %s",
                       error->message, second.message);
    }
    return mc_fail(
        error, "%s\nEvery finished trial is saved in %s; move those files to %.*s", error->message,
        guard->rescue.text,
        (int)(mc_path_name(guard->journals[0]->path.text) - guard->journals[0]->path.text),
        guard->journals[0]->path.text);
}

static void *watch(void *context) {
    mc_guard *guard = context;
    bool was_intact = true;
    pthread_mutex_lock(&guard->mutex);
    while (guard->watching) {
        struct timespec until;
        clock_gettime(CLOCK_MONOTONIC, &until);
        until.tv_sec += (until.tv_nsec + LOOK_EVERY_NS) / SECOND_NS;
        until.tv_nsec = (until.tv_nsec + LOOK_EVERY_NS) % SECOND_NS;
        pthread_cond_clockwait(&guard->wake, &guard->mutex, CLOCK_MONOTONIC, &until);
        // The other program gets one more look's time to finish what it is doing.
        bool intact = all_intact(guard);
        mc_error error;
        if (!intact && !was_intact && !guard->rescue.text[0] && !mc_guard_restore(guard, &error)) {
            mc_notify(guard->reporter, "Warning: %s", error.message);
        }
        was_intact = intact;
    }
    pthread_mutex_unlock(&guard->mutex);
    return NULL;
}

bool mc_guard_start(mc_guard *guard, mc_error *error) {
    guard->watching = true;
    int cause = pthread_create(&guard->thread, NULL, watch, guard);
    if (cause) {
        guard->watching = false;
    }
    return !cause || mc_fail(error, "cannot start a thread: %s", strerror(cause));
}

void mc_guard_stop(mc_guard *guard) {
    if (guard->watching) {
        pthread_mutex_lock(&guard->mutex);
        guard->watching = false;
        pthread_cond_signal(&guard->wake);
        pthread_mutex_unlock(&guard->mutex);
        pthread_join(guard->thread, NULL);
    }
}
