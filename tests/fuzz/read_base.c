#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/base/movie/npy.h"
#include "host/base/table.h"
#include "host/base/text.h"
#include "tests/fuzz/readers.h"

static void check_cell(const mc_table *table, size_t row, int column) {
    mc_error error = {0};
    double number = 0;
    int flag = 0;
    bool missing = mc_table_is_missing(mc_table_text(table, row, column));
    if (verdict(mc_table_number(table, row, column, &number, &error), &error)) {
        require(!missing ? isfinite(number) : isnan(number));
    }
    if (verdict(mc_table_flag(table, row, column, &flag, &error), &error)) {
        require(!missing ? flag == 0 || flag == 1 : flag == -1);
    }
}

// Destroys the table.
static bool check_table(mc_table *table, const char *const *required, const mc_error *error) {
    bool accepted = table;
    for (size_t row = 0; table && row < mc_table_rows(table); row++) {
        require(mc_table_find(table, required[0]) >= 0 && mc_table_find(table, required[1]) >= 0);
        require(mc_table_line(table, row) > (row ? mc_table_line(table, row - 1) : 0));
        for (int column = 0; column < mc_table_columns(table) && column < 16; column++) {
            check_cell(table, row, column);
        }
    }
    mc_table_destroy(table);
    return verdict(accepted, error);
}

static const char *const by_name[] = {"x", "y", NULL}, *const by_number[] = {"2", "1", NULL};

static bool read_text(const char *bytes, size_t size, const char *const *required) {
    mc_error error = {0};
    char *text = mc_text_decode(bytes, size, "table", &error);
    mc_table *table = text ? mc_table_parse(text, "table", required, &error) : NULL;
    free(text);
    return check_table(table, required, &error);
}

bool read_table(const char *bytes, size_t size) {
    return read_text(bytes, size, by_name);
}

bool read_numbered(const char *bytes, size_t size) {
    return read_text(bytes, size, by_number);
}

// A crash in the child process is a refusal, so this tests the checks before it and what comes
// back.
bool read_matlab(const char *bytes, size_t size) {
    mc_error error = {0};
    unlink(scratch_path("table.mat"));
    const char *path = scratch_file("table.mat", bytes, size);
    const char *const *required =
        memmem(bytes, size, "matrix", strlen("matrix")) ? by_number : by_name;
    mc_table_request request = {.required = required, .limit = 1 << 20};
    return check_table(mc_table_open(path, &request, &error), required, &error);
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
