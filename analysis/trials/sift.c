#include "analysis/trials/sift.h"

#include <math.h>
#include <string.h>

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

// Practice

#define PRACTICE "practice practise prac pract warmup"
#define PRACTICE_FLAGS PRACTICE " ispractice ispractise isprac iswarmup practicetrial practiceblock"
// Columns in which a word such as "practice" marks a row.
#define PHASES                                                                                     \
    PRACTICE " phase block type stage part task condition cond session mode section kind trial "   \
             "trialtype blocktype blockname"

static bool says_practice(const char *text) {
    // "post_practice" and "no practice" are conditions.
    return text && mc_mentions(text, PRACTICE) &&
           !mc_mentions(text,
                        "pre post before after no non not without with practiced practised") &&
           (strncasecmp(text, "pra", 3) == 0 || strncasecmp(text, "warm", 4) == 0 ||
            mc_has_ending(text, "_practice") || mc_has_ending(text, " practice"));
}

static bool holds_flags(const mc_trial_table *sheet, int column, mc_error *fault) {
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        int flag;
        if (!mc_table_flag(sheet->table, row, column, &flag, fault)) {
            return false;
        }
    }
    return true;
}

static bool sift_practice_by(const mc_trial_table *sheet, int column, uint8_t *reasons,
                             mc_error *error) {
    const char *name = mc_table_column_name(sheet->table, column);
    bool ours = sheet->source->is_log;
    mc_error fault;
    bool flags = mc_spells_one_of(name, strlen(name), PRACTICE_FLAGS) &&
                 holds_flags(sheet, column, ours ? error : &fault);
    if (ours && !flags) {
        return false;
    }
    // PsychoPy fills a loop's counter in the rows of that loop.
    bool loop = mc_has_ending(name, ".thisn") &&
                (strncmp(name, "prac", 4) == 0 || mc_mentions(name, PRACTICE));
    if (!flags && !loop && !mc_mentions(name, PHASES)) {
        return true;
    }
    size_t count = 0;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        const char *text = mc_table_text(sheet->table, row, column);
        int flag = 0;
        bool practice = flags ? mc_table_flag(sheet->table, row, column, &flag, &fault) && flag == 1
                        : loop ? !mc_table_is_missing(text)
                               : says_practice(text);
        if (practice && reasons[row] == MC_REASONS) {
            reasons[row] = MC_PRACTICE;
            count++;
        }
    }
    if (count && !ours) {
        mc_describe(sheet, "practice from \"%s\"", name);
        mc_add_note(sheet->study,
                    "Rows that \"%s\" marks as practice are left out; --by %s fits them too.", name,
                    name);
    }
    return true;
}

static bool sift_practice(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error) {
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        bool candidate = sheet->source->is_log
                             ? column == sheet->practice
                             : !mc_is_measured(sheet, column) && column != sheet->observer.column;
        if (candidate && !mc_is_kept_apart(sheet, column) &&
            !sift_practice_by(sheet, column, reasons, error)) {
            return false;
        }
    }
    return true;
}

// Totals

// The word that may mark the row as a summary; NULL if there is none.
static const char *summary_word(const mc_trial_table *sheet, size_t row) {
    int columns[MC_MAX_NAMES + 3] = {0, sheet->observer.column, sheet->x}, count = 3;
    for (int i = 0; i < sheet->study->reading.by.count; i++) {
        columns[count++] = sheet->by[i].column;
    }
    for (int i = 0; i < count; i++) {
        const char *text = mc_table_label(sheet->table, row, columns[i]);
        if (mc_table_is_summary(text)) {
            return text;
        }
    }
    return NULL;
}

static mc_cell read_cell(const mc_trial_table *sheet, size_t row) {
    return (mc_cell){.x = mc_number_or_nan(sheet, row, sheet->x),
                     .n = mc_number_or_nan(sheet, row, sheet->trials),
                     .k = mc_number_or_nan(sheet, row, sheet->response)};
}

static void add_cell(mc_cell *sum, mc_cell cell) {
    sum->x += isnan(cell.x) ? 0 : cell.x;
    sum->n += isnan(cell.n) ? 0 : cell.n;
    sum->k += isnan(cell.k) ? 0 : cell.k;
}

// Subtotals and a grand total add up to twice the rest. Proportions do not add up.
static bool adds_up(mc_cell totals, mc_cell rest) {
    double times = round(totals.n / rest.n);
    return times >= 1 && totals.n == times * rest.n &&
           (totals.k == times * rest.k || rest.k != floor(rest.k));
}

// A person or a condition may be called "All" or "Sum", so the word alone does not decide.
static void sift_totals(const mc_trial_table *sheet, uint8_t *reasons) {
    size_t rows = mc_table_rows(sheet->table);
    mc_tally words = {0};
    mc_cell totals = {0}, rest = {0};
    for (size_t row = 0; row < rows; row++) {
        const char *word = summary_word(sheet, row);
        mc_cell cell = sheet->trials >= 0 ? read_cell(sheet, row) : (mc_cell){0};
        // A spreadsheet's sum below every column, with no label.
        if (!word && row + 1 == rows && rows > 2 && adds_up(cell, rest) && cell.n == rest.n &&
            mc_same_number(cell.x, rest.x)) {
            reasons[row] = reasons[row] == MC_REASONS ? MC_TOTALS : reasons[row];
        }
        add_cell(word ? &totals : &rest, cell);
        if (word) {
            mc_tally_add(&words, word, row);
        }
    }
    for (size_t row = 0; words.count && row < rows; row++) {
        const char *word = reasons[row] == MC_REASONS ? summary_word(sheet, row) : NULL;
        if (!word) {
            continue;
        }
        mc_tally probe = words;
        int index = mc_tally_add(&probe, word, row);
        bool alone = index < 0 || words.counts[index] == 1;
        bool averages =
            sheet->trials >= 0 && rest.n > 0 && mc_mentions(word, "mean average avg median");
        if (alone || averages || adds_up(totals, rest) || isnan(read_cell(sheet, row).x)) {
            reasons[row] = MC_TOTALS;
        } else if (row == words.first_rows[index] && mc_mentions(word, "total totals subtotal")) {
            mc_add_note(sheet->study,
                        "%s, line %zu: the rows labelled \"%s\" are not the sum of the others, and "
                        "are fitted; --where 'COLUMN!=%s' leaves them out.",
                        sheet->source->path, mc_table_line(sheet->table, row), word, word);
        }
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
        sift_totals(sheet, reasons);
    }
    return sift_practice(sheet, reasons, error);
}
