// Loads libmatio, and runs it in a child process, which sends the table back through a pipe.
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/base/table/matlab.h"

enum { MOST_MEMORY_MIB = 1024, MOST_SECONDS = 60 };

// In memory that both processes share.
typedef struct {
    bool finished, ok, starved, own_memory_limit;
    char complaint[200]; // libmatio's first
    mc_matlab_text result;
    mc_error error;
} outcome;

static outcome *child_outcome;

static bool load_matio(mc_matio *matio, const char *path, mc_error *error) {
    void *library = dlopen(MC_MATIO_SONAME, RTLD_LAZY | RTLD_LOCAL);
    bool ok = library != NULL;
#define FIND(name) ok = ok && (*(void **)&matio->name = dlsym(library, #name));
    MC_MATIO_FUNCTIONS(FIND)
#undef FIND
    return ok ||
           mc_fail(
               error,
               "reading %s needs libmatio, which is not installed or does not fit in memory: %s",
               path, dlerror());
}

// NOLINTNEXTLINE(readability-non-const-parameter): libmatio sets the type
static void hear_complaint(int level, char *message) {
    child_outcome->starved |= errno == ENOMEM;
    if (level <= MATIO_LOG_LEVEL_CRITICAL && !*child_outcome->complaint) {
        snprintf(child_outcome->complaint, sizeof child_outcome->complaint, "%s", message);
    }
}

// Whether the limit is now this one, rather than a lower one that the user set.
static bool lower_limit(int resource, rlim_t most) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur < most) {
        return false;
    }
    limit.rlim_cur = most;
    return setrlimit(resource, &limit) == 0;
}

static rlim_t mapped_bytes(void) {
    char text[64] = "";
    FILE *file = fopen("/proc/self/statm", "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        fclose(file);
    }
    return strtoull(text, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE);
}

static _Noreturn void run_child(const mc_matio *matio, const char *path,
                                const mc_table_request *request, int output, outcome *shared) {
    child_outcome = shared;
    shared->own_memory_limit =
        lower_limit(RLIMIT_AS, mapped_bytes() + ((rlim_t)MOST_MEMORY_MIB << 20));
    lower_limit(RLIMIT_CPU, MOST_SECONDS);
    lower_limit(RLIMIT_CORE, 0);
    static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU, SIGPIPE};
    for (size_t i = 0; i < MC_COUNT(fatal); i++) {
        signal(fatal[i], SIG_DFL);
    }
    // HDF5 prints its own errors.
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    FILE *stream = fdopen(output, "w");
    if (nowhere < 0 || dup2(nowhere, STDERR_FILENO) < 0 || !stream) {
        shared->starved = true;
        _exit(1);
    }
    matio->Mat_LogInitFunc("mcrig", hear_complaint);
    errno = 0;
    shared->ok = mc_matlab_convert(matio, path, request, stream, &shared->result, &shared->error);
    shared->starved |= errno == ENOMEM;
    shared->finished = fclose(stream) == 0;
    _exit(0);
}

static char *receive(int input, const char *path, size_t limit, mc_error *error) {
    char *text = NULL;
    for (size_t size = 0, room = 0; size <= limit;) {
        if (size == room) {
            room = room > limit / 2 ? limit + 1 : 2 * room + 4096;
            char *grown = realloc(text, room + 1);
            if (!grown) {
                free(text);
                mc_fail(error, "out of memory while reading %s", path);
                return NULL;
            }
            text = grown;
        }
        ssize_t count = read(input, text + size, room - size);
        if (count == 0 || (count < 0 && errno != EINTR)) {
            text[size] = '\0';
            return text;
        }
        size += count > 0 ? (size_t)count : 0;
    }
    free(text);
    mc_reject(error, "%s: as text, the table is larger than the limit of %zu MiB", path,
              limit >> 20);
    return NULL;
}

// libmatio goes on after most faults, with zeros for what it could not read, so any complaint
// counts.
static bool judge(const outcome *shared, int status, const char *path, mc_error *error) {
    if (shared->starved && !shared->own_memory_limit) {
        return mc_fail(error, "out of memory while reading %s", path);
    }
    if (shared->starved || (WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU)) {
        return mc_reject(error,
                         "%s is damaged, or takes more than the limit of %d MiB or %d s to unpack",
                         path, MOST_MEMORY_MIB, MOST_SECONDS);
    }
    if (!shared->finished || *shared->complaint) {
        return mc_reject(error, "%s is damaged%s%s", path, *shared->complaint ? ": " : "",
                         shared->complaint);
    }
    *error = shared->ok ? *error : shared->error;
    return shared->ok;
}

bool mc_matlab_read(const char *path, const mc_table_request *request, mc_matlab_text *result,
                    mc_error *error) {
    mc_matio matio;
    if (!load_matio(&matio, path, error)) {
        return false;
    }
    int ends[2] = {-1, -1}, status = 0;
    outcome *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED) {
        return mc_fail_memory(error);
    }
    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child == 0) {
        close(ends[0]);
        run_child(&matio, path, request, ends[1], shared);
    }
    bool ok =
        child > 0 || mc_fail(error, "cannot start a process to read %s: %s", path, strerror(errno));
    close(ends[1]);
    char *text = ok ? receive(ends[0], path, request->limit, error) : NULL;
    close(ends[0]);
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    ok = text && judge(shared, status, path, error);
    *result = shared->result;
    result->text = ok ? text : NULL;
    munmap(shared, sizeof *shared);
    if (!ok) {
        free(text);
    }
    return ok;
}
