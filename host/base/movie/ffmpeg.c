// Runs ffmpeg or ffprobe on local files. No shell is involved, a name is never taken for an option
// or a URL, and a playlist cannot lead to the network.
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/base/movie/reader.h"
#include "host/base/text.h"

enum { MAX_ARGUMENTS = 48, PIPE_BYTES = 1 << 20 };

typedef struct {
    const char *words[MAX_ARGUMENTS];
    int count;
    char name[2 * (PATH_MAX + NAME_MAX) + 32], first[16];
    const char *standard_input;
} command;

static void add(command *line, const char *const *words) {
    while (*words) {
        assert(line->count + 1 < MAX_ARGUMENTS);
        line->words[line->count++] = *words++;
    }
}

static void append_literally(command *line, const char *text) {
    for (; *text; text++) {
        mc_text_append(line->name, sizeof line->name, "%s%c", *text == '%' ? "%" : "", *text);
    }
}

static void add_input(command *line, mc_ffmpeg_input input) {
    const mc_numbered *files = input.numbered;
    line->standard_input = "/dev/null";
    mc_text_append(line->name, sizeof line->name, "file:");
    if (files) {
        append_literally(line, files->stem.text);
        mc_text_append(line->name, sizeof line->name, "%%0%dd", files->digits);
        append_literally(line, files->ending);
        snprintf(line->first, sizeof line->first, "%d", files->first);
        add(line, (const char *[]){"-f", "image2", "-pattern_type", "sequence", "-start_number",
                                   line->first, NULL});
    } else if (strchr(input.path, '%')) {
        // It would be taken for a pattern, and lead to other files.
        line->standard_input = input.path;
        mc_text_append(line->name, sizeof line->name, "/dev/stdin");
    } else {
        mc_text_append(line->name, sizeof line->name, "%s", input.path);
    }
    add(line, (const char *[]){"-protocol_whitelist", "file", "-i", line->name, NULL});
}

// Returns 0 or an errno.
static int spawn(mc_ffmpeg *child, const command *line, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, child->log, STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, line->standard_input, O_RDONLY, 0);
    pid_t process = 0;
    int cause =
        posix_spawnp(&process, line->words[0], &actions, NULL, (char **)line->words, environ);
    posix_spawn_file_actions_destroy(&actions);
    child->process = cause ? 0 : process;
    return cause;
}

bool mc_ffmpeg_start(mc_ffmpeg *child, const char *program, mc_ffmpeg_input input,
                     const char *const *options, mc_error *error) {
    command line = {0};
    add(&line, (const char *[]){program, "-loglevel", "error", "-threads", "0", NULL});
    add_input(&line, input);
    add(&line, options);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return mc_fail(error, "cannot start %s: %s", program, strerror(errno));
    }
    fcntl(ends[0], F_SETPIPE_SZ, PIPE_BYTES);
    *child = (mc_ffmpeg){.output = fdopen(ends[0], "rb")};
    if (!child->output) {
        close(ends[0]);
        close(ends[1]);
        return mc_fail_memory(error);
    }
    child->log = memfd_create("ffmpeg-log", MFD_CLOEXEC);
    int cause = child->log < 0 ? errno : spawn(child, &line, ends[1]);
    close(ends[1]);
    if (cause) {
        mc_ffmpeg_stop(child);
    }
    if (cause == ENOENT) {
        return mc_fail(error,
                       "reading it needs %s, which is not on PATH; install the ffmpeg package, or "
                       "give PNG or .npy files",
                       program);
    }
    return !cause || mc_fail(error, "cannot start %s: %s", program, strerror(cause));
}

static int wait_for(mc_ffmpeg *child) {
    int status = 0;
    while (child->process && waitpid(child->process, &status, 0) < 0 && errno == EINTR) {
    }
    child->process = 0;
    return status;
}

bool mc_ffmpeg_finish(mc_ffmpeg *child, mc_error *error) {
    while (fgetc(child->output) != EOF) {
    }
    int status = wait_for(child);
    char said[400] = "";
    ssize_t length = pread(child->log, said, sizeof said - 1, 0);
    mc_ffmpeg_stop(child);
    if (WIFSIGNALED(status)) {
        return mc_fail(error, "ffmpeg was killed by signal %d", WTERMSIG(status));
    }
    // The first complaint is the cause. It may begin with "[decoder @ address] ".
    said[strcspn(said, "\n")] = '\0';
    const char *tag_end = said[0] == '[' ? strstr(said, "] ") : NULL;
    return (status == 0 && length == 0) ||
           mc_reject(error, "it is damaged, or is no video or picture (ffmpeg: %s)",
                     tag_end   ? tag_end + 2
                     : said[0] ? said
                               : "no reason given");
}

void mc_ffmpeg_stop(mc_ffmpeg *child) {
    if (child->process) {
        kill(child->process, SIGKILL);
        wait_for(child);
    }
    if (child->output) {
        fclose(child->output);
        close(child->log);
    }
    *child = (mc_ffmpeg){0};
}
