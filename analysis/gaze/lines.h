// The lines of a text file of any length, gzipped or not, with any line ending.
#pragma once

#include <zlib.h>

#include "host/base/reporter.h"

typedef struct {
    char *text; // the current line, without its ending; the caller may change it
    size_t length;
    size_t number; // from 1
    bool unended;  // the file stops within this line
    bool cut;      // the file is known to have lost its end
    bool failed;   // why mc_lines_next returned false
    const char *path;
    const mc_reporter *reporter;
    gzFile file; // NULL once all is in the buffer
    char *buffer;
    size_t start, end, file_size;
} mc_lines;

// Refuses binary files, with advice. Close it whether or not this succeeds.
bool mc_lines_open(mc_lines *lines, const char *path, const mc_reporter *reporter, mc_error *error);
// The text that is not yet read, or at least its first megabyte.
const char *mc_lines_ahead(const mc_lines *lines);
// False at the end, and on failure.
bool mc_lines_next(mc_lines *lines, mc_error *error);
void mc_lines_close(mc_lines *lines);

// Reads the word after any blanks and moves past it. ".", "n/a" and "NaN" are NAN, and the decimal
// mark may be a comma. False if there is no such word.
bool mc_scan_number(char **cursor, double *value);
// Ends the word after any blanks and moves past it. "" at the end of the line.
const char *mc_scan_word(char **cursor);
