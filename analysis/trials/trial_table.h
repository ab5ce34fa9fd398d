// One file's table, and where in it each thing is that the fit needs.
#pragma once

#include "analysis/trials/file_names.h"
#include "analysis/trials/study.h"
#include "host/base/table.h"
#include "host/log/columns.h"

// A value for each row: from a column or, if that is -1, the same for the whole file.
typedef struct {
    int column;
    const char *fixed;
} mc_field_of_rows;

// The columns that hold the stimulus and the answer; NULL for those that a task has not.
typedef struct {
    const char *x, *response, *reference;
    const char *ends[2]; // of a triad, whose middle is x
} mc_measured_names;

// Columns are -1 where absent.
typedef struct {
    mc_study *study;
    mc_source *source;
    const mc_input *input;
    mc_table *table;
    const char *task, *session, *run; // from the sidecar or the file's name; NULL if unknown
    const char *level;                // its name; NULL if nothing varies
    mc_question question;
    mc_measured_names names;
    int ends[2];
    int x, reference_speed, reference_level, comparison_level, response, trials;
    int simulated, condition, practice, outcome, dropped_frames;
    mc_field_of_rows observer, by[MC_MAX_NAMES], where[MC_MAX_NAMES];
} mc_trial_table;

// NULL for an empty cell.
const char *mc_field_label(const mc_trial_table *sheet, mc_field_of_rows field, size_t row);
bool mc_has_outcome(const mc_trial_table *sheet, size_t row, mc_outcome outcome);
// Whether --by or --where deals with the column.
bool mc_is_kept_apart(const mc_trial_table *sheet, int column);
// Whether it holds the stimulus, the answer or their count.
bool mc_is_measured(const mc_trial_table *sheet, int column);
// NAN unless the cell is a number.
double mc_number_or_nan(const mc_trial_table *sheet, size_t row, int column);

// Adds to the report's account of how the file was read.
#define mc_describe(sheet, format, ...)                                                            \
    ((sheet)->source->how = mc_arena_format(&(sheet)->study->arena, "%s; " format,                 \
                                            (sheet)->source->how, __VA_ARGS__))
