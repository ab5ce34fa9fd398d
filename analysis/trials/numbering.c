#include "analysis/trials/numbering.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Beyond any plan with all its repeats.
enum { LARGEST_NUMBER = 1 << 21 };

static bool same_cells(const mc_table *table, size_t a, size_t b) {
    for (int column = 0; column < mc_table_columns(table); column++) {
        const char *first = mc_table_text(table, a, column);
        const char *second = mc_table_text(table, b, column);
        if (first && second ? strcmp(first, second) != 0 : first != second) {
            return false;
        }
    }
    return true;
}

// 0 if it is none that a session could have written.
static size_t usable(double number) {
    return number >= 1 && number <= LARGEST_NUMBER ? (size_t)number : 0;
}

bool mc_sift_numbering(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error) {
    const int column = mc_table_find(sheet->table, mc_columns.number.name);
    const size_t rows = mc_table_rows(sheet->table);
    const cJSON *sittings = mc_json_get(sheet->source->session, "sittings");
    size_t last = usable(mc_json_number(
        cJSON_GetArrayItem(sittings, cJSON_GetArraySize(sittings) - 1), "last_trial", 0));
    last -= last && mc_table_torn_line(sheet->table);
    for (size_t row = 0; row < rows; row++) {
        size_t number = usable(mc_number_or_nan(sheet, row, column));
        last = number > last ? number : last;
    }
    size_t *rows_from_1 = calloc(last + 1, sizeof *rows_from_1);
    if (!rows_from_1) {
        return mc_fail_memory(error);
    }
    size_t found = 0, doubled = 0, clashing = 0;
    for (size_t row = 0; row < rows; row++) {
        size_t number = usable(mc_number_or_nan(sheet, row, column));
        if (number && !rows_from_1[number]) {
            rows_from_1[number] = row + 1;
            found++;
        } else if (number && same_cells(sheet->table, rows_from_1[number] - 1, row)) {
            reasons[row] = MC_COPY;
            doubled++;
        } else {
            clashing += number > 0;
        }
    }
    free(rows_from_1);
    if (found && (found < last || doubled || clashing)) {
        mc_add_note(sheet->study,
                    "%s is not as its session wrote it. Of its %zu trials, missing: %zu; "
                    "doubled, and counted once: %zu; other rows that reuse a number: %zu. "
                    "`mcrig replay --verify` says more.",
                    sheet->source->path, last, last - found, doubled, clashing);
    }
    return true;
}
