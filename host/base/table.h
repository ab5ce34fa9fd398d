// Delimited tables as people, R and spreadsheets save them. docs/formats.md lists the forms.
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "host/base/error.h"

enum { MC_TABLE_MAX_BYTES = 256 << 20, MC_TABLE_MAX_COLUMNS = 1024 };
// The header must be among this many first lines.
enum { MC_TABLE_MAX_HEADER_LINE = 1000 };

typedef struct mc_table mc_table;

// `required` is a NULL-terminated list of column names. The header is the first line that has
// them all, so titles above it are skipped; if none does, the error names what is missing.
mc_table *mc_table_read(const char *path, const char *const *required, mc_error *error);
// The same for text from mc_text_decode. `name` is for messages.
mc_table *mc_table_parse(const char *text, const char *name, const char *const *required,
                         mc_error *error);
void mc_table_destroy(mc_table *table);

// Empty rows are not counted.
size_t mc_table_rows(const mc_table *table);
int mc_table_columns(const mc_table *table);
// Lower case, trimmed, with "_" for inner spaces.
const char *mc_table_column_name(const mc_table *table, int column);
// Ignores case and spacing. -1 if there is no such column.
int mc_table_find(const mc_table *table, const char *name);
// Rejects a column whose name the header gives twice; -1 passes. Required columns, numbers and
// flags are checked already, so call it for an optional column that is read as text.
bool mc_table_check_unique(const mc_table *table, int column, mc_error *error);
// The line of the file on which the row starts, from 1.
size_t mc_table_line(const mc_table *table, size_t row);
// The line of a last row that was dropped because it has no line ending, and has too few cells or
// runs into NUL bytes, as when its writer was killed or lost power; 0 if there is none.
size_t mc_table_torn_line(const mc_table *table);

// Cells. Column -1 reads as missing. Errors name the file, line, column and value.

// Trimmed and unquoted; NULL if missing (empty, n/a, NA).
const char *mc_table_text(const mc_table *table, size_t row, int column);
// NAN if missing.
bool mc_table_number(const mc_table *table, size_t row, int column, double *value, mc_error *error);
// 0/1, true/false or yes/no; -1 if missing.
bool mc_table_flag(const mc_table *table, size_t row, int column, int *value, mc_error *error);

// Writes users' text as one CSV cell: quoted if need be, and never a spreadsheet formula.
void mc_csv_write_text(FILE *stream, const char *text);
