// What the files of the table reader share.
#pragma once

#include <stdint.h>

#include "host/base/table.h"

// Walks through text cell by cell, without changing it.
typedef struct {
    const char *at;
    size_t line;
    char separator;
} mc_table_scanner;

typedef enum { MC_CELL_MORE, MC_CELL_ENDS_LINE, MC_CELL_ENDS_TEXT, MC_CELL_UNCLOSED } mc_cell_end;

typedef struct {
    const char *start; // inside any quotes, and trimmed
    size_t length;
    bool quoted;
    mc_cell_end end;
} mc_table_cell;

mc_table_cell mc_table_scan(mc_table_scanner *scanner);
// Writes the cell's text and a NUL, and returns the length. `target` may lie at or before the cell.
size_t mc_table_unquote(const mc_table_cell *cell, char *target);
// Whether two names are the same but for case and spacing. `length` is that of `name`.
bool mc_table_same_name(const char *name, size_t length, const char *other);
void mc_table_normalise_name(char *name);
// Leaves `scanner` at the start of the header, with the file's separator.
bool mc_table_find_header(mc_table_scanner *scanner, const char *name, const char *const *required,
                          mc_error *error);

// What a cell shows of the decimal mark. In 1.234 and 1,234 the mark may group thousands instead.
enum { MC_MARK_POINT = 1, MC_MARK_COMMA = 2, MC_MARK_MAYBE_POINT = 4, MC_MARK_MAYBE_COMMA = 8 };
unsigned mc_table_decimal_mark(const char *text);

typedef struct {
    const char *name;
    int twin;       // another column of the same name, or -1
    unsigned marks; // of all its cells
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
    size_t text_size, cell_count, row_count, offset_room, row_room;
    size_t header_line, torn_line;
    char separator;
    bool ends_in_zeros;
    unsigned marks;
    int column_count; // up to the last one with a name
    int header_cells; // with the nameless ones after it
    mc_table_column columns[MC_TABLE_MAX_COLUMNS];
};
