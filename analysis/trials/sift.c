#include "analysis/trials/sift.h"

#include <math.h>
#include <string.h>

#include "analysis/trials/numbering.h"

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

static bool read_flag(const mc_trial_table *sheet, size_t row, int column, int *flag,
                      mc_error *fault) {
    const char *text = mc_table_text(sheet->table, row, column);
    bool letter = !sheet->source->is_log && text && !text[1] && strchr("yYtTxXnNfF", *text);
    *flag = letter && strchr("yYtTxX", *text);
    return letter || mc_table_flag(sheet->table, row, column, flag, fault);
}

static bool holds_flags(const mc_trial_table *sheet, int column, mc_error *fault) {
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        int flag;
        if (!read_flag(sheet, row, column, &flag, fault)) {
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
        bool practice = flags  ? read_flag(sheet, row, column, &flag, &fault) && flag == 1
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
    if (sheet->input->guessed && sheet->practice < 0 && says_practice(sheet->input->stem)) {
        mc_add_note(sheet->study,
                    "%s is named like practice, but is fitted; --where 'file!=%s' leaves it out.",
                    sheet->source->path, sheet->input->name);
    }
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

typedef struct {
    double rows, x, n, k;
    double weighted; // k times n, which is what adds up if k is a proportion
    bool fractions;
} sums;

static sums read_sums(const mc_trial_table *sheet, size_t row) {
    if (sheet->trials < 0) {
        return (sums){0};
    }
    double x = mc_number_or_nan(sheet, row, sheet->x),
           n = mc_number_or_nan(sheet, row, sheet->trials);
    double k = mc_number_or_nan(sheet, row, sheet->response);
    return isnan(n + k) ? (sums){0} : (sums){1, isnan(x) ? 0 : x, n, k, k * n, k != floor(k)};
}

static sums add(sums a, sums b) {
    return (sums){
        a.rows + b.rows,           a.x + b.x, a.n + b.n, a.k + b.k, a.weighted + b.weighted,
        a.fractions || b.fractions};
}

// As near as proportions that were rounded can be.
static bool is_near(double a, double b) {
    return fabs(a - b) <= 0.01 * b;
}

// Subtotals and a grand total add up to twice the rest.
static bool adds_up(sums totals, sums rest) {
    double times = round(totals.n / rest.n);
    return times >= 1 && totals.n == times * rest.n &&
           (totals.k == times * rest.k ||
            (rest.fractions && is_near(totals.weighted, times * rest.weighted)));
}

static bool averages(sums means, sums rest) {
    return means.rows > 0 && rest.rows >= 2 * means.rows &&
           ((means.fractions && !rest.fractions) ||
            is_near(means.k / means.rows, rest.k / rest.rows));
}

typedef struct {
    mc_tally words;
    sums labelled, rest; // the rows with and without such a word
    size_t end_of_rest;  // one past the last row without
} summaries;

static summaries find_summaries(const mc_trial_table *sheet, uint8_t *reasons) {
    size_t rows = mc_table_rows(sheet->table);
    summaries found = {0};
    sums block = {0};
    for (size_t row = 0; row < rows; row++) {
        const char *word = summary_word(sheet, row);
        sums own = read_sums(sheet, row);
        // A spreadsheet's sum below every column need have no label.
        bool is_sum = word ? block.rows > 1 && adds_up(own, block)
                           : row + 1 == rows && rows > 2 && adds_up(own, found.rest) &&
                                 mc_same_number(own.x, found.rest.x);
        reasons[row] = is_sum && reasons[row] == MC_REASONS ? MC_TOTALS : reasons[row];
        block = word ? (sums){0} : add(block, own);
        if (word) {
            mc_tally_add(&found.words, word, row);
            found.labelled = add(found.labelled, own);
        } else {
            found.rest = add(found.rest, own);
            found.end_of_rest = row + 1;
        }
    }
    return found;
}

// A person or a condition may be called "All" or "Average", so the word alone does not decide.
static void sift_totals(const mc_trial_table *sheet, uint8_t *reasons) {
    summaries found = find_summaries(sheet, reasons);
    for (size_t row = 0; found.words.count && row < mc_table_rows(sheet->table); row++) {
        const char *word = reasons[row] == MC_REASONS ? summary_word(sheet, row) : NULL;
        if (!word) {
            continue;
        }
        mc_tally probe = found.words;
        int index = mc_tally_add(&probe, word, row);
        // One row makes no curve.
        bool alone =
            (index < 0 || found.words.counts[index] == 1) &&
            (row >= found.end_of_rest || word == mc_field_label(sheet, sheet->observer, row));
        bool is_mean = mc_mentions(word, "mean average avg median");
        if (alone || isnan(mc_number_or_nan(sheet, row, sheet->x)) ||
            (is_mean ? averages : adds_up)(found.labelled, found.rest)) {
            reasons[row] = MC_TOTALS;
        } else if (index >= 0 && row == found.words.first_rows[index]) {
            mc_add_note(sheet->study,
                        "%s, line %zu: \"%s\" is read as a label, since its rows do not sum up the "
                        "others; --where 'COLUMN!=%s' leaves them out.",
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
    return (!sheet->source->session || mc_sift_numbering(sheet, reasons, error)) &&
           sift_practice(sheet, reasons, error);
}
