#include "analysis/trials/group.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/trials/rounding.h"
#include "analysis/trials/setups.h"
#include "analysis/trials/tasks.h"
#include "analysis/trials/triads.h"

bool mc_group_trials(mc_grouping *grouping, const mc_trial_table *sheet, mc_observation *trials,
                     size_t count, mc_error *error) {
    if (!mc_assign_groups(sheet, &grouping->index, trials, count, error)) {
        return false;
    }
    mc_watch_columns(&grouping->watch, sheet, trials, count);
    return true;
}

// NAN equals everything, which is sound because a group has it in all its trials or in none.
static int compare(double a, double b) {
    return (a > b) - (a < b);
}

static int by_curve(const mc_observation *a, const mc_observation *b) {
    int order = compare(a->group, b->group);
    order = order ? order : compare(a->reference_speed, b->reference_speed);
    order = order ? order : compare(a->reference_level, b->reference_level);
    return order ? order : compare(a->comparison_level, b->comparison_level);
}

static int by_cell(const void *first, const void *second) {
    const mc_observation *a = first, *b = second;
    int order = by_curve(a, b);
    return order ? order : compare(a->cell.x, b->cell.x);
}

static int by_title(const void *first, const void *second) {
    const mc_group *a = first, *b = second;
    int order = strverscmp(a->observer, b->observer);
    order = order ? order : a->simulated - b->simulated;
    return order ? order : strverscmp(a->title, b->title);
}

static const char *make_title(mc_study *study, const mc_group *group) {
    const char *label = group->setup->label;
    const char *title =
        mc_arena_format(&study->arena, "%s%s%s%s", group->observer,
                        group->simulated ? " (simulated)" : "", *label ? "; " : "", label);
    for (int i = 0; i < study->reading.by.count; i++) {
        title = mc_arena_format(&study->arena, "%s; %s=%s", title, study->reading.by.items[i],
                                group->by[i]);
    }
    return title;
}

static void fill_curves(mc_study *study, const mc_observations *trials, mc_curve_data *curves,
                        mc_cell *cells) {
    for (size_t i = 0, curve_count = 0, cell_count = 0; i < trials->count; i++) {
        const mc_observation *trial = &trials->items[i];
        mc_group *group = &study->groups[trial->group];
        if (i == 0 || by_curve(trial - 1, trial) != 0) {
            group->curves = group->curve_count++ ? group->curves : &curves[curve_count];
            curves[curve_count++] =
                (mc_curve_data){trial->reference_speed, trial->reference_level,
                                trial->comparison_level, .cells = &cells[cell_count]};
        }
        mc_curve_data *curve = &curves[curve_count - 1];
        if (i == 0 || by_cell(trial - 1, trial) != 0) {
            cells[cell_count++].x = trial->cell.x;
            curve->cell_count++;
        }
        cells[cell_count - 1].n += trial->cell.n;
        cells[cell_count - 1].k += trial->cell.k;
        curve->trials += trial->cell.n;
        group->trials += trial->cell.n;
    }
}

bool mc_finish_groups(const mc_grouping *grouping, mc_study *study, mc_observations *trials,
                      mc_error *error) {
    mc_note_pooled_columns(&grouping->watch, study);
    mc_label_setups(study);
    if (!mc_remove_rounding_noise(study, trials, error) || !mc_settle_tasks(study, trials, error) ||
        !mc_gather_triads(study, trials, error)) {
        return false;
    }
    for (size_t i = 0; i < trials->count; i++) {
        mc_observation *trial = &trials->items[i];
        trial->cell.x =
            mc_axis_value(&study->reading, &study->groups[trial->group].setup->question, trial);
    }
    qsort(trials->items, trials->count, sizeof *trials->items, by_cell);
    size_t cell_count = 0;
    for (size_t i = 0; i < trials->count; i++) {
        study->curve_count += i == 0 || by_curve(&trials->items[i - 1], &trials->items[i]) != 0;
        cell_count += i == 0 || by_cell(&trials->items[i - 1], &trials->items[i]) != 0;
    }
    if (study->curve_count > MC_MAX_CURVES) {
        return mc_reject(error,
                         "the trials make %zu curves, and the limit is %d; does the reference's "
                         "speed or a level change from trial to trial?",
                         study->curve_count, MC_MAX_CURVES);
    }
    mc_curve_data *curves = mc_arena_array(&study->arena, study->curve_count, sizeof *curves);
    mc_cell *cells = mc_arena_array(&study->arena, cell_count, sizeof *cells);
    if (!curves || !cells) {
        return mc_fail_memory(error);
    }
    fill_curves(study, trials, curves, cells);
    for (size_t i = 0; i < study->group_count; i++) {
        study->groups[i].title = make_title(study, &study->groups[i]);
        if (study->groups[i].trials > UINT32_MAX) {
            return mc_reject(error, "%s has more than the limit of %u trials",
                             study->groups[i].title, UINT32_MAX);
        }
    }
    qsort(study->groups, study->group_count, sizeof *study->groups, by_title);
    return true;
}
