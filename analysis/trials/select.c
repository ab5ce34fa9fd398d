#include "analysis/trials/select.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/trials/answers.h"
#include "analysis/trials/gaze_tables.h"
#include "analysis/trials/sift.h"
#include "analysis/trials/task_logs.h"
#include "host/base/number.h"

#define LARGEST_STIMULUS 1e100

double mc_axis_value(const mc_study_options *reading, const mc_question *question,
                     const mc_observation *trial) {
    if (question->kind == MC_ASKS_ANYTHING) {
        return reading->log_x ? log(trial->cell.x) : trial->cell.x;
    }
    if (question->roving || question->kind == MC_ASKS_TRIAD) {
        return trial->cell.x;
    }
    bool relative = question->kind == MC_ASKS_SPEED || question->kind == MC_ASKS_PAIR;
    return mc_scale_forward(question->scale, trial->cell.x) -
           (relative ? mc_scale_forward(question->scale, trial->reference_speed) : 0);
}

static mc_reason unusable(const mc_trial_table *sheet) {
    mc_question_kind kind = sheet->question.kind;
    return kind == MC_ASKS_SPEED || kind == MC_ASKS_ANYTHING ? MC_UNUSABLE_STIMULUS
                                                             : MC_NO_JUDGED_VALUE;
}

static bool lacks_level(const mc_trial_table *sheet, const mc_observation *trial) {
    return (sheet->reference_level >= 0 && isnan(trial->reference_level)) ||
           (sheet->comparison_level >= 0 && isnan(trial->comparison_level));
}

static bool has_numbered_answers(const mc_trial_table *sheet) {
    return sheet->question.kind == MC_ASKS_SINGLE || sheet->question.kind == MC_ASKS_TRIAD;
}

// Instructions and breaks have rows too, whose other cells may hold anything.
static bool lacks_stimulus(const mc_trial_table *sheet, size_t row) {
    return mc_table_is_missing(mc_table_text(sheet->table, row, sheet->x)) ||
           (!sheet->source->is_log &&
            mc_table_is_missing(mc_table_text(sheet->table, row, sheet->response)) &&
            isnan(mc_number_or_nan(sheet, row, sheet->x)));
}

// The reasons that need no answer read.
static mc_reason first_reason(const mc_trial_table *sheet, size_t row) {
    return mc_has_outcome(sheet, row, MC_OUTCOME_TIMEOUT)       ? MC_TIMED_OUT
           : mc_has_outcome(sheet, row, MC_OUTCOME_INTERRUPTED) ? MC_INTERRUPTED
           : mc_has_outcome(sheet, row, MC_OUTCOME_SHOWN)       ? MC_NOT_ASKED
           : lacks_stimulus(sheet, row)                         ? unusable(sheet)
                                                                : MC_REASONS;
}

static bool check_stimulus(const mc_trial_table *sheet, size_t row, mc_error *error) {
    double x;
    if (!mc_table_number(sheet->table, row, sheet->x, &x, error)) {
        bool word = error->status == MC_BAD_INPUT && strstr(error->message, "not a finite number");
        return word && !sheet->source->is_log
                   ? mc_reject(error,
                               "%s. If the row is no trial, choose those that are with --where "
                               "COLUMN=VALUE",
                               error->message)
                   : false;
    }
    return fabs(x) <= LARGEST_STIMULUS ||
           mc_reject(error, "%s, line %zu: %s is too large for a stimulus value",
                     sheet->source->path, mc_table_line(sheet->table, row),
                     mc_number_format(x).text);
}

// Sets `mirrored` if the trial moved the other way.
static bool read_stimulus(const mc_trial_table *sheet, size_t row, mc_observation *trial,
                          bool *mirrored, mc_error *error) {
    const mc_table *table = sheet->table;
    if (!mc_table_number(table, row, sheet->x, &trial->cell.x, error) ||
        !mc_table_number(table, row, sheet->reference_speed, &trial->reference_speed, error) ||
        !mc_table_number(table, row, sheet->reference_level, &trial->reference_level, error) ||
        !mc_table_number(table, row, sheet->comparison_level, &trial->comparison_level, error)) {
        return false;
    }
    *mirrored =
        sheet->question.kind == MC_ASKS_SPEED && trial->reference_speed < 0 && trial->cell.x <= 0;
    if (*mirrored) {
        trial->reference_speed = -trial->reference_speed;
        trial->cell.x = fabs(trial->cell.x);
    }
    return mc_shape_task_trial(sheet, trial, error);
}

// One level below 0 may be a code for catch trials; more are an axis that has no logarithm.
static bool set_aside_level(const mc_trial_table *sheet, size_t row, mc_cell cell,
                            mc_error *error) {
    mc_study *study = sheet->study;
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

// Leaves `reason` as MC_REASONS if the trial is to be used.
static bool judge_row(const mc_trial_table *sheet, const mc_coding *coding, mc_observation *trial,
                      uint8_t *reason, size_t *mirrored_count, mc_error *error) {
    const mc_study_options *reading = &sheet->study->reading;
    double dropped = 0;
    bool mirrored = false;
    bool answered = has_numbered_answers(sheet)
                        ? mc_read_response(sheet, trial->row, &trial->cell, error)
                        : mc_read_answer(sheet, coding, trial->row, &trial->cell, error);
    if (!answered || !read_stimulus(sheet, trial->row, trial, &mirrored, error) ||
        !mc_table_number(sheet->table, trial->row, sheet->dropped_frames, &dropped, error)) {
        return false;
    }
    bool usable = isfinite(mc_axis_value(reading, &sheet->question, trial)) ||
                  (reading->keeps_zero && trial->cell.x == 0);
    *reason = isnan(trial->cell.k)                       ? MC_NO_ANSWER
              : !usable                                  ? unusable(sheet)
              : lacks_level(sheet, trial)                ? MC_NO_LEVEL
              : dropped > 0 && !reading->include_dropped ? MC_DROPPED_FRAMES
                                                         : MC_REASONS;
    *mirrored_count += mirrored && *reason == MC_REASONS;
    return *reason != MC_UNUSABLE_STIMULUS || !reading->log_x ||
           set_aside_level(sheet, trial->row, trial->cell, error);
}

static bool select_rows(const mc_trial_table *sheet, uint8_t *reasons, mc_observations *trials,
                        mc_error *error) {
    size_t rows = mc_table_rows(sheet->table), mirrored = 0;
    if (!mc_sift_rows(sheet, reasons, error)) {
        return false;
    }
    for (size_t row = 0; row < rows; row++) {
        reasons[row] = reasons[row] == MC_REASONS ? first_reason(sheet, row) : reasons[row];
        if (reasons[row] == MC_REASONS && !check_stimulus(sheet, row, error)) {
            return false;
        }
    }
    mc_coding coding = {0};
    if (!has_numbered_answers(sheet) && !mc_find_coding(sheet, reasons, &coding, error)) {
        return false;
    }
    for (size_t row = 0; row < rows; row++) {
        mc_observation trial = {.row = (uint32_t)row};
        if (reasons[row] == MC_REASONS &&
            !judge_row(sheet, &coding, &trial, &reasons[row], &mirrored, error)) {
            return false;
        }
        mc_judge_by_gaze(sheet, row, &reasons[row]);
        if (reasons[row] == MC_REASONS) {
            trials->items[trials->count++] = trial;
            sheet->source->used++;
        } else {
            sheet->source->left_out[reasons[row]]++;
        }
    }
    if (mirrored) {
        mc_describe(sheet, "%s", "negative speeds as their sizes");
        mc_add_note(sheet->study,
                    "In %zu rows of %s both speeds are negative, so their sizes are fitted, "
                    "together with the other direction's.",
                    mirrored, sheet->source->path);
    }
    return true;
}

bool mc_select_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error) {
    size_t rows = mc_table_rows(sheet->table);
    mc_observation *items = reallocarray(trials->items, trials->count + rows + 1, sizeof *items);
    trials->items = items ? items : trials->items;
    uint8_t *reasons = items ? calloc(rows + 1, 1) : NULL;
    bool ok = reasons ? select_rows(sheet, reasons, trials, error) : mc_fail_memory(error);
    free(reasons);
    return ok;
}
