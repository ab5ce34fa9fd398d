// Tables as people, R, spreadsheets and MATLAB save them. docs/formats.md lists the forms.
// A table belongs to one thread at a time, and owns every text that it returns.
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "host/base/error.h"

enum { MC_TABLE_MAX_BYTES = 256 << 20, MC_TABLE_MAX_COLUMNS = 1024 };
// The header must be among this many first lines.
enum { MC_TABLE_MAX_HEADER_LINE = 1000 };

typedef struct mc_table mc_table;

typedef struct {
    // Names of columns, or their numbers from "1", ended by NULL. The header is the first line that
    // has all the names; with numbers alone there need be none. The first must hold numbers, which
    // is how rows are told from a footer.
    const char *const *required;
    const char *variable; // of a MATLAB file, as --variable gives it; NULL if only one fits
    const char *advice;   // ends the error for a missing column; may be NULL
    size_t limit;         // in bytes, packed and unpacked; 0 for MC_TABLE_MAX_BYTES
} mc_table_request;

// A MATLAB file is read in a child process, so call this before starting threads.
mc_table *mc_table_open(const char *path, const mc_table_request *request, mc_error *error);
// The same, given only the required columns.
mc_table *mc_table_read(const char *path, const char *const *required, mc_error *error);
// The same for text from mc_text_decode. `name` is for messages.
mc_table *mc_table_parse(const char *text, const char *name, const char *const *required,
                         mc_error *error);
void mc_table_destroy(mc_table *table);
// Whether a file that starts with these bytes is a MATLAB file.
bool mc_table_is_matlab(const char *bytes, size_t size);

// How the file was read, for people: "separated by commas, with the header on line 3".
const char *mc_table_form(const mc_table *table);
// What was assumed or passed over, which the user must be told; "" if nothing.
const char *mc_table_remarks(const mc_table *table);
// Lines below the header that are no rows: footers, comments, units and repeated headers.
size_t mc_table_text_lines(const mc_table *table);
// Rows dropped because they repeat a whole table further up in the file.
size_t mc_table_copied_rows(const mc_table *table);
// The line of a last row that was dropped because it has no line ending, and has too few cells or
// runs into NUL bytes, as when its writer was killed or lost power; 0 if there is none.
size_t mc_table_torn_line(const mc_table *table);

// Empty rows are not counted.
size_t mc_table_rows(const mc_table *table);
int mc_table_columns(const mc_table *table);
// Lower case, trimmed, with "_" for inner spaces. Without a header, the column's number.
const char *mc_table_column_name(const mc_table *table, int column);
// By name, whatever its case and spacing; failing that, whatever its punctuation and unit; failing
// that, by number. -1 if there is no such column.
int mc_table_find(const mc_table *table, const char *name);
// From the bracket on, of a name such as "speed (px/s)"; "" if there is none.
const char *mc_table_column_unit(const mc_table *table, int column);
// Gives a column a name that goes before those of the header. The text must outlive the table.
void mc_table_rename(mc_table *table, int column, const char *name);
// Rejects a column whose name the header gives twice; -1 passes. Required columns, numbers and
// flags are checked already, so call it for an optional column that is read as text.
bool mc_table_check_unique(const mc_table *table, int column, mc_error *error);
// The line of the file on which the row starts, from 1. In a MATLAB file, the row's index.
size_t mc_table_line(const mc_table *table, size_t row);
// Makes each empty cell of a column read as the one above it, as in a spreadsheet's merged cells.
bool mc_table_fill_down(mc_table *table, int column, mc_error *error);

// Cells. Column -1 reads as missing. Errors name the file, line, column and value.

// Trimmed and unquoted; NULL if empty or n/a. "NA" and "None" may be someone's name.
const char *mc_table_label(const mc_table *table, size_t row, int column);
// The same, but NULL for NA too.
const char *mc_table_text(const mc_table *table, size_t row, int column);
// NAN if missing. "5%" is 0.05.
bool mc_table_number(const mc_table *table, size_t row, int column, double *value, mc_error *error);
// 0/1, true/false or yes/no; -1 if missing.
bool mc_table_flag(const mc_table *table, size_t row, int column, int *value, mc_error *error);
// Whether the text, which may be NULL, stands for no number or flag: NaN, None, null and so on.
bool mc_table_is_missing(const char *text);
// Whether the text, which may be NULL, is such as "Total", "Grand total", "A Total" or "Mean".
bool mc_table_is_summary(const char *text);

// Writes users' text as one CSV cell: quoted if need be, and never a spreadsheet formula.
void mc_csv_write_text(FILE *stream, const char *text);
