// A file that only grows, by whole lines, and that one process at a time may write.
#pragma once

#include <sys/types.h>

#include "host/base/file.h"

// Zeroed is closed.
typedef struct {
    bool open;
    int descriptor;
    off_t size;
    mc_path path;
} mc_journal;

typedef enum { MC_JOURNAL_NEW, MC_JOURNAL_CONTINUE } mc_journal_mode;

// A new journal never replaces a file; `taken` says that this is why it failed.
bool mc_journal_open(mc_journal *journal, const char *path, mc_journal_mode mode, bool *taken,
                     mc_error *error);
void mc_journal_close(mc_journal *journal);
// Claims room on the disk, so that a later append of this size does not find it full.
bool mc_journal_reserve(mc_journal *journal, size_t size, mc_error *error);
// All of the text, or none.
bool mc_journal_append(mc_journal *journal, const char *text, mc_error *error);
bool mc_journal_sync(mc_journal *journal, mc_error *error);
bool mc_journal_truncate(mc_journal *journal, size_t size, mc_error *error);
