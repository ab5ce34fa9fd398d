// A file that one process at a time may write, and that is put back if another program replaces,
// changes, moves or deletes it. For that it keeps its text in memory. Used by one thread at a time.
#pragma once

#include <sys/stat.h>

#include "host/base/file.h"
#include "host/base/reporter.h"

// Zeroed is closed.
typedef struct {
    bool open;
    int descriptor;
    mc_path path;
    char *text;
    size_t size, room;
    struct stat written; // as we left it
    bool disturbed;
} mc_journal;

typedef enum { MC_JOURNAL_NEW, MC_JOURNAL_CONTINUE } mc_journal_mode;

// A new journal never replaces a file; `taken` says that this is why it failed.
// Opening only locks: mc_journal_set comes next.
bool mc_journal_open(mc_journal *journal, const char *path, mc_journal_mode mode, bool *taken,
                     mc_error *error);
void mc_journal_close(mc_journal *journal);
// Whether a process has that file open as a journal.
bool mc_journal_is_live(const char *path);

// Makes these bytes the whole file. A crash leaves either the old file or the new one.
// A closed journal is opened on `path`; an open one ignores it.
bool mc_journal_set(mc_journal *journal, const char *path, const char *text, size_t size,
                    mc_error *error);
// Claims room on the disk, so that a later append of this size does not find it full.
bool mc_journal_reserve(mc_journal *journal, size_t size, mc_error *error);
// All of the text, or none.
bool mc_journal_append(mc_journal *journal, const char *text, mc_error *error);
bool mc_journal_sync(mc_journal *journal, mc_error *error);

// False if its path no longer leads to what was written. Costs one stat.
bool mc_journal_is_intact(const mc_journal *journal);
// Writes the file again and says so. What lay in its place is kept as PATH.replaced-N, unless
// the journal holds all of that too. Its folder must exist.
bool mc_journal_restore(mc_journal *journal, const mc_reporter *reporter, mc_error *error);
// The first such name that is free.
bool mc_replaced_name(const char *path, mc_path *name, mc_error *error);
