#include "analysis/trials/sift.h"

#include <math.h>
#include <string.h>

#include "analysis/trials/numbering.h"
#include "analysis/trials/practice.h"
#include "analysis/trials/totals.h"

// --where

static bool matches(const mc_trial_table *sheet, int which, size_t row) {
    mc_field_of_rows field = sheet->where[which];
    const char *text = mc_field_label(sheet, field, row),
               *wanted = sheet->study->reading.where.items[which].value;
    if (!text || !*wanted) {
        return !(text && *text) && mc_table_is_missing(wanted);
    }
    if (field.column >= 0 && field.column == sheet->observer.column) {
        return strcmp(text, wanted) == 0;
    }
    return mc_same_value(text, wanted);
}

// Of several values for one column any will do; every column must have one.
static bool is_asked_for(const mc_trial_table *sheet, size_t row) {
    const mc_assignments *where = &sheet->study->reading.where;
    bool holds[MC_MAX_NAMES], asked = true;
    for (int i = 0; i < where->count; i++) {
        holds[i] = matches(sheet, i, row);
        sheet->study->where_found[i] |= holds[i];
    }
    for (int i = 0; i < where->count; i++) {
        bool any = false;
        for (int j = 0; j < where->count; j++) {
            any |= holds[j] && !where->items[j].negated &&
                   strcasecmp(where->items[j].name, where->items[i].name) == 0;
        }
        asked &= where->items[i].negated ? !holds[i] : any;
    }
    return asked;
}

// For the message, should no later file have the value either.
static void remember_values(const mc_trial_table *sheet, int which) {
    mc_tally values = {0};
    for (size_t row = 0; row < mc_table_rows(sheet->table) && !values.more; row++) {
        const char *text = mc_field_label(sheet, sheet->where[which], row);
        mc_tally_add(&values, text ? text : "", row);
    }
    mc_study *study = sheet->study;
    study->where_values[which] = mc_arena_format(&study->arena, "%s has %s", sheet->source->path,
                                                 mc_tally_list(&values).text);
}

// Unused rows

static bool is_zero(const mc_trial_table *sheet, size_t row, int column) {
    return mc_number_or_nan(sheet, row, column) == 0;
}

// Where a column that changes with every trial, as its number or time does, turns to 0 for good.
// The number of rows if it does not.
static size_t start_of_zeros(const mc_trial_table *sheet, int column, size_t earliest) {
    size_t rows = mc_table_rows(sheet->table), start = rows, changes = 0;
    while (start > earliest && is_zero(sheet, start - 1, column)) {
        start--;
    }
    if (rows - start < 2) {
        return rows;
    }
    double last = NAN;
    bool has_no = false; // else 0 may be the time of every "no", sorted to the end
    for (size_t row = 0; row < start; row++) {
        double value = mc_number_or_nan(sheet, row, column);
        if (value == 0) {
            return rows;
        }
        changes += !isnan(value) && value != last;
        has_no = has_no || is_zero(sheet, row, sheet->response);
        last = value;
    }
    return has_no && 4 * changes > 3 * start ? start : rows;
}

// A script that starts from zeros(n, m) and is stopped early saves them as answers.
static void sift_unused(const mc_trial_table *sheet, uint8_t *reasons) {
    size_t rows = mc_table_rows(sheet->table), earliest = rows;
    while (earliest && is_zero(sheet, earliest - 1, sheet->response)) {
        earliest--;
    }
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        size_t start =
            mc_is_measured(sheet, column) ? rows : start_of_zeros(sheet, column, earliest);
        if (start == rows) {
            continue;
        }
        mc_add_note(
            sheet->study,
            "%s: from line %zu on, the answer and \"%s\" are all 0, so these rows are taken "
            "for trials that were never run.",
            sheet->source->path, mc_table_line(sheet->table, start),
            mc_table_column_name(sheet->table, column));
        for (size_t row = start; row < rows; row++) {
            reasons[row] = reasons[row] == MC_REASONS ? MC_NO_ANSWER : reasons[row];
        }
        return;
    }
}

bool mc_sift_rows(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error) {
    const mc_study *study = sheet->study;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        reasons[row] = is_asked_for(sheet, row) ? MC_REASONS : MC_NOT_ASKED_FOR;
    }
    for (int i = 0; i < study->reading.where.count; i++) {
        if (!study->where_found[i] && !study->where_values[i]) {
            remember_values(sheet, i);
        }
    }
    if (!sheet->source->is_log) {
        mc_sift_totals(sheet, reasons);
    }
    if (!sheet->source->is_log && sheet->trials < 0) {
        sift_unused(sheet, reasons);
    }
    return (!sheet->source->session || mc_sift_numbering(sheet, reasons, error)) &&
           mc_sift_practice(sheet, reasons, error);
}
