#include "analysis/trials/trial_table.h"

#include <math.h>
#include <strings.h>

const char *mc_field_label(const mc_trial_table *sheet, mc_field_of_rows field, size_t row) {
    return field.column < 0 ? field.fixed : mc_table_label(sheet->table, row, field.column);
}

bool mc_has_outcome(const mc_trial_table *sheet, size_t row, mc_outcome outcome) {
    const char *text = mc_table_text(sheet->table, row, sheet->outcome);
    return text && strcasecmp(text, mc_outcome_names[outcome]) == 0;
}

bool mc_is_kept_apart(const mc_trial_table *sheet, int column) {
    const mc_study_options *reading = &sheet->study->reading;
    bool kept = false;
    for (int i = 0; i < reading->by.count; i++) {
        kept |= sheet->by[i].column == column;
    }
    for (int i = 0; i < reading->where.count; i++) {
        kept |= sheet->where[i].column == column && !reading->where.items[i].negated;
    }
    return kept && column >= 0;
}

bool mc_is_measured(const mc_trial_table *sheet, int column) {
    return column == sheet->x || column == sheet->reference_speed || column == sheet->response ||
           column == sheet->trials || column == sheet->reference_level ||
           column == sheet->comparison_level;
}

double mc_number_or_nan(const mc_trial_table *sheet, size_t row, int column) {
    double value;
    mc_error ignored;
    return mc_table_number(sheet->table, row, column, &value, &ignored) ? value : NAN;
}
