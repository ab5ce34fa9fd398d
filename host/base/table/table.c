// A table's shape: its rows, columns, names and cells.
#include "host/base/table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/table/internal.h"

void mc_table_destroy(mc_table *table) {
    if (table) {
        for (int column = 0; column < MC_TABLE_MAX_COLUMNS; column++) {
            free(table->columns[column].name);
            free(table->columns[column].filled_from);
        }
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
    const mc_table_column *own = &table->columns[column];
    return own->given_name ? own->given_name : own->name;
}

const char *mc_table_column_unit(const mc_table *table, int column) {
    const char *name = table->columns[column].name;
    name += mc_table_length_without_unit(name, strlen(name));
    return name + (*name == '_');
}

void mc_table_rename(mc_table *table, int column, const char *name) {
    table->columns[column].given_name = name;
}

static mc_name_match match(const char *name, const char *wanted) {
    return name ? mc_table_match_name(name, strlen(name), wanted) : MC_NAME_DIFFERS;
}

int mc_table_find(const mc_table *table, const char *name) {
    int number = mc_table_column_number(name), best = 0;
    int found = number <= table->column_count ? number - 1 : -1;
    for (int column = 0; column < table->column_count; column++) {
        const mc_table_column *own = &table->columns[column];
        int rank = match(own->given_name, name) ? MC_NAME_SAME + 1 : (int)match(own->name, name);
        if (rank > best) {
            best = rank;
            found = column;
        }
    }
    return found;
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

const char *mc_table_form(const mc_table *table) {
    return table->form;
}

const char *mc_table_remarks(const mc_table *table) {
    return table->remarks;
}

size_t mc_table_text_lines(const mc_table *table) {
    return table->text_lines;
}

size_t mc_table_copied_rows(const mc_table *table) {
    return table->copied_rows;
}

const char *mc_table_label(const mc_table *table, size_t row, int column) {
    assert(row < table->row_count && column < table->column_count);
    if (column < 0) {
        return NULL;
    }
    row = table->columns[column].filled_from ? table->columns[column].filled_from[row] : row;
    size_t end = row + 1 < table->row_count ? table->rows[row + 1].first_cell : table->cell_count;
    size_t index = table->rows[row].first_cell + (size_t)column;
    if (index >= end) {
        return NULL;
    }
    const char *text = table->text + table->offsets[index / MC_TABLE_CELLS_PER_OFFSET];
    for (size_t skip = index % MC_TABLE_CELLS_PER_OFFSET; skip > 0; text++) {
        skip -= !*text;
    }
    const char *word = text + (*text == '#');
    return !*text || (*word && word[1] == '/' && strcasecmp(word, "n/a") == 0) ? NULL : text;
}

const char *mc_table_text(const mc_table *table, size_t row, int column) {
    const char *text = mc_table_label(table, row, column);
    return text && (*text != 'N' || strcmp(text, "NA") != 0) ? text : NULL;
}

bool mc_table_fill_down(mc_table *table, int column, mc_error *error) {
    if (table->columns[column].filled_from) {
        return true;
    }
    uint32_t *sources = calloc(table->row_count + 1, sizeof *sources);
    if (!sources) {
        return mc_fail_memory(error);
    }
    for (size_t row = 1; row < table->row_count; row++) {
        sources[row] = mc_table_label(table, row, column) ? (uint32_t)row : sources[row - 1];
    }
    table->columns[column].filled_from = sources;
    return true;
}
