#include "host/log/journal.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <unistd.h>

static bool cannot_write(const mc_journal *journal, int cause, mc_error *error) {
    return mc_fail(error, "cannot write %s: %s", journal->path.text, strerror(cause));
}

static void note_written(mc_journal *journal) {
    journal->disturbed |= fstat(journal->descriptor, &journal->written) != 0;
}

// Takes the place of an earlier descriptor only if it succeeds.
static bool attach(mc_journal *journal, int flags, bool *taken, mc_error *error) {
    const char *path = journal->path.text;
    int descriptor = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | flags, 0666);
    if (descriptor < 0) {
        *taken = errno == EEXIST;
        return cannot_write(journal, errno, error);
    }
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        int cause = errno;
        close(descriptor);
        return cause == EWOULDBLOCK
                   ? mc_fail(error, "another mcrig is writing %s", path)
                   : mc_fail(error, "cannot lock %s: %s; write logs to a local disk", path,
                             strerror(cause));
    }
    if (journal->open) {
        close(journal->descriptor);
    }
    journal->descriptor = descriptor;
    journal->open = true;
    journal->disturbed = false;
    note_written(journal);
    mc_sync_folder_of(path);
    return true;
}

bool mc_journal_open(mc_journal *journal, const char *path, mc_journal_mode mode, bool *taken,
                     mc_error *error) {
    assert(!journal->open);
    *taken = false;
    return mc_path_format(&journal->path, error, "%s", path) &&
           attach(journal, mode == MC_JOURNAL_NEW ? O_EXCL : 0, taken, error);
}

void mc_journal_close(mc_journal *journal) {
    if (journal->open) {
        close(journal->descriptor);
    }
    free(journal->text);
    *journal = (mc_journal){0};
}

bool mc_journal_is_live(const char *path) {
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    bool live = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return live;
}

static bool make_room(mc_journal *journal, size_t size, mc_error *error) {
    if (size < journal->room) {
        return true;
    }
    char *grown = realloc(journal->text, 2 * size + 1);
    if (!grown) {
        return mc_fail_memory(error);
    }
    journal->text = grown;
    journal->room = 2 * size + 1;
    return true;
}

// How many bytes the file and the text share from the start; `whole` if those are all the file's.
static size_t shared_start(const mc_journal *journal, bool *whole) {
    FILE *file = fopen(journal->path.text, "rbe");
    size_t shared = 0;
    int byte = file ? getc_unlocked(file) : 0;
    for (; file && shared < journal->size && byte == (unsigned char)journal->text[shared];
         shared++) {
        byte = getc_unlocked(file);
    }
    *whole = file && byte == EOF && !ferror(file);
    if (file) {
        fclose(file);
    }
    return shared;
}

static bool rewrite(mc_journal *journal, mc_error *error) {
    bool taken = false;
    return mc_file_write(journal->path.text, journal->text, journal->size, error) &&
           attach(journal, 0, &taken, error);
}

bool mc_journal_set(mc_journal *journal, const char *path, const char *text, size_t size,
                    mc_error *error) {
    if ((!journal->open && !mc_path_format(&journal->path, error, "%s", path)) ||
        !make_room(journal, size, error)) {
        return false;
    }
    memcpy(journal->text, text, size);
    journal->size = size;
    bool whole = false;
    if (!journal->open || shared_start(journal, &whole) < size) {
        return rewrite(journal, error);
    }
    // Cutting needs no room on the disk.
    bool cut = ftruncate(journal->descriptor, (off_t)size) == 0;
    int cause = errno;
    note_written(journal);
    return cut || cannot_write(journal, cause, error);
}

bool mc_journal_reserve(mc_journal *journal, size_t size, mc_error *error) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && journal->size + size > limit.rlim_cur) {
        return cannot_write(journal, EFBIG, error);
    }
    journal->disturbed = !mc_journal_is_intact(journal);
    // Not every file system can reserve; there the append itself has to tell.
    bool full = fallocate(journal->descriptor, FALLOC_FL_KEEP_SIZE, (off_t)journal->size,
                          (off_t)size) != 0 &&
                (errno == ENOSPC || errno == EDQUOT);
    int cause = errno;
    note_written(journal);
    return full ? cannot_write(journal, cause, error)
                : make_room(journal, journal->size + size, error);
}

bool mc_journal_append(mc_journal *journal, const char *text, mc_error *error) {
    size_t size = strlen(text);
    assert(journal->open && (size == 0 || text[size - 1] == '\n'));
    if (!make_room(journal, journal->size + size, error)) {
        return false;
    }
    // What another program wrote is left as it is, for mc_journal_restore to keep.
    journal->disturbed = !mc_journal_is_intact(journal);
    for (size_t done = 0; done < size && !journal->disturbed;) {
        ssize_t written = write(journal->descriptor, text + done, size - done);
        if (written < 0 && errno != EINTR) {
            int cause = errno;
            journal->disturbed = ftruncate(journal->descriptor, (off_t)journal->size) != 0;
            note_written(journal);
            return cannot_write(journal, cause, error);
        }
        done += written > 0 ? (size_t)written : 0;
    }
    memcpy(journal->text + journal->size, text,
           size); // NOLINT(bugprone-not-null-terminated-result)
    journal->size += size;
    note_written(journal);
    return true;
}

bool mc_journal_sync(mc_journal *journal, mc_error *error) {
    return fdatasync(journal->descriptor) == 0 || cannot_write(journal, errno, error);
}

bool mc_journal_is_intact(const mc_journal *journal) {
    const struct stat *ours = &journal->written;
    struct stat now;
    return !journal->disturbed && stat(journal->path.text, &now) == 0 &&
           now.st_dev == ours->st_dev && now.st_ino == ours->st_ino &&
           (size_t)now.st_size == journal->size && now.st_mtim.tv_sec == ours->st_mtim.tv_sec &&
           now.st_mtim.tv_nsec == ours->st_mtim.tv_nsec;
}

bool mc_replaced_name(const char *path, mc_path *name, mc_error *error) {
    int number = 0;
    do {
        if (!mc_path_format(name, error, "%s.replaced-%d", path, ++number)) {
            return false;
        }
    } while (mc_path_exists(name->text));
    return true;
}

static bool set_aside(const mc_journal *journal, mc_path *kept, mc_error *error) {
    return mc_replaced_name(journal->path.text, kept, error) &&
           (rename(journal->path.text, kept->text) == 0 || cannot_write(journal, errno, error));
}

bool mc_journal_restore(mc_journal *journal, const mc_reporter *reporter, mc_error *error) {
    const char *path = journal->path.text;
    struct stat now;
    bool exists = stat(path, &now) == 0;
    bool own_file =
        exists && now.st_dev == journal->written.st_dev && now.st_ino == journal->written.st_ino;
    bool nothing_new = false;
    size_t shared = exists && S_ISREG(now.st_mode) ? shared_start(journal, &nothing_new) : 0;
    if (own_file && nothing_new && shared == journal->size) {
        journal->disturbed = false;
        note_written(journal);
        return true;
    }
    if (exists && !own_file && mc_journal_is_live(path)) {
        return mc_fail(error, "%s was replaced, and another program now holds it", path);
    }
    mc_path kept = {""};
    if ((exists && !nothing_new && !set_aside(journal, &kept, error)) || !rewrite(journal, error)) {
        return false;
    }
    mc_notify(reporter, "Warning: %s was %s during the session. It is written again, whole%s%s.",
              path, exists ? "replaced or changed" : "moved or deleted",
              kept.text[0] ? "; the other version is kept as " : "", kept.text);
    return true;
}
