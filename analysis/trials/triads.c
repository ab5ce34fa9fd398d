#include "analysis/trials/triads.h"

#include <stdlib.h>
#include <string.h>

// NAN equals everything: a group has no level in all its trials, or one in each.
static int compare(double a, double b) {
    return (a > b) - (a < b);
}

static int by_set(const mc_observation *a, const mc_observation *b) {
    int order = compare(a->group, b->group);
    return order ? order : compare(a->reference_level, b->reference_level);
}

static int by_triad(const void *first, const void *second) {
    const mc_observation *a = first, *b = second;
    int order = by_set(a, b);
    order = order ? order : compare(a->ends[0], b->ends[0]);
    order = order ? order : compare(a->cell.x, b->cell.x);
    return order ? order : compare(a->ends[1], b->ends[1]);
}

static int place_of(const double *values, int count, double value) {
    int place = 0;
    while (place < count && values[place] < value && !mc_same_number(values[place], value)) {
        place++;
    }
    return place;
}

static double member(const mc_observation *trial, int which) {
    return which == 1 ? trial->cell.x : trial->ends[which / 2];
}

// False if there are too many.
static bool find_values(const mc_observation *trials, size_t count, double *values, int *found) {
    for (size_t i = 0; i < 3 * count; i++) {
        double value = member(&trials[i / 3], (int)(i % 3));
        int place = place_of(values, *found, value);
        if (place < *found && mc_same_number(values[place], value)) {
            continue;
        }
        if (*found == MC_MAX_SCALED_VALUES) {
            return false;
        }
        memmove(values + place + 1, values + place, (*found - place) * sizeof *values);
        values[place] = value;
        ++*found;
    }
    return true;
}

static bool fill_set(mc_arena *arena, const mc_observation *trials, size_t count, mc_triads *set,
                     mc_error *error) {
    double values[MC_MAX_SCALED_VALUES];
    int found = 0;
    if (!find_values(trials, count, values, &found)) {
        return mc_reject(error, "one observer's triads have more than %d values; try --by file",
                         MC_MAX_SCALED_VALUES);
    }
    mc_cell *cells = mc_arena_array(arena, count, sizeof *cells);
    mc_triad *triads = mc_arena_array(arena, count, sizeof *triads);
    *set = (mc_triads){trials->reference_level,
                       mc_arena_copy(arena, values, found, sizeof *values),
                       found,
                       triads,
                       cells,
                       0,
                       (double)count};
    if (arena->failed) {
        return mc_fail_memory(error);
    }
    for (const mc_observation *trial = trials; trial < trials + count; trial++) {
        set->count += trial == trials || by_triad(trial - 1, trial) != 0;
        for (int i = 0; i < 3; i++) {
            triads[set->count - 1].places[i] = place_of(values, found, member(trial, i));
        }
        cells[set->count - 1].n += trial->cell.n;
        cells[set->count - 1].k += trial->cell.k;
    }
    return true;
}

// Moves the triads to the end, and returns how many there are.
static size_t set_aside(const mc_study *study, mc_observations *trials) {
    size_t all = trials->count;
    for (size_t i = all; i-- > 0;) {
        mc_observation trial = trials->items[i];
        if (study->groups[trial.group].setup->question.kind == MC_ASKS_TRIAD) {
            trials->items[i] = trials->items[--trials->count];
            trials->items[trials->count] = trial;
        }
    }
    return all - trials->count;
}

bool mc_gather_triads(mc_study *study, mc_observations *trials, mc_error *error) {
    size_t count = set_aside(study, trials);
    mc_observation *items = trials->items + trials->count;
    qsort(items, count, sizeof *items, by_triad);
    for (size_t i = 0; i < count; i++) {
        study->scale_count += i == 0 || by_set(&items[i - 1], &items[i]) != 0;
    }
    mc_triads *set = mc_arena_array(&study->arena, study->scale_count, sizeof *set);
    if (!set) {
        return mc_fail_memory(error);
    }
    for (size_t first = 0, end = 1; first < count; first = end++, set++) {
        while (end < count && by_set(&items[first], &items[end]) == 0) {
            end++;
        }
        if (!fill_set(&study->arena, items + first, end - first, set, error)) {
            return false;
        }
        mc_group *group = &study->groups[items[first].group];
        group->triads = group->scale_count++ ? group->triads : set;
        group->trials += set->trials;
    }
    return true;
}
