// A table's shape: its rows, columns and names.
#include "host/base/table.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/table_private.h"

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
