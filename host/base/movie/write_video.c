// Video, by sending raw grey frames to an ffmpeg process. No shell is involved.
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/base/movie/writer.h"
#include "host/base/number.h"

typedef struct {
    mc_movie movie;
    mc_output output; // ffmpeg fills its temporary file
    pid_t process;    // 0 once it has ended
    int input, log;   // -1 when closed
} video_movie;

enum { MAX_ARGUMENTS = 48 };

static void append(const char **list, const char *const *more) {
    while (*list) {
        list++;
    }
    while (*more) {
        *list++ = *more++;
    }
}
#define APPEND(list, ...) append(list, (const char *const[]){__VA_ARGS__, NULL})

static bool spawn(video_movie *self, const char **arguments, mc_error *error) {
    // A socket, unlike a pipe, can report a dead reader without raising SIGPIPE.
    int ends[2];
    self->log = memfd_create("ffmpeg-log", MFD_CLOEXEC);
    if (self->log < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        return mc_fail(error, "cannot start ffmpeg: %s", strerror(errno));
    }
    self->input = ends[0];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, self->log, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, self->log, STDERR_FILENO);
    pid_t process = 0;
    int cause = posix_spawnp(&process, "ffmpeg", &actions, NULL, (char **)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    if (cause == ENOENT) {
        return mc_fail(error,
                       "%s needs ffmpeg, which is not on PATH; install it, or write png or npy",
                       mc_movie_format_names[self->movie.setup.format]);
    }
    self->process = cause ? 0 : process;
    return !cause || mc_fail(error, "cannot start ffmpeg: %s", strerror(cause));
}

static bool open_video(mc_movie *movie, mc_error *error) {
    video_movie *self = (video_movie *)movie;
    const mc_movie_setup *setup = &movie->setup;
    self->input = self->log = -1;
    // With this prefix, no name can be taken for an option or another protocol.
    mc_path target;
    if (!mc_output_open(&self->output, movie->path.text, error) ||
        !mc_path_format(&target, error, "file:%s", self->output.temporary.text)) {
        return false;
    }
    char size[32];
    char pad[96];
    snprintf(size, sizeof size, "%dx%d", setup->width_px, setup->height_px);
    snprintf(pad, sizeof pad, "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=0x%06lx",
             0x010101 * lrint(255 * pow(0.5, 1 / setup->gamma)));
    mc_number_text rate =
        mc_number_format(1 / setup->frame_period_s / mc_movie_frame_stride(setup));
    const char *grey = mc_movie_grey_bits(setup->format) == 16 ? "gray16be" : "gray";
    const char *arguments[MAX_ARGUMENTS] = {0};
    APPEND(arguments, "ffmpeg", "-nostdin", "-loglevel", "error", "-xerror", "-y", "-f", "rawvideo",
           "-pixel_format", grey, "-video_size", size, "-framerate", rate.text, "-i", "pipe:0");
    if (setup->format == MC_MOVIE_MKV) {
        APPEND(arguments, "-c:v", "ffv1", "-pix_fmt", "gray16le", "-color_range", "pc", "-f",
               "matroska");
    } else if (setup->format == MC_MOVIE_MP4) {
        APPEND(arguments, "-vf", pad, "-c:v", "libx264", "-crf", "16", "-pix_fmt", "yuv420p",
               "-movflags", "+faststart", "-f", "mp4");
    } else {
        APPEND(arguments, "-pix_fmt", "gray", "-loop", "0", "-f", "gif");
    }
    APPEND(arguments, target.text);
    return spawn(self, arguments, error);
}

// Ends the input and returns the wait status, or -1.
static int finish(video_movie *self) {
    close(self->input);
    self->input = -1;
    int status = -1;
    while (self->process && waitpid(self->process, &status, 0) < 0 && errno == EINTR) {
    }
    self->process = 0;
    return status;
}

static bool report_failure(const video_movie *self, int status, mc_error *error) {
    char said[600];
    ssize_t length = pread(self->log, said, sizeof said - 1, 0);
    while (length > 0 && said[length - 1] == '\n') {
        length--;
    }
    said[length > 0 ? length : 0] = '\0';
    bool killed = WIFSIGNALED(status);
    return mc_fail(error, "ffmpeg did not finish %s (%s %d)%s%s", self->movie.path.text,
                   killed ? "killed by signal" : "exit status",
                   killed ? WTERMSIG(status) : WEXITSTATUS(status), said[0] ? ": " : "", said);
}

static bool write_video(mc_movie *movie, const float *pixels, mc_error *error) {
    (void)pixels;
    video_movie *self = (video_movie *)movie;
    bool kept = movie->written % mc_movie_frame_stride(&movie->setup) == 0;
    size_t bytes = kept ? mc_movie_grey_row_bytes(&movie->setup) * movie->setup.height_px : 0;
    for (size_t done = 0; done < bytes;) {
        ssize_t sent = send(self->input, movie->grey + done, bytes - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR) {
            return report_failure(self, finish(self), error);
        }
        done += sent < 0 ? 0 : (size_t)sent;
    }
    return true;
}

static bool commit_video(mc_movie *movie, mc_error *error) {
    video_movie *self = (video_movie *)movie;
    int status = finish(self);
    struct stat info;
    if (status != 0 || fstat(fileno(self->output.stream), &info) != 0 || info.st_size == 0) {
        return report_failure(self, status, error);
    }
    return mc_output_commit(&self->output, error);
}

static void close_video(mc_movie *movie) {
    video_movie *self = (video_movie *)movie;
    if (!movie->path.text[0]) {
        return; // never opened
    }
    if (self->process) {
        kill(self->process, SIGKILL);
    }
    finish(self);
    close(self->log);
    mc_output_discard(&self->output);
}

const mc_movie_writer mc_video_writer = {sizeof(video_movie), open_video, write_video, commit_video,
                                         close_video};
