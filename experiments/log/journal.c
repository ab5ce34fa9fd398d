#include "experiments/log/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <unistd.h>

static bool cannot_write(const mc_journal *journal, int cause, mc_error *error) {
    return mc_fail(error, "cannot write %s: %s", journal->path.text, strerror(cause));
}

bool mc_journal_open(mc_journal *journal, const char *path, mc_journal_mode mode, bool *taken,
                     mc_error *error) {
    *journal = (mc_journal){0};
    *taken = false;
    if (!mc_path_format(&journal->path, error, "%s", path)) {
        return false;
    }
    journal->descriptor = open(
        path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | (mode == MC_JOURNAL_NEW ? O_EXCL : 0),
        0666);
    if (journal->descriptor < 0) {
        *taken = errno == EEXIST;
        return cannot_write(journal, errno, error);
    }
    journal->open = true;
    if (flock(journal->descriptor, LOCK_EX | LOCK_NB) != 0) {
        int cause = errno;
        mc_journal_close(journal);
        return cause == EWOULDBLOCK
                   ? mc_fail(error, "another mcrig is writing %s", path)
                   : mc_fail(error, "cannot lock %s: %s; write logs to a local disk", path,
                             strerror(cause));
    }
    journal->size = lseek(journal->descriptor, 0, SEEK_END);
    mc_sync_folder_of(path);
    return true;
}

void mc_journal_close(mc_journal *journal) {
    if (journal->open) {
        close(journal->descriptor);
        journal->open = false;
    }
}

bool mc_journal_reserve(mc_journal *journal, size_t size, mc_error *error) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)journal->size + size > limit.rlim_cur) {
        return cannot_write(journal, EFBIG, error);
    }
    // Not every file system can reserve; there the append itself has to tell.
    if (fallocate(journal->descriptor, FALLOC_FL_KEEP_SIZE, journal->size, (off_t)size) != 0 &&
        (errno == ENOSPC || errno == EDQUOT)) {
        return cannot_write(journal, errno, error);
    }
    return true;
}

bool mc_journal_append(mc_journal *journal, const char *text, mc_error *error) {
    size_t size = strlen(text);
    for (size_t done = 0; done < size;) {
        ssize_t written = write(journal->descriptor, text + done, size - done);
        if (written < 0 && errno != EINTR) {
            int cause = errno;
            mc_journal_truncate(journal, (size_t)journal->size, error);
            return cannot_write(journal, cause, error);
        }
        done += written > 0 ? (size_t)written : 0;
    }
    journal->size += (off_t)size;
    return true;
}

bool mc_journal_sync(mc_journal *journal, mc_error *error) {
    return fdatasync(journal->descriptor) == 0 || cannot_write(journal, errno, error);
}

bool mc_journal_truncate(mc_journal *journal, size_t size, mc_error *error) {
    journal->size = (off_t)size;
    return ftruncate(journal->descriptor, journal->size) == 0 ||
           cannot_write(journal, errno, error);
}
