#include "analysis/gaze/lines.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/base/number.h"
#include "host/base/table.h"
#include "host/base/text.h"

enum { BUFFER_BYTES = 1 << 20 };

static void close_file(mc_lines *lines) {
    if (lines->file) {
        gzclose(lines->file);
        lines->file = NULL;
    }
}

// Appends up to `room` bytes to the buffer.
static bool take(mc_lines *lines, size_t room, mc_error *error) {
    int got = gzread(lines->file, lines->buffer + lines->end, (unsigned)room), status = Z_OK;
    gzerror(lines->file, &status);
    if (status == Z_ERRNO) {
        return mc_reject(error, "cannot read %s: %s", lines->path, strerror(errno));
    }
    if (got < 0 || (status != Z_OK && status != Z_BUF_ERROR)) {
        return mc_reject(error, "%s is a damaged gzip file; copy or compress it again",
                         lines->path);
    }
    lines->end += (size_t)got;
    lines->buffer[lines->end] = '\0';
    bool is_last = (size_t)got < room;
    if (lines->file_size > BUFFER_BYTES) {
        size_t done = is_last ? lines->file_size : (size_t)gzoffset(lines->file);
        mc_progress(lines->reporter, "Megabytes read", done >> 20, lines->file_size >> 20);
    }
    if (is_last) {
        lines->cut = status == Z_BUF_ERROR;
        close_file(lines);
    }
    return true;
}

// UTF-16 comes from editors and spreadsheets, and is decoded whole.
static bool decode_whole(mc_lines *lines, mc_error *error) {
    while (lines->file) {
        if (lines->end > MC_TABLE_MAX_BYTES) {
            return mc_reject(error, "%s is too long for UTF-16; save it as UTF-8", lines->path);
        }
        char *grown = realloc(lines->buffer, 2 * lines->end + 1);
        if (!grown) {
            return mc_fail_memory(error);
        }
        lines->buffer = grown;
        if (!take(lines, lines->end, error)) {
            return false;
        }
    }
    char *text = mc_text_decode(lines->buffer, lines->end, lines->path, error);
    free(lines->buffer);
    lines->buffer = text;
    lines->end = text ? strlen(text) : 0;
    return text;
}

static bool starts_with(const mc_lines *lines, const char *start) {
    return strncmp(lines->buffer, start, strlen(start)) == 0;
}

bool mc_lines_open(mc_lines *lines, const char *path, const mc_reporter *reporter,
                   mc_error *error) {
    struct stat info;
    *lines = (mc_lines){.path = path, .reporter = reporter, .buffer = malloc(BUFFER_BYTES + 1)};
    if (!lines->buffer) {
        return mc_fail_memory(error);
    }
    lines->file = gzopen(path, "rbe");
    if (!lines->file) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    lines->file_size = stat(path, &info) == 0 ? (size_t)info.st_size : 0;
    gzbuffer(lines->file, BUFFER_BYTES / 8);
    if (!take(lines, BUFFER_BYTES, error)) {
        return false;
    }
    if (starts_with(lines, "SR_RESEARCH")) {
        return mc_reject(error,
                         "%s is EyeLink's binary EDF; convert it with SR Research's edf2asc, and "
                         "give the ASC file",
                         path);
    }
    if (starts_with(lines, "PK\x03\x04") || starts_with(lines, "\x89HDF") ||
        starts_with(lines, "MATLAB ")) {
        return mc_reject(error, "%s is not text; export the samples as CSV or TSV", path);
    }
    const char *bytes = lines->buffer;
    if (starts_with(lines, "\xFF\xFE") || starts_with(lines, "\xFE\xFF") ||
        (lines->end > 3 && !bytes[0] != !bytes[1] && !bytes[2] != !bytes[3])) {
        return decode_whole(lines, error);
    }
    lines->start = starts_with(lines, "\xEF\xBB\xBF") ? 3 : 0;
    return true;
}

const char *mc_lines_ahead(const mc_lines *lines) {
    return lines->buffer + lines->start;
}

static bool refill(mc_lines *lines, mc_error *error) {
    lines->end -= lines->start;
    memmove(lines->buffer, lines->buffer + lines->start, lines->end);
    lines->start = 0;
    if (lines->end == BUFFER_BYTES) {
        return mc_reject(error, "%s, line %zu is too long to be a recording's", lines->path,
                         lines->number + 1);
    }
    return take(lines, BUFFER_BYTES - lines->end, error);
}

// After a power cut a file can end in NUL bytes. Anywhere else they mean that it is no text.
static bool skip_zeros(mc_lines *lines, size_t first, mc_error *error) {
    for (size_t at = first;; at = first) {
        while (at < lines->end && !lines->buffer[at]) {
            at++;
        }
        if (at < lines->end) {
            return mc_reject(error,
                             "%s, line %zu holds binary data; export the recording as text (an "
                             "EDF file with edf2asc)",
                             lines->path, lines->number + 1);
        }
        lines->end = first;
        if (!lines->file) {
            lines->cut = true;
            return true;
        }
        if (!take(lines, BUFFER_BYTES - first, error)) {
            return false;
        }
    }
}

bool mc_lines_next(mc_lines *lines, mc_error *error) {
    size_t stop = lines->start + strcspn(lines->buffer + lines->start, "\r\n");
    // The byte after a carriage return must be seen too.
    while (lines->file && stop + 1 >= lines->end) {
        if ((lines->failed = !refill(lines, error))) {
            return false;
        }
        stop = strcspn(lines->buffer, "\r\n");
    }
    if (stop < lines->end && !lines->buffer[stop] &&
        (lines->failed = !skip_zeros(lines, stop, error))) {
        return false;
    }
    if (lines->start == lines->end) {
        return false;
    }
    lines->text = lines->buffer + lines->start;
    lines->length = stop - lines->start;
    lines->unended = stop == lines->end;
    lines->start =
        stop + !lines->unended + (lines->buffer[stop] == '\r' && lines->buffer[stop + 1] == '\n');
    lines->buffer[stop] = '\0';
    lines->number++;
    return true;
}

void mc_lines_close(mc_lines *lines) {
    close_file(lines);
    free(lines->buffer);
    lines->buffer = NULL;
}

static bool is_blank(char character) {
    return character == ' ' || character == '\t';
}

static bool parse_unusual(const char *start, size_t length, double *value) {
    char word[48];
    if (length == 0 || length >= sizeof word) {
        return false;
    }
    for (size_t i = 0; i < length; i++) {
        word[i] = start[i] == ',' ? '.' : start[i];
    }
    word[length] = '\0';
    *value = NAN;
    return mc_table_is_missing(word) || mc_number_parse(word, value);
}

bool mc_scan_number(char **cursor, double *value) {
    enum { EXACT_DIGITS = 15 }; // so that one division rounds as strtod does
    char *start = *cursor;
    while (is_blank(*start)) {
        start++;
    }
    char *at = start + (*start == '-');
    double digits = 0, scale = 1;
    int count = 0;
    for (; *at >= '0' && *at <= '9'; at++, count++) {
        digits = 10 * digits + (*at - '0');
    }
    for (at += *at == '.'; *at >= '0' && *at <= '9'; at++, count++) {
        digits = 10 * digits + (*at - '0');
        scale *= 10;
    }
    bool is_plain = count > 0 && count <= EXACT_DIGITS && (!*at || is_blank(*at));
    if (is_plain) {
        *value = (*start == '-' ? -digits : digits) / scale;
    } else {
        at += strcspn(at, " \t");
        if (!parse_unusual(start, (size_t)(at - start), value)) {
            return false;
        }
    }
    *cursor = at;
    return true;
}

const char *mc_scan_word(char **cursor) {
    char *start = *cursor + strspn(*cursor, " \t"), *end = start + strcspn(start, " \t");
    *cursor = end + (*end != '\0');
    *end = '\0';
    return start;
}
