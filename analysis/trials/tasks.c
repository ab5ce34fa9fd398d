#include "analysis/trials/tasks.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/trials/assign.h"

typedef struct {
    uint32_t family;            // the first group that differs from this one at most in its task
    uint32_t place;             // its index once groups are joined
    bool apart;                 // of a family's first group: two of its tasks share a speed
    const mc_observation *last; // of a family's first group: its latest trial
} member;

// Trials with no reference come last.
static int by_speed(const void *first, const void *second) {
    const mc_observation *a = first, *b = second;
    if (isnan(a->reference_speed) || isnan(b->reference_speed)) {
        return !isnan(b->reference_speed) - !isnan(a->reference_speed);
    }
    return (a->reference_speed > b->reference_speed) - (a->reference_speed < b->reference_speed);
}

static bool find_families(const mc_study *study, member *members) {
    bool any = false;
    for (uint32_t i = 0; i < study->group_count; i++) {
        while (!mc_same_but_for_task(&study->groups[members[i].family], &study->groups[i])) {
            members[i].family++;
        }
        any |= members[i].family != i;
    }
    return any;
}

static bool find_shared_speeds(const mc_study *study, mc_observations *trials, member *members) {
    qsort(trials->items, trials->count, sizeof *trials->items, by_speed);
    bool any = false;
    for (const mc_observation *trial = trials->items; trial < trials->items + trials->count;
         trial++) {
        member *head = &members[members[trial->group].family];
        bool speeds = study->groups[trial->group].setup->question.kind == MC_ASKS_SPEED;
        head->apart |= head->last && head->last->group != trial->group &&
                       (!speeds || by_speed(head->last, trial) == 0);
        head->last = trial;
        any |= head->apart;
    }
    return any;
}

static void join(mc_study *study, mc_group *into, const mc_group *group) {
    mc_origin_list **link = &into->origins;
    while (*link) {
        link = &(*link)->next;
    }
    *link = group->origins;
    into->task = mc_arena_format(&study->arena, "%s+%s", into->task, group->task);
    mc_study_note(study, "Tasks that differ only in their reference speeds are fitted as one "
                         "observer; --by task fits them apart.");
}

static void label(mc_study *study, mc_group *group) {
    mc_setup setup = *group->setup;
    setup.label = mc_arena_format(&study->arena, "%s%stask=%s", setup.label,
                                  *setup.label ? "; " : "", group->task);
    const mc_setup *kept = mc_arena_copy(&study->arena, &setup, 1, sizeof setup);
    group->setup = kept ? kept : group->setup;
}

bool mc_settle_tasks(mc_study *study, mc_observations *trials, mc_error *error) {
    member *members = mc_arena_array(&study->arena, study->group_count, sizeof *members);
    if (!members) {
        return mc_fail_memory(error);
    }
    if (!find_families(study, members)) {
        return true;
    }
    study->tasks_apart = find_shared_speeds(study, trials, members);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < study->group_count; i++) {
        const member *head = &members[members[i].family];
        if (head == &members[i] || head->apart) {
            members[i].place = kept;
            study->groups[kept++] = study->groups[i];
        } else {
            members[i].place = head->place;
            join(study, &study->groups[head->place], &study->groups[i]);
        }
    }
    study->group_count = kept;
    for (size_t i = 0; i < trials->count; i++) {
        trials->items[i].group = members[trials->items[i].group].place;
    }
    for (size_t i = 0; study->tasks_apart && i < study->group_count; i++) {
        if (*study->groups[i].task) {
            label(study, &study->groups[i]);
        }
    }
    return true;
}
