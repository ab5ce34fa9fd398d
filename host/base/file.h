// Paths, whole-file reads, and writes that never leave half a file under the final name.
#pragma once

#include <limits.h>
#include <stdio.h>

#include "host/base/error.h"

typedef struct {
    char text[PATH_MAX];
} mc_path;

// Rejects a result that does not fit.
bool mc_path_format(mc_path *path, mc_error *error, const char *format, ...) MC_PRINTF(3, 4);
// `name` as seen from the folder that holds `file`; an absolute name stays as it is.
bool mc_path_beside(mc_path *path, const char *file, const char *name, mc_error *error);
// `file` with its extension, if any, replaced by `ending` (".json", "_plot.svg").
bool mc_path_with_ending(mc_path *path, const char *file, const char *ending, mc_error *error);
const char *mc_path_name(const char *path);
// From the last dot of the name on, or "". That of a gzipped table has both parts: ".tsv.gz".
const char *mc_path_extension(const char *path);
bool mc_path_exists(const char *path);
bool mc_is_folder(const char *path);
// Whether both lead to one regular file, by whatever links.
bool mc_same_file(const char *first, const char *second);
// Makes the missing parents too.
bool mc_make_folder(const char *path, mc_error *error);
// Makes the entry of a new or renamed file survive a power cut, where the file system can.
void mc_sync_folder_of(const char *path);

// Reads a file or pipe of at most `limit` bytes. The caller frees the result, which has a NUL
// after its `size` bytes.
char *mc_file_read(const char *path, size_t limit, size_t *size, mc_error *error);

// A file that takes its final name only on commit. Devices and pipes are written directly.
typedef struct {
    FILE *stream;
    mc_path path;
    mc_path temporary; // empty when writing directly
    // Set after opening, for a file that can be made again after a power cut: commit then does not
    // wait for the disk.
    bool reproducible;
} mc_output;

bool mc_output_open(mc_output *output, const char *path, mc_error *error);
// Reports any earlier write error on the stream, so single writes need no check. Always closes.
bool mc_output_commit(mc_output *output, mc_error *error);
// Safe on a zeroed or committed output.
void mc_output_discard(mc_output *output);
bool mc_file_write(const char *path, const void *bytes, size_t size, mc_error *error);
