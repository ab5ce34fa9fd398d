// Turns the rows of one table into trials, or counts why not.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/trials/internal.h"
#include "host/base/file.h"
#include "host/base/number.h"
#include "host/stimulus/log_speed.h"

#define MOST_TRIALS_IN_ROW 1e6
#define LARGEST_STIMULUS 1e100

typedef struct {
    const mc_trial_table *sheet;
    const char *observer; // for rows that name none
    mc_origin_list *origins;
    size_t group; // of the last row
} reader;

const char *mc_reason_text(mc_reason reason, const mc_study_options *reading) {
    static const char *const texts[MC_REASONS] = {
        [MC_PRACTICE] = "practice",
        [MC_TIMED_OUT] = "no answer (timeout)",
        [MC_INTERRUPTED] = "no answer (interrupted)",
        [MC_NO_ANSWER] = "no answer",
        [MC_UNUSABLE_STIMULUS] = "unusable speed (missing, or not above -0.3 deg/s)",
        [MC_NO_LEVEL] = "missing level",
        [MC_DROPPED_FRAMES] = "dropped frames",
        [MC_TORN_LINE] = "torn last line",
    };
    if (reason == MC_UNUSABLE_STIMULUS && reading->x_column) {
        return reading->log_x ? "stimulus value missing, or not above 0" : "missing stimulus value";
    }
    return texts[reason];
}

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
    const char *outcome = mc_table_text(sheet->table, row, sheet->outcome);
    const bool applies[MC_REASONS] = {
        [MC_PRACTICE] = practice == 1,
        [MC_TIMED_OUT] = outcome && strcasecmp(outcome, "timeout") == 0,
        [MC_INTERRUPTED] = outcome && strcasecmp(outcome, "interrupted") == 0,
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

static const mc_origin *origin_of(reader *state, size_t row, mc_error *error) {
    const mc_trial_table *sheet = state->sheet;
    const char *condition = mc_table_text(sheet->table, row, sheet->condition);
    int known = 0;
    for (const mc_origin_list *entry = state->origins; entry; entry = entry->next, known++) {
        if (strcmp(entry->origin->condition, condition ? condition : "") == 0) {
            return entry->origin;
        }
    }
    if (known == MC_MAX_GROUPS) {
        mc_reject(error, "%s has more than %d conditions", sheet->source->path, MC_MAX_GROUPS);
        return NULL;
    }
    mc_origin_list entry = {mc_make_origin(sheet, condition, error), state->origins};
    state->origins = mc_arena_copy(&sheet->study->arena, &entry, 1, sizeof entry);
    return entry.origin;
}

// A decimal comma becomes a point, so that groups are named alike in every locale.
static const char *group_text(const mc_trial_table *sheet, size_t row, int column,
                              mc_number_text *number) {
    const char *text = mc_table_text(sheet->table, row, column);
    double value;
    mc_error ignored;
    if (text && strchr(text, ',') && mc_table_number(sheet->table, row, column, &value, &ignored)) {
        *number = mc_number_format(value);
        return number->text;
    }
    return text ? text : "";
}

static bool find_group(reader *state, size_t row, mc_error *error) {
    const mc_trial_table *sheet = state->sheet;
    const mc_origin *origin = origin_of(state, row, error);
    int simulated = 0;
    if (!origin || !mc_table_flag(sheet->table, row, sheet->simulated, &simulated, error)) {
        return false;
    }
    const cJSON *session = sheet->source->session;
    const char *named = mc_table_text(sheet->table, row, sheet->observer);
    mc_group key = {
        .observer =
            !named || (session && mc_same_label(named, state->observer)) ? state->observer : named,
        .simulated = simulated == 1 || cJSON_IsTrue(mc_json_get(session, "simulated")),
        .setup = origin->setup,
    };
    mc_number_text numbers[MC_MAX_NAMES];
    for (int i = 0; i < sheet->study->reading.by.count; i++) {
        key.by[i] = group_text(sheet, row, sheet->by[i], &numbers[i]);
    }
    return mc_find_group(sheet->study, &key, origin, &state->group, error);
}

// The sidecar's subject, the label of a BIDS name, or the file's name.
static const char *default_observer(const mc_trial_table *sheet) {
    const char *name = mc_path_name(sheet->source->path);
    bool bids = strncmp(name, "sub-", 4) == 0;
    name += bids ? 4 : 0;
    size_t length = bids ? strcspn(name, "_.") : strlen(name) - strlen(mc_path_extension(name));
    return mc_json_text(sheet->source->session, "subject",
                        mc_arena_format(&sheet->study->arena, "%.*s", (int)length, name));
}

bool mc_read_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error) {
    size_t rows = mc_table_rows(sheet->table);
    mc_observation *items = reallocarray(trials->items, trials->count + rows + 1, sizeof *items);
    if (!items) {
        return mc_fail_memory(error);
    }
    trials->items = items;
    reader state = {.sheet = sheet, .observer = default_observer(sheet)};
    sheet->source->left_out[MC_TORN_LINE] = mc_table_torn_line(sheet->table) > 0;
    for (size_t row = 0; row < rows; row++) {
        mc_observation trial = {0};
        mc_reason reason = MC_REASONS;
        if (!judge_row(sheet, row, &trial, &reason, error)) {
            return false;
        }
        if (reason < MC_REASONS) {
            sheet->source->left_out[reason]++;
            continue;
        }
        if (!find_group(&state, row, error)) {
            return false;
        }
        trial.group = state.group;
        items[trials->count++] = trial;
        sheet->source->used++;
    }
    return true;
}
