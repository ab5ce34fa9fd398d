// Building a table: the cells are packed in place, in the text that they came from.
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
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
    bool torn = has_value && !*more && (cells < table->column_count || table->ends_in_zeros);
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
static mc_table *build(char *text, bool ends_in_zeros, const char *name,
                       const char *const *required, mc_error *error) {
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
    table->ends_in_zeros = ends_in_zeros;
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

// After a power cut, the end of a file that never reached the disk reads as NUL bytes.
static size_t size_without_zeros(const char *bytes, size_t size) {
    size_t written = strlen(bytes), end = written;
    while (end < size && !bytes[end]) {
        end++;
    }
    return end == size ? written : size;
}

mc_table *mc_table_read(const char *path, const char *const *required, mc_error *error) {
    size_t size = 0;
    char *bytes = mc_file_read(path, MC_TABLE_MAX_BYTES, &size, error);
    size_t written = bytes ? size_without_zeros(bytes, size) : 0;
    char *text = bytes ? mc_text_decode(bytes, written, path, error) : NULL;
    free(bytes);
    return text ? build(text, written < size, path, required, error) : NULL;
}

mc_table *mc_table_parse(const char *text, const char *name, const char *const *required,
                         mc_error *error) {
    // Decoding turns a byte into at most three.
    if (strlen(text) > (size_t)3 * MC_TABLE_MAX_BYTES) {
        mc_reject(error, "%s is larger than the limit of %d MiB", name, MC_TABLE_MAX_BYTES >> 20);
        return NULL;
    }
    return build(strdup(text), false, name, required, error);
}
