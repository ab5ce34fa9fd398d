#include "analysis/trials/select.h"

#include <math.h>
#include <stdlib.h>

#include "host/base/number.h"
#include "host/stimulus/log_speed.h"

#define MOST_TRIALS_IN_ROW 1e6
#define LARGEST_STIMULUS 1e100

// k is NAN if there is no answer.
static bool read_answer(const mc_trial_table *sheet, size_t row, mc_cell *cell, mc_error *error) {
    if (sheet->trials < 0) {
        int yes = -1;
        if (!mc_table_flag(sheet->table, row, sheet->response, &yes, error)) {
            return sheet->source->is_log
                       ? false
                       : mc_reject(
                             error,
                             "%s. If the column holds counts, name their totals with --trials",
                             error->message);
        }
        *cell = (mc_cell){.n = 1, .k = yes < 0 ? NAN : (double)yes};
        return true;
    }
    if (!mc_table_number(sheet->table, row, sheet->trials, &cell->n, error) ||
        !mc_table_number(sheet->table, row, sheet->response, &cell->k, error)) {
        return false;
    }
    if (isnan(cell->n + cell->k) || (cell->n == 0 && cell->k == 0)) {
        cell->k = NAN;
        return true;
    }
    return (cell->k >= 0 && cell->k <= cell->n && cell->n <= MOST_TRIALS_IN_ROW &&
            cell->k == floor(cell->k) && cell->n == floor(cell->n)) ||
           mc_reject(error,
                     "%s, line %zu: %s of %s is no count of answers; both must be whole numbers "
                     "from 0 to a million, the first no larger than the second",
                     sheet->source->path, mc_table_line(sheet->table, row),
                     mc_number_format(cell->k).text, mc_number_format(cell->n).text);
}

// x is not finite if the stimulus is unusable.
static bool read_stimulus(const mc_trial_table *sheet, size_t row, mc_observation *trial,
                          mc_error *error) {
    const mc_table *table = sheet->table;
    double x;
    if (!mc_table_number(table, row, sheet->x, &x, error) ||
        !mc_table_number(table, row, sheet->reference_speed, &trial->reference_speed, error) ||
        !mc_table_number(table, row, sheet->reference_level, &trial->reference_level, error) ||
        !mc_table_number(table, row, sheet->comparison_level, &trial->comparison_level, error)) {
        return false;
    }
    if (fabs(x) > LARGEST_STIMULUS) {
        return mc_reject(error, "%s, line %zu: %s is too large for a stimulus value",
                         sheet->source->path, mc_table_line(table, row), mc_number_format(x).text);
    }
    trial->cell.x = sheet->reference_speed >= 0
                        ? mc_log_speed(x) - mc_log_speed(trial->reference_speed)
                    : sheet->study->reading.log_x ? log(x)
                                                  : x;
    return true;
}

// MC_REASONS if the trial is to be used.
static bool judge_row(const mc_trial_table *sheet, size_t row, mc_observation *trial,
                      mc_reason *reason, mc_error *error) {
    int practice = 0;
    double dropped = 0;
    if (!read_answer(sheet, row, &trial->cell, error) || !read_stimulus(sheet, row, trial, error) ||
        !mc_table_flag(sheet->table, row, sheet->practice, &practice, error) ||
        !mc_table_number(sheet->table, row, sheet->dropped_frames, &dropped, error)) {
        return false;
    }
    const bool applies[MC_REASONS] = {
        [MC_PRACTICE] = practice == 1,
        [MC_TIMED_OUT] = mc_has_outcome(sheet, row, MC_OUTCOME_TIMEOUT),
        [MC_INTERRUPTED] = mc_has_outcome(sheet, row, MC_OUTCOME_INTERRUPTED),
        [MC_NOT_ASKED] = mc_has_outcome(sheet, row, MC_OUTCOME_SHOWN),
        [MC_NO_ANSWER] = isnan(trial->cell.k),
        [MC_UNUSABLE_STIMULUS] = !isfinite(trial->cell.x),
        [MC_NO_LEVEL] = sheet->level && isnan(trial->reference_level + trial->comparison_level),
        [MC_DROPPED_FRAMES] = dropped > 0 && !sheet->study->reading.include_dropped,
    };
    for (*reason = 0; *reason < MC_REASONS && !applies[*reason];) {
        ++*reason;
    }
    return true;
}

// One level below 0 may be a code for catch trials; more are an axis that has no logarithm.
static bool set_aside_level(const mc_trial_table *sheet, size_t row, mc_cell cell,
                            mc_error *error) {
    mc_study *study = sheet->study;
    if (!mc_table_number(sheet->table, row, sheet->x, &cell.x, error)) {
        return false;
    }
    if (cell.x == 0) {
        study->at_zero.n += cell.n;
        study->at_zero.k += cell.k;
    } else if (cell.x < 0 && study->negative_level < 0 && cell.x != study->negative_level) {
        return mc_reject(error,
                         "%s, line %zu: the levels %g and %g are below 0, where a Weibull has no "
                         "value. Levels in dB or logarithms need --shape gumbel, which is the "
                         "Weibull on such an axis; signed levels need normal or logistic",
                         sheet->source->path, mc_table_line(sheet->table, row),
                         study->negative_level, cell.x);
    } else if (cell.x < 0) {
        study->negative_level = cell.x;
    }
    return true;
}

bool mc_select_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error) {
    size_t rows = mc_table_rows(sheet->table);
    mc_observation *items = reallocarray(trials->items, trials->count + rows + 1, sizeof *items);
    if (!items) {
        return mc_fail_memory(error);
    }
    trials->items = items;
    sheet->source->left_out[MC_TORN_LINE] = mc_table_torn_line(sheet->table) > 0;
    for (size_t row = 0; row < rows; row++) {
        mc_observation trial = {.row = (uint32_t)row};
        mc_reason reason = MC_REASONS;
        if (!judge_row(sheet, row, &trial, &reason, error)) {
            return false;
        }
        if (reason == MC_UNUSABLE_STIMULUS && sheet->study->reading.log_x &&
            !set_aside_level(sheet, row, trial.cell, error)) {
            return false;
        }
        if (reason < MC_REASONS) {
            sheet->source->left_out[reason]++;
            continue;
        }
        items[trials->count++] = trial;
        sheet->source->used++;
    }
    return true;
}
