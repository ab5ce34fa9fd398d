#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/movie/npy.h"
#include "host/base/table.h"
#include "host/base/text.h"
#include "tests/fuzz/readers.h"

static void check_cell(const mc_table *table, size_t row, int column) {
    mc_error error = {0};
    double number = 0;
    int flag = 0;
    const char *text = mc_table_text(table, row, column);
    if (verdict(mc_table_number(table, row, column, &number, &error), &error)) {
        require(text ? isfinite(number) : isnan(number));
    }
    if (verdict(mc_table_flag(table, row, column, &flag, &error), &error)) {
        require(text ? flag == 0 || flag == 1 : flag == -1);
    }
}

bool read_table(const char *bytes, size_t size) {
    static const char *const required[] = {"x", "y", NULL};
    mc_error error = {0};
    char *text = mc_text_decode(bytes, size, "table", &error);
    mc_table *table = text ? mc_table_parse(text, "table", required, &error) : NULL;
    bool accepted = table;
    free(text);
    for (size_t row = 0; table && row < mc_table_rows(table); row++) {
        require(mc_table_find(table, "x") >= 0 && mc_table_find(table, "y") >= 0);
        require(mc_table_line(table, row) > (row ? mc_table_line(table, row - 1) : 1));
        for (int column = 0; column < mc_table_columns(table) && column < 16; column++) {
            check_cell(table, row, column);
        }
    }
    mc_table_destroy(table);
    return verdict(accepted, &error);
}

bool read_npy(const char *bytes, size_t size) {
    mc_error error = {0};
    mc_npy array;
    if (!verdict(mc_npy_parse(bytes, size, &array, &error), &error)) {
        return false;
    }
    size_t last = 0;
    double elements = 1;
    require(array.rank >= 0 && array.rank <= MC_NPY_MAX_RANK);
    for (int axis = 0; axis < array.rank; axis++) {
        last += (array.shape[axis] - 1) * array.strides[axis];
        elements *= (double)array.shape[axis];
    }
    if (elements > 0) {
        // The elements lie end to end, within the file.
        require(last + array.item_bytes == elements * array.item_bytes);
        require((const char *)array.data + last + array.item_bytes <= bytes + size);
        double value = mc_npy_at(&array, last);
        require(array.kind == 'f' || value == floor(value));
    }
    return true;
}
