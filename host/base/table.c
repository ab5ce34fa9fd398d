// Building a table: the cells are packed in place, in the text that they came from.
#include "host/base/table.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/table_private.h"
#include "host/base/text.h"

static bool reject_unclosed(const mc_table *table, size_t line, mc_error *error) {
    return mc_reject(error, "%s, line %zu: a quote opens a cell here and none closes it",
                     table->name, line);
}

static char *keep_text(mc_table *table, const mc_table_cell *cell) {
    char *text = table->text + table->text_size;
    table->text_size += mc_table_unquote(cell, text) + 1;
    return text;
}

static void find_twins(mc_table *table) {
    for (int i = 0; i < table->column_count; i++) {
        for (int j = 0; j < i && table->columns[i].name[0]; j++) {
            if (strcmp(table->columns[i].name, table->columns[j].name) == 0) {
                table->columns[i].twin = j;
                table->columns[j].twin = i;
                break;
            }
        }
    }
}

// `more` says whether any text follows.
static bool read_header(mc_table *table, mc_table_scanner *scanner, bool *more, mc_error *error) {
    table->header_line = scanner->line;
    table->separator = scanner->separator;
    mc_table_cell cell;
    do {
        cell = mc_table_scan(scanner);
        int column = table->header_cells++;
        if (cell.end == MC_CELL_UNCLOSED) {
            return reject_unclosed(table, scanner->line, error);
        }
        if (column < MC_TABLE_MAX_COLUMNS) {
            char *name = keep_text(table, &cell);
            mc_table_normalise_name(name);
            table->columns[column] = (mc_table_column){.name = name, .twin = -1};
            table->column_count = *name ? column + 1 : table->column_count;
        } else if (cell.length) {
            return mc_reject(error, "%s, line %zu: there are more than the limit of %d columns",
                             table->name, table->header_line, MC_TABLE_MAX_COLUMNS);
        }
    } while (cell.end == MC_CELL_MORE);
    find_twins(table);
    *more = cell.end == MC_CELL_ENDS_LINE;
    return true;
}

// NULL if memory ran out; `items` is then still valid.
static void *with_room(void *items, size_t *room, size_t index, size_t item_size) {
    if (index < *room) {
        return items;
    }
    size_t wanted = index + index / 2 + 64;
    void *grown = realloc(items, wanted * item_size);
    *room = grown ? wanted : *room;
    return grown;
}

static bool keep_cell(mc_table *table, const mc_table_cell *cell) {
    if (table->cell_count % MC_TABLE_CELLS_PER_OFFSET == 0) {
        size_t index = table->cell_count / MC_TABLE_CELLS_PER_OFFSET;
        uint32_t *offsets = with_room(table->offsets, &table->offset_room, index, sizeof *offsets);
        if (!offsets) {
            return false;
        }
        table->offsets = offsets;
        offsets[index] = (uint32_t)table->text_size;
    }
    table->cell_count++;
    keep_text(table, cell);
    return true;
}

// Only rows that are kept count as evidence of the decimal mark.
static bool keep_row(mc_table *table, mc_table_row row, const char *cell) {
    mc_table_row *rows = with_room(table->rows, &table->row_room, table->row_count, sizeof *rows);
    if (!rows) {
        return false;
    }
    table->rows = rows;
    rows[table->row_count++] = row;
    for (size_t column = 0; column < table->cell_count - row.first_cell; column++) {
        unsigned mark = mc_table_decimal_mark(cell);
        table->columns[column].marks |= mark;
        table->marks |= mark;
        cell += strlen(cell) + 1;
    }
    return true;
}

static bool reject_long_row(const mc_table *table, size_t line, int cells, mc_error *error) {
    return mc_reject(
        error, "%s, line %zu: this row has %d cells but the header names %d%s", table->name, line,
        cells, table->column_count,
        table->separator == ','
            ? "; if it has decimal commas, quote them or separate cells with semicolons"
            : "");
}

static bool read_row(mc_table *table, mc_table_scanner *scanner, bool *more, mc_error *error) {
    mc_table_row row = {.first_cell = (uint32_t)table->cell_count, .line = (uint32_t)scanner->line};
    size_t text_start = table->text_size;
    int cells = 0, last_filled = 0;
    bool has_value = false;
    mc_table_cell cell;
    do {
        cell = mc_table_scan(scanner);
        cells++;
        if (cell.end == MC_CELL_UNCLOSED) {
            if (strchr(cell.start, '\n') || cells >= table->column_count) {
                return reject_unclosed(table, scanner->line, error);
            }
            has_value = true;
            break;
        }
        last_filled = cell.length ? cells : last_filled;
        if (cells <= table->column_count) {
            has_value |= cell.length > 0;
            if (!keep_cell(table, &cell)) {
                return mc_fail(error, "out of memory while reading %s", table->name);
            }
        }
    } while (cell.end == MC_CELL_MORE);
    *more = cell.end == MC_CELL_ENDS_LINE;
    // A spreadsheet pads the header to reach a note beside the table, so that row is not longer.
    if (last_filled > table->column_count && cells > table->header_cells) {
        return reject_long_row(table, row.line, last_filled, error);
    }
    bool torn = has_value && !*more && cells < table->column_count;
    if (torn || !has_value) {
        table->torn_line = torn ? row.line : 0;
        table->cell_count = row.first_cell;
        table->text_size = text_start;
        return true;
    }
    return keep_row(table, row, table->text + text_start) ||
           mc_fail(error, "out of memory while reading %s", table->name);
}

// Takes over `text`, which is NULL if memory ran out.
static mc_table *build(char *text, const char *name, const char *const *required, mc_error *error) {
    mc_table *table = calloc(1, sizeof *table);
    char *own_name = strdup(name);
    if (!table || !text || !own_name) {
        free(own_name);
        free(table);
        free(text);
        mc_fail(error, "out of memory while reading %s", name);
        return NULL;
    }
    table->name = own_name;
    table->text = text;
    const char *const none[] = {NULL};
    required = required ? required : none;
    mc_table_scanner scanner = {.at = text, .line = 1};
    bool more = false;
    bool ok = mc_table_find_header(&scanner, name, required, error) &&
              read_header(table, &scanner, &more, error);
    for (int i = 0; ok && required[i]; i++) {
        ok = mc_table_check_unique(table, mc_table_find(table, required[i]), error);
    }
    while (ok && more) {
        ok = read_row(table, &scanner, &more, error);
    }
    if (!ok) {
        mc_table_destroy(table);
        return NULL;
    }
    return table;
}

mc_table *mc_table_read(const char *path, const char *const *required, mc_error *error) {
    char *text = mc_text_read(path, MC_TABLE_MAX_BYTES, error);
    return text ? build(text, path, required, error) : NULL;
}

mc_table *mc_table_parse(const char *text, const char *name, const char *const *required,
                         mc_error *error) {
    // Decoding turns a byte into at most three.
    if (strlen(text) > (size_t)3 * MC_TABLE_MAX_BYTES) {
        mc_reject(error, "%s is larger than the limit of %d MiB", name, MC_TABLE_MAX_BYTES >> 20);
        return NULL;
    }
    return build(strdup(text), name, required, error);
}

void mc_table_destroy(mc_table *table) {
    if (table) {
        free(table->name);
        free(table->text);
        free(table->offsets);
        free(table->rows);
        free(table);
    }
}

size_t mc_table_rows(const mc_table *table) {
    return table->row_count;
}

int mc_table_columns(const mc_table *table) {
    return table->column_count;
}

const char *mc_table_column_name(const mc_table *table, int column) {
    return table->columns[column].name;
}

int mc_table_find(const mc_table *table, const char *name) {
    size_t length = strlen(name);
    for (int column = 0; column < table->column_count; column++) {
        if (mc_table_same_name(name, length, table->columns[column].name)) {
            return column;
        }
    }
    return -1;
}

bool mc_table_check_unique(const mc_table *table, int column, mc_error *error) {
    int twin = column < 0 ? -1 : table->columns[column].twin;
    return twin < 0 ||
           mc_reject(error, "%s, line %zu: columns %d and %d are both named \"%s\"; rename one",
                     table->name, table->header_line, (twin < column ? twin : column) + 1,
                     (twin < column ? column : twin) + 1, table->columns[column].name);
}

size_t mc_table_line(const mc_table *table, size_t row) {
    return table->rows[row].line;
}

size_t mc_table_torn_line(const mc_table *table) {
    return table->torn_line;
}
