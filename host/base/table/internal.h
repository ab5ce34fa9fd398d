// What the files of the table reader share. Each uses only those before it here:
// scan, name, table, value, header, parse, the MATLAB files of matlab.h, open.
#pragma once

#include <stdint.h>

#include "host/base/table.h"

// scan.c

// Walks through text line by line, without changing it.
typedef struct {
    const char *at;
    size_t line;
    char separator; // ' ' stands for any run of spaces and tabs
} mc_table_scanner;

typedef struct {
    const char *start; // inside any quotes, and trimmed
    size_t length;
    bool quoted;
} mc_table_cell;

typedef enum { MC_LINE_ENDED, MC_LINE_ENDS_TEXT, MC_LINE_UNCLOSED } mc_line_end;

typedef struct {
    mc_table_scanner start, next;
    mc_line_end end;
    int count;                     // of cells; only the first MC_TABLE_MAX_COLUMNS are kept
    int filled;                    // cells that are not empty
    int first_filled, last_filled; // from 1; 0 if there is none
    mc_table_cell cells[MC_TABLE_MAX_COLUMNS];
} mc_scanned_line;

// After an unclosed quote, `next` is the line below the one that the quote is on.
void mc_table_scan(mc_table_scanner start, mc_scanned_line *line);
// The same, but between spaces a leading "#" is no cell, and a unit stays with its name.
void mc_table_scan_header(mc_table_scanner start, mc_scanned_line *line);
// The first line from `start` on that has anything in it. False if there is none.
bool mc_table_scan_filled(mc_table_scanner start, mc_scanned_line *line);
mc_table_scanner mc_table_next_line(mc_table_scanner scanner);
// Empty if the line has no such cell.
mc_table_cell mc_table_cell_at(const mc_scanned_line *line, int index);
// Writes the cell's text and a NUL, and returns the length.
size_t mc_table_unquote(const mc_table_cell *cell, char *target);
// Bytes of the blank at `at`, or 0.
size_t mc_table_blank_size(const char *at);

// name.c

typedef enum { MC_NAME_DIFFERS, MC_NAME_ALIKE, MC_NAME_SAME } mc_name_match;

// Same but for case and spacing, or alike once `name` has lost its unit and both their punctuation.
mc_name_match mc_table_match_name(const char *name, size_t length, const char *wanted);
void mc_table_normalise_name(char *name);
size_t mc_table_length_without_unit(const char *name, size_t length);
// Of a name such as "3"; 0 if it is no column's number.
int mc_table_column_number(const char *name);

// table.c

typedef struct {
    char *name;
    const char *given_name; // or NULL
    int twin;               // another column of the same name, or -1
    unsigned marks;         // of all its cells
    uint32_t *filled_from;  // for each row, the row to read instead; or NULL
} mc_table_column;

typedef struct {
    uint32_t first_cell, line;
} mc_table_row;

// An offset for every cell would be larger than the text of most tables.
enum { MC_TABLE_CELLS_PER_OFFSET = 8 };

struct mc_table {
    char *name;
    char *text; // the cells, each ended by a NUL
    uint32_t *offsets;
    mc_table_row *rows;
    size_t text_size, cell_count, row_count, text_room, offset_room, row_room;
    size_t header_line, torn_line, text_lines, copied_rows;
    char separator;
    unsigned marks;
    char form[400], remarks[800];
    int column_count; // up to the last one with a name
    mc_table_column columns[MC_TABLE_MAX_COLUMNS];
};

// value.c

// What a cell shows of the decimal mark. In 1.234 and 1,234 the mark may group thousands instead.
enum { MC_MARK_POINT = 1, MC_MARK_COMMA = 2, MC_MARK_MAYBE_POINT = 4, MC_MARK_MAYBE_COMMA = 8 };
// And whether it is a number other than 0 with or without a percent sign.
enum { MC_MARK_PERCENT = 16, MC_MARK_NO_PERCENT = 32 };
unsigned mc_table_marks(const char *text);
// Whether a cell starts as a number does, and whether it is one from end to end.
bool mc_table_starts_as_number(mc_table_cell cell);
bool mc_table_is_number(mc_table_cell cell);
// Neither empty, nor missing, nor the start of a number.
bool mc_table_is_word(mc_table_cell cell);
bool mc_table_is_summary_cell(mc_table_cell cell);

// header.c

// What is made of a first line of 0, 1, 2 and so on, which is how pandas heads unnamed columns.
typedef enum {
    MC_COUNTING_NONE,
    MC_COUNTING_NAMES,
    MC_COUNTING_SKIPPED,
    MC_COUNTING_ROW
} mc_counting_line;

typedef struct {
    mc_table_scanner start; // of the header, or of the first row if there is none
    bool has_header;
    mc_counting_line counting;
    bool row_names; // each row starts with a cell that the header does not name
} mc_table_layout;

bool mc_table_find_layout(const char *text, const char *name, const mc_table_request *request,
                          mc_table_layout *layout, mc_error *error);
// Whether the line has every required name, and there is one.
bool mc_table_has_names(const mc_scanned_line *line, const char *const *required);

// parse.c

// `cut` says that the text's last line is unfinished, however many cells it has.
mc_table *mc_table_build(const mc_table_layout *layout, bool cut, const char *name,
                         const char *const *required, mc_error *error);
