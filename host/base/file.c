#include "host/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool mc_path_format(mc_path *path, mc_error *error, const char *format, ...) {
    mc_path result;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof result.text) {
        return mc_reject(error, "the path %.60s... is longer than %d bytes", result.text,
                         PATH_MAX - 1);
    }
    *path = result;
    return true;
}

const char *mc_path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *mc_path_extension(const char *path) {
    const char *name = mc_path_name(path);
    static const char *const packed_tables[] = {".csv.gz", ".tsv.gz", ".txt.gz", ".dat.gz"};
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; i < MC_COUNT(packed_tables); i++) {
        const char *ending = strcasestr(name, packed_tables[i]);
        dot = ending && !ending[strlen(packed_tables[i])] ? ending : dot;
    }
    return dot && dot != name ? dot : name + strlen(name);
}

bool mc_path_beside(mc_path *path, const char *file, const char *name, mc_error *error) {
    int folder_length = name[0] == '/' ? 0 : (int)(mc_path_name(file) - file);
    return mc_path_format(path, error, "%.*s%s", folder_length, file, name);
}

bool mc_path_with_ending(mc_path *path, const char *file, const char *ending, mc_error *error) {
    return mc_path_format(path, error, "%.*s%s", (int)(mc_path_extension(file) - file), file,
                          ending);
}

bool mc_path_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool mc_is_folder(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

bool mc_same_file(const char *first, const char *second) {
    struct stat a;
    struct stat b;
    return stat(first, &a) == 0 && stat(second, &b) == 0 && S_ISREG(a.st_mode) &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

// A wrong path is the user's to mend; a full or failing disk is not.
static bool system_error(mc_error *error, const char *action, const char *path) {
    int cause = errno;
    bool bad_path = cause == ENOENT || cause == ENOTDIR || cause == EISDIR || cause == EEXIST ||
                    cause == ENAMETOOLONG;
    return mc_error_false(mc_error_set(error, bad_path ? MC_BAD_INPUT : MC_FAILED,
                                       "cannot %s %s: %s", action, path, strerror(cause)));
}

bool mc_make_folder(const char *path, mc_error *error) {
    mc_path partial;
    if (!path[0]) {
        return mc_reject(error, "the folder's name is empty");
    }
    if (!mc_path_format(&partial, error, "%s/", path)) {
        return false;
    }
    for (char *slash = strchr(partial.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        struct stat info;
        if (mkdir(partial.text, 0777) == 0) {
            mc_sync_folder_of(partial.text);
        } else {
            int cause = errno;
            if (stat(partial.text, &info) != 0 || !S_ISDIR(info.st_mode)) {
                errno = cause;
                return system_error(error, "make the folder", partial.text);
            }
        }
        *slash = '/';
    }
    return true;
}

void mc_sync_folder_of(const char *path) {
    mc_path folder;
    mc_error ignored;
    if (!mc_path_beside(&folder, path, ".", &ignored)) {
        return;
    }
    int descriptor = open(folder.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

char *mc_file_read(const char *path, size_t limit, size_t *size, mc_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file) {
        mc_reject(error, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    struct stat info;
    size_t expected = fstat(fileno(file), &info) == 0 ? (size_t)info.st_size : 0;
    char *bytes = NULL;
    *size = 0;
    for (size_t room = expected + 4096; expected <= limit && *size <= limit; room *= 2) {
        room = room > limit ? limit + 1 : room;
        char *grown = realloc(bytes, room + 1);
        if (!grown) {
            mc_fail(error, "out of memory while reading %s", path);
            goto failed;
        }
        bytes = grown;
        *size += fread(bytes + *size, 1, room - *size, file);
        if (ferror(file)) {
            system_error(error, "read", path);
            goto failed;
        }
        if (*size < room) {
            bytes[*size] = '\0';
            fclose(file);
            return bytes;
        }
    }
    mc_reject(error, "%s is larger than the limit of %zu MiB", path, limit >> 20);
failed:
    free(bytes);
    fclose(file);
    return NULL;
}

bool mc_output_open(mc_output *output, const char *path, mc_error *error) {
    *output = (mc_output){0};
    struct stat info;
    bool exists = stat(path, &info) == 0;
    bool direct = exists && !S_ISREG(info.st_mode);
    // Replace the file that a link points to, not the link.
    if ((direct || !realpath(path, output->path.text)) &&
        !mc_path_format(&output->path, error, "%s", path)) {
        return false;
    }
    if (!direct) {
        char name[NAME_MAX];
        snprintf(name, sizeof name, ".%.200s.%d.part", mc_path_name(path), (int)gettid());
        if (!mc_path_beside(&output->temporary, output->path.text, name, error)) {
            return false;
        }
        unlink(output->temporary.text);
    }
    output->stream = direct ? fopen(path, "wbe") : fopen(output->temporary.text, "wbxe");
    return output->stream || system_error(error, "write", path);
}

bool mc_output_commit(mc_output *output, mc_error *error) {
    bool direct = output->temporary.text[0] == '\0';
    bool ok = (fflush(output->stream) == 0 && !ferror(output->stream) &&
               (direct || output->reproducible || fsync(fileno(output->stream)) == 0)) ||
              mc_fail(error, "cannot write %s: %s", output->path.text, strerror(errno));
    if (fclose(output->stream) != 0 && ok) {
        ok = system_error(error, "write", output->path.text);
    }
    output->stream = NULL;
    if (direct) {
        return ok;
    }
    ok = ok && (rename(output->temporary.text, output->path.text) == 0 ||
                system_error(error, "write", output->path.text));
    if (!ok) {
        unlink(output->temporary.text);
    } else if (!output->reproducible) {
        mc_sync_folder_of(output->path.text);
    }
    return ok;
}

void mc_output_discard(mc_output *output) {
    if (!output->stream) {
        return;
    }
    fclose(output->stream);
    output->stream = NULL;
    if (output->temporary.text[0]) {
        unlink(output->temporary.text);
    }
}

bool mc_file_write(const char *path, const void *bytes, size_t size, mc_error *error) {
    mc_output output;
    if (!mc_output_open(&output, path, error)) {
        return false;
    }
    fwrite(bytes, 1, size, output.stream);
    return mc_output_commit(&output, error);
}
