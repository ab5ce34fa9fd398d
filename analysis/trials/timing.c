#include "analysis/trials/timing.h"

#include <math.h>

#include "analysis/spectrum/shown.h"

typedef struct {
    int frames, period, late, duration[MC_MAX_INTERVALS], clipped[MC_MAX_INTERVALS];
} timing_columns;

static int find(const mc_table *table, const mc_column *column, int slot) {
    return mc_table_find(table, mc_column_name_of(column, slot).text);
}

static timing_columns find_columns(const mc_table *table) {
    timing_columns columns = {.frames = find(table, &mc_columns.interval_frames, 0),
                              .period = find(table, &mc_columns.frame_period_s, 0),
                              .late = find(table, &mc_columns.late_fixation_frames, 0)};
    for (int slot = 0; slot < MC_MAX_INTERVALS; slot++) {
        columns.duration[slot] = find(table, &mc_columns.duration_s, slot);
        columns.clipped[slot] = find(table, &mc_columns.clipped, slot);
    }
    return columns;
}

static bool add_row(const mc_trial_table *sheet, const timing_columns *columns, size_t row,
                    mc_timing *timing, mc_error *error) {
    const mc_table *table = sheet->table;
    double dropped, frames, period_s, late, duration_s, clipped;
    if (!mc_table_number(table, row, sheet->dropped_frames, &dropped, error) ||
        !mc_table_number(table, row, columns->frames, &frames, error) ||
        !mc_table_number(table, row, columns->period, &period_s, error) ||
        !mc_table_number(table, row, columns->late, &late, error)) {
        return false;
    }
    timing->interval_frames = isnan(period_s) ? NAN : frames;
    timing->interval_s = frames * period_s;
    timing->trials_with_drops += dropped > 0;
    timing->dropped_frames += dropped > 0 ? dropped : 0;
    if (late >= 0) {
        timing->late_fixation_frames = fmax(timing->late_fixation_frames, 0) + late;
    }
    bool cut_short = mc_has_outcome(sheet, row, MC_OUTCOME_INTERRUPTED);
    for (int slot = 0; slot < MC_MAX_INTERVALS && !cut_short; slot++) {
        if (!mc_table_number(table, row, columns->duration[slot], &duration_s, error) ||
            !mc_table_number(table, row, columns->clipped[slot], &clipped, error)) {
            return false;
        }
        double error_ms = 1000 * (duration_s - frames * period_s);
        if (isfinite(error_ms)) {
            timing->duration_errors_ms[timing->timed_intervals++] = error_ms;
        }
        timing->most_clipped = fmax(timing->most_clipped, clipped);
    }
    return true;
}

static void keep_worse(mc_worst_speed *worst, double ratio, double trial) {
    if (isnan(worst->ratio) || fabs(ratio - 1) > fabs(worst->ratio - 1)) {
        *worst = (mc_worst_speed){ratio, trial};
    }
}

static void add_speeds(const mc_trial_table *sheet, const timing_columns *columns,
                       const mc_shown *shown, mc_timing *timing) {
    int numbers = find(sheet->table, &mc_columns.number, 0);
    for (size_t row = 0; row < timing->trials; row++) {
        double trial = mc_number_or_nan(sheet, row, numbers);
        double period_s = mc_number_or_nan(sheet, row, columns->period);
        size_t count;
        const mc_shown_interval *intervals = mc_shown_in_trial(shown, trial, &count);
        for (size_t i = 0; i < count && !mc_has_outcome(sheet, row, MC_OUTCOME_INTERRUPTED); i++) {
            double ratio = mc_speed_ratio(&intervals[i], period_s);
            keep_worse(&timing->worst_speed, ratio, trial);
            if (mc_number_or_nan(sheet, row, sheet->dropped_frames) == 0) {
                keep_worse(&timing->worst_speed_without_drops, ratio, trial);
            }
        }
    }
}

// The fit does not need the flips, so a table that cannot be read only gets a note.
static void read_speeds(const mc_trial_table *sheet, const timing_columns *columns,
                        mc_timing *timing) {
    timing->worst_speed = timing->worst_speed_without_drops = (mc_worst_speed){NAN, NAN};
    mc_path path;
    if (!mc_run_file_path(sheet->source->path, MC_EVENTS_ENDING, &path) ||
        !mc_path_exists(path.text)) {
        return;
    }
    mc_shown shown = {0};
    mc_error fault;
    if (mc_shown_read(path.text, NULL, &shown, &fault)) {
        add_speeds(sheet, columns, &shown, timing);
    } else {
        mc_add_note(sheet->study, "The speeds really shown are unknown: %s.", fault.message);
    }
    mc_arena_free(&shown.arena);
}

bool mc_read_timing(const mc_trial_table *sheet, mc_error *error) {
    size_t rows = mc_table_rows(sheet->table);
    mc_timing *timing = &sheet->source->timing;
    *timing = (mc_timing){.trials = rows, .late_fixation_frames = NAN, .most_clipped = NAN};
    timing->duration_errors_ms =
        mc_arena_array(&sheet->study->arena, MC_MAX_INTERVALS * rows, sizeof(double));
    if (!timing->duration_errors_ms) {
        return mc_fail_memory(error);
    }
    timing_columns columns = find_columns(sheet->table);
    for (size_t row = 0; row < rows; row++) {
        if (!add_row(sheet, &columns, row, timing, error)) {
            return false;
        }
    }
    read_speeds(sheet, &columns, timing);
    return true;
}
