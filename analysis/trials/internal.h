// What the files that read trials share.
#pragma once

#include "analysis/trials/study.h"
#include "host/base/table.h"

typedef struct {
    const char *path;
    bool guessed; // found in a folder without logs, so it may hold something else
} mc_input;

// The caller frees *inputs; the paths live in the study's arena.
bool mc_find_inputs(mc_study *study, const char *const *paths, int path_count, mc_input **inputs,
                    size_t *count, mc_error *error);

// Columns are -1 where absent.
typedef struct {
    mc_study *study;
    mc_source *source;
    const mc_table *table;
    const char *level; // its name; NULL if nothing varies
    int x, reference_speed, reference_level, comparison_level, response, trials;
    int observer, simulated, condition, practice, outcome, dropped_frames, by[MC_MAX_NAMES];
} mc_trial_table;

// Reads the sidecar and finds the columns, given the first three members.
bool mc_trial_table_open(mc_trial_table *sheet, mc_error *error);
// Adds each reference_X and comparison_X, other than the level, that is the same in every row.
void mc_trial_table_add_fixed_pairs(const mc_trial_table *sheet, mc_parameters *parameters);
bool mc_read_timing(const mc_trial_table *sheet, mc_error *error);
// Sets `is_copy` if an earlier log has the same contents. Rejects another state of the same run.
bool mc_check_for_copy(const mc_trial_table *sheet, bool *is_copy, mc_error *error);
// `condition` may be NULL.
const mc_origin *mc_make_origin(const mc_trial_table *sheet, const char *condition,
                                mc_error *error);
// The same text, or the same number, since spreadsheets drop leading zeros.
bool mc_same_label(const char *a, const char *b);
void mc_label_setups(mc_study *study);

typedef struct {
    size_t group;
    double reference_speed, reference_level, comparison_level;
    mc_cell cell;
} mc_observation;

// Rows on their way to becoming curves.
typedef struct {
    mc_observation *items;
    size_t count;
} mc_observations;

bool mc_read_rows(const mc_trial_table *sheet, mc_observations *trials, mc_error *error);
// Finds or adds the group with the observer, simulated, setup and by of `key`.
bool mc_find_group(mc_study *study, const mc_group *key, const mc_origin *origin, size_t *index,
                   mc_error *error);
// Gives the groups their curves, titles and final order. Reorders the trials.
bool mc_finish_groups(mc_study *study, mc_observations *trials, mc_error *error);
