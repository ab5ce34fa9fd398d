// From a file to its table, whatever kind of file it is.
#define ZLIB_CONST
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "host/base/file.h"
#include "host/base/table/internal.h"
#include "host/base/table/matlab.h"
#include "host/base/text.h"

static mc_table_request with_defaults(mc_table_request request) {
    static const char *const none[] = {NULL};
    request.required = request.required ? request.required : none;
    request.limit = request.limit ? request.limit : MC_TABLE_MAX_BYTES;
    return request;
}

static char last_character(const char *text) {
    size_t length = strlen(text);
    while (length > 1 && strchr(" \t\n", text[length - 1])) {
        length--;
    }
    return text[length - 1];
}

static mc_table *from_text(const char *text, bool cut, const char *name,
                           const mc_table_request *request, mc_error *error) {
    const char *start = text + strspn(text, " \t\n");
    const char *object = *start == '[' ? start + 1 + strspn(start + 1, " \t\n") : start;
    if (*object == '{' && object[1 + strspn(object + 1, " \t\n")] == '"' &&
        strchr("]}", last_character(text))) {
        mc_reject(error, "%s is JSON, not a table; save it as CSV", name);
        return NULL;
    }
    mc_table_layout layout;
    return mc_table_find_layout(text, name, request, &layout, error)
               ? mc_table_build(&layout, cut, name, request->required, error)
               : NULL;
}

static mc_table *from_matlab(const char *path, const mc_table_request *request, mc_error *error) {
    mc_matlab_text found;
    if (!mc_matlab_read(path, request, &found, error)) {
        return NULL;
    }
    // From line 0, so that a row's line is its index in MATLAB.
    mc_table_layout layout = {{found.text, 0, '\t'}, .has_header = true};
    mc_table *table = found.has_names
                          ? mc_table_build(&layout, false, path, request->required, error)
                          : from_text(found.text, false, path, request, error);
    if (table) {
        snprintf(table->form, sizeof table->form, "MATLAB, %s", found.form);
        mc_text_append(table->remarks, sizeof table->remarks, "%sread from %s",
                       *table->remarks ? "; " : "", found.form);
    }
    free(found.text);
    return table;
}

// Returns zlib's last status, and stops once it is past the limit.
static int inflate_all(z_stream *stream, size_t limit, char **bytes, size_t *size) {
    int status = Z_OK;
    for (size_t room = 0; status == Z_OK && *size <= limit;) {
        if (*size == room) {
            room = 2 * room + 4096 > limit ? limit + 1 : 2 * room + 4096;
            char *grown = realloc(*bytes, room + 1);
            if (!grown) {
                return Z_MEM_ERROR;
            }
            *bytes = grown;
        }
        stream->next_out = (Bytef *)*bytes + *size;
        stream->avail_out = (uInt)(room - *size);
        status = inflate(stream, Z_NO_FLUSH);
        *size = room - stream->avail_out;
        (*bytes)[*size] = '\0';
        // Gzip files that were joined are one file.
        status = status == Z_STREAM_END && stream->avail_in ? inflateReset(stream) : status;
    }
    return status;
}

// Frees `packed`. The result has a NUL after its `size` bytes.
static char *gunzip(char *packed, size_t *size, const char *path, size_t limit, mc_error *error) {
    z_stream stream = {.next_in = (const Bytef *)packed, .avail_in = (uInt)*size};
    char *bytes = NULL;
    *size = 0;
    int status = inflateInit2(&stream, 16 + MAX_WBITS);
    status = status == Z_OK ? inflate_all(&stream, limit, &bytes, size) : status;
    inflateEnd(&stream);
    free(packed);
    if (status == Z_MEM_ERROR) {
        mc_fail_memory(error);
    } else if (*size > limit) {
        mc_reject(error, "%s unpacks to more than the limit of %zu MiB", path, limit >> 20);
    } else if (status != Z_STREAM_END) {
        mc_reject(error, "%s is a damaged gzip file; copy or compress it again", path);
    } else {
        return bytes;
    }
    free(bytes);
    return NULL;
}

static bool check_not_packed(const char *bytes, size_t size, const char *path, mc_error *error) {
    static const struct {
        const char *start, *advice;
    } kinds[] = {
        {"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV, or unpack the archive"},
        {"\xD0\xCF\x11\xE0", "a workbook; save the sheet as CSV"},
        {"\x1F\x8B", "compressed twice; unpack it with gunzip"},
        {"RDX2\n", "from R; save it with write.csv"},
        {"RDX3\n", "from R; save it with write.csv"},
        {"\x89HDF", "an HDF5 file; save it as CSV or, in Octave, with save -v7"},
        {"# Created by Octave", "in Octave's text format; save it with save -v7"},
    };
    if (size > 4 && memcmp(bytes, "X\n\0\0", 4) == 0) {
        return mc_reject(error, "%s is from R; save it with write.csv", path);
    }
    for (size_t i = 0; i < MC_COUNT(kinds); i++) {
        if (strncmp(bytes, kinds[i].start, strlen(kinds[i].start)) == 0) {
            return mc_reject(error, "%s is %s", path, kinds[i].advice);
        }
    }
    return true;
}

// After a power cut, the end of a file that never reached the disk reads as NUL bytes.
static size_t size_without_zeros(const char *bytes, size_t size) {
    size_t written = strlen(bytes), end = written;
    while (end < size && !bytes[end]) {
        end++;
    }
    return end == size ? written : size;
}

mc_table *mc_table_open(const char *path, const mc_table_request *request, mc_error *error) {
    mc_table_request whole = with_defaults(*request);
    size_t size = 0;
    char *bytes = mc_file_read(path, whole.limit, &size, error);
    bool was_packed = bytes && strncmp(bytes, "\x1F\x8B", 2) == 0;
    bytes = was_packed ? gunzip(bytes, &size, path, whole.limit, error) : bytes;
    if (!bytes) {
        return NULL;
    }
    if (mc_table_is_matlab(bytes, size)) {
        if (was_packed) {
            free(bytes);
            mc_reject(error, "%s is a compressed MATLAB file; unpack it with gunzip", path);
            return NULL;
        }
        bool sound = mc_matlab_check(bytes, size, path, whole.limit, error);
        free(bytes);
        return sound ? from_matlab(path, &whole, error) : NULL;
    }
    size_t written = size_without_zeros(bytes, size);
    char *text = check_not_packed(bytes, size, path, error)
                     ? mc_text_decode(bytes, written, path, error)
                     : NULL;
    free(bytes);
    if (!text && error->status == MC_BAD_INPUT &&
        strcasecmp(mc_path_extension(path), ".mat") == 0) {
        mc_reject(error, "%s is no MATLAB file of version 5 to 7.3; save it with save -v7", path);
    }
    mc_table *table = text ? from_text(text, written < size, path, &whole, error) : NULL;
    free(text);
    return table;
}

mc_table *mc_table_read(const char *path, const char *const *required, mc_error *error) {
    return mc_table_open(path, &(mc_table_request){.required = required}, error);
}

mc_table *mc_table_parse(const char *text, const char *name, const char *const *required,
                         mc_error *error) {
    // Decoding turns a byte into at most three.
    if (strlen(text) > (size_t)3 * MC_TABLE_MAX_BYTES) {
        mc_reject(error, "%s is larger than the limit of %d MiB", name, MC_TABLE_MAX_BYTES >> 20);
        return NULL;
    }
    mc_table_request request = with_defaults((mc_table_request){.required = required});
    return from_text(text, false, name, &request, error);
}
