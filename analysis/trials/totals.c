#include "analysis/trials/totals.h"

#include <math.h>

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
                           : row + 1 == rows && rows > 3 && adds_up(own, found.rest) &&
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

static bool is_mean(const char *word) {
    return mc_mentions(word, "mean average avg median");
}

enum { LEVELS_COMPARED = 32 };

typedef struct {
    double x;
    sums labelled, rest;
} level;

// The first few levels that the means have, or the totals. Returns their number.
static int sum_levels(const mc_trial_table *sheet, const uint8_t *reasons, bool means,
                      level *levels) {
    int count = 0;
    for (int labelled = 1; labelled >= 0; labelled--) {
        for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
            const char *word = summary_word(sheet, row);
            double x = mc_number_or_nan(sheet, row, sheet->x);
            if (isnan(x) || reasons[row] == MC_TOTALS ||
                (labelled ? !word || is_mean(word) != means : word != NULL)) {
                continue;
            }
            int i = 0;
            while (i < count && !mc_same_number(levels[i].x, x)) {
                i++;
            }
            if (i == count && labelled && count < LEVELS_COMPARED) {
                levels[count++] = (level){.x = x};
            }
            if (i < count) {
                sums *sum = labelled ? &levels[i].labelled : &levels[i].rest;
                *sum = add(*sum, read_sums(sheet, row));
            }
        }
    }
    return count;
}

static double share(sums sum, bool means, bool proportions) {
    return means ? sum.k / sum.rows : (proportions ? sum.weighted : sum.k) / sum.n;
}

// Someone else's answers often have the same sum by chance, but not at every level.
static bool sums_up(const mc_trial_table *sheet, const uint8_t *reasons, const summaries *found,
                    bool means) {
    sums rest = found->rest;
    if (!(means ? averages : adds_up)(found->labelled, rest)) {
        return false;
    }
    if (means && found->labelled.fractions && !rest.fractions) {
        return true;
    }
    level levels[LEVELS_COMPARED];
    int count = sum_levels(sheet, reasons, means, levels);
    double rounding = rest.fractions ? 0.02 * rest.k / rest.rows : means ? 0.5 : 1e-9;
    bool agree = true;
    for (int i = 0; count > 1 && i < count; i++) {
        agree &= fabs(share(levels[i].labelled, means, rest.fractions) -
                      share(levels[i].rest, means, rest.fractions)) <= rounding;
    }
    return agree;
}

// A person or a condition may be called "All" or "Average", so the word alone does not decide.
void mc_sift_totals(const mc_trial_table *sheet, uint8_t *reasons) {
    summaries found = find_summaries(sheet, reasons);
    bool totals = found.words.count && sums_up(sheet, reasons, &found, false),
         means = found.words.count && sums_up(sheet, reasons, &found, true);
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
        if (alone || isnan(mc_number_or_nan(sheet, row, sheet->x)) ||
            (is_mean(word) ? means : totals)) {
            reasons[row] = MC_TOTALS;
        } else if (index >= 0 && row == found.words.first_rows[index]) {
            mc_add_note(sheet->study,
                        "%s, line %zu: \"%s\" is read as a label, since its rows do not sum up the "
                        "others; --where 'COLUMN!=%s' leaves them out.",
                        sheet->source->path, mc_table_line(sheet->table, row), word, word);
        }
    }
}
