// Trials from logs and tables, sorted into the groups that are fitted apart.
//
// study.c drives four stages, each of which knows only those before it:
//   find    paths to files                                 find.h
//   read    a file to a table whose columns have roles     read.h
//   select  rows to trials, or to a reason for leaving out select.h
//   group   trials to groups and curves                    group.h
#pragma once

#include "analysis/curves/curve_fit.h"
#include "analysis/scaling/scaling.h"
#include "analysis/trials/names.h"
#include "analysis/trials/parameters.h"
#include "analysis/trials/question.h"

// More groups than the usual limit are a slip, unless a protocol crosses keys.
enum { MC_USUAL_MAX_GROUPS = 2000, MC_MAX_GROUPS = 20000, MC_MAX_CURVES = 20000 };

// How every table of results starts, so that none is taken for trials.
#define MC_RESULT_COLUMNS "observer,simulated,stimulus,level_name"

typedef struct {
    const char *name, *value;
    bool negated; // NAME!=VALUE
} mc_assignment;

typedef struct {
    mc_assignment items[MC_MAX_NAMES];
    int count;
} mc_assignments;

// Columns go by name or by number, and are NULL for their defaults.
typedef struct {
    const char *x_column; // given for any psychometric table; NULL for speed discrimination
    const char *response_column, *trials_column, *observer_column;
    const char *level;      // the X of reference_X and comparison_X, or "none"
    mc_names by;            // columns whose values are fitted apart
    mc_names pool;          // keys of parameters that may differ within a group
    mc_assignments columns; // mcrig's names for a table's own
    mc_assignments where;   // the rows to use
    const char *answer;     // the value that counts as yes; NULL if that is plain
    const char *variable;   // as in mc_table_request
    mc_names gaze;          // tables of `gaze trials`, or folders of them
    bool include_dropped;
    bool log_x;      // cells hold ln x
    bool keeps_zero; // with log_x: trials at 0 are kept, as mc_blank_cells describes
} mc_study_options;

typedef enum {
    MC_PRACTICE,
    MC_TIMED_OUT,
    MC_INTERRUPTED,
    MC_NOT_ASKED,
    MC_NO_ANSWER,
    MC_UNUSABLE_STIMULUS,
    MC_NO_JUDGED_VALUE,
    MC_NO_LEVEL,
    MC_DROPPED_FRAMES,
    MC_BROKEN_FIXATION,
    MC_TORN_LINE,
    MC_NOT_ASKED_FOR,
    MC_TOTALS,
    MC_TEXT_LINE,
    MC_COPY,
    MC_REASONS,
} mc_reason;

const char *mc_reason_text(mc_reason reason, const mc_study_options *reading);

// The speed that an interval really had, over that planned; NAN if the flips are unknown.
typedef struct {
    double ratio, trial;
} mc_worst_speed;

// Over all the rows of a log, used or not.
typedef struct {
    size_t trials, trials_with_drops;
    double dropped_frames;
    double late_fixation_frames; // NAN if not logged
    double *duration_errors_ms;  // each timed interval, less its frames times the frame period
    size_t timed_intervals;
    double interval_frames, interval_s; // as planned for the last trial; NAN if not logged
    double most_clipped;                // NAN if not logged
    mc_worst_speed worst_speed, worst_speed_without_drops;
} mc_timing;

typedef struct {
    const char *path;
    const char *how; // it was read, for people
    bool is_log;
    cJSON *sidecar;                    // NULL if there is none
    const cJSON *session;              // its "mcrig" object
    uint64_t digest;                   // of its cells, to notice copies
    uint64_t answers_digest;           // of the answers used
    size_t used, left_out[MC_REASONS]; // rows
    mc_timing timing;
} mc_source;

// The parameters that all trials of a group share.
typedef struct mc_setup {
    mc_parameters parameters;
    const char *level; // the name of what varies; NULL if nothing does
    const char *label; // what sets it apart from the study's other setups; "" if there are none
    struct mc_setup *next;
    mc_question question;
    mc_parameter_sum sum; // of `parameters`
} mc_setup;

// One condition of one file.
typedef struct {
    const mc_source *source;
    const char *condition;
    mc_parameters parameters;
    const mc_setup *setup;
} mc_origin;

typedef struct mc_origin_list {
    const mc_origin *origin;
    struct mc_origin_list *next;
} mc_origin_list;

typedef struct {
    const char *observer;
    bool simulated;
    const mc_setup *setup;
    const char *task; // "" if unknown or pooled
    const char *by[MC_MAX_NAMES];
    double by_number[MC_MAX_NAMES]; // NAN where `by` is a label
    const char *title;              // all of the above, for people
    mc_origin_list *origins;
    mc_curve_data *curves; // by speed, reference level and comparison level; cells end to end
    size_t curve_count;
    mc_triads *triads; // in place of curves: the trials of each scale, by level
    size_t scale_count;
    double trials;
} mc_group;

typedef struct mc_note {
    const char *text;
    struct mc_note *next;
} mc_note;

// Starts zeroed.
typedef struct {
    mc_arena arena;
    mc_study_options reading;
    mc_source *sources;
    size_t source_count, input_count; // files that were read, and that were found
    mc_setup *setups;
    mc_group *groups;
    size_t group_count, curve_count, scale_count;
    mc_cell at_zero;       // with log_x: the trials left out for a stimulus of 0
    double negative_level; // with log_x: the one below 0 that was left out, or 0
    mc_note *notes;        // what the reader of the results should know; also sent to the reporter
    const char *pooled; // the columns that look like conditions, and that nobody set apart; or NULL
    const mc_reporter *reporter;
    struct mc_gaze_tables *gaze; // NULL without --gaze
    // What the stages met, for the messages at the end.
    size_t passive_logs;
    bool has_crossed_keys;
    bool tasks_apart, answer_found, where_found[MC_MAX_NAMES];
    const char *where_values[MC_MAX_NAMES]; // some that the column has instead
    const char *first_skipped;              // why that file was
} mc_study;

// Reads files and folders. Rejects input that leaves no trial. The texts of `reading` must outlive
// the study, which the caller frees whether or not this succeeds.
bool mc_study_read(mc_study *study, const char *const *paths, int path_count,
                   const mc_study_options *reading, const mc_reporter *reporter, mc_error *error);
void mc_study_free(mc_study *study);
// Keeps the text, which must live as long as the study, unless it is already there.
void mc_study_note(mc_study *study, const char *text);
#define mc_add_note(study, ...) mc_study_note(study, mc_arena_format(&(study)->arena, __VA_ARGS__))
size_t mc_study_left_out(const mc_study *study, mc_reason reason);
