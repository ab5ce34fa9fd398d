#include "analysis/summary/facets.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/trials/log_parameters.h"

enum { MOST_FACETS = 4 * MC_MAX_SETUP_KEYS };

static const char *rounded(mc_arena *arena, const char *text, double number) {
    return isnan(number) || number == round(number) ? text : mc_arena_format(arena, "%.7g", number);
}

static mc_facet *find(const mc_facets *facets, const char *key, int by) {
    for (mc_facet *facet = facets->items; facet < facets->items + facets->count; facet++) {
        if (facet->by == by && strcmp(facet->key, key) == 0) {
            return facet;
        }
    }
    return NULL;
}

static int role_of_key(const char *key) {
    bool asks = mc_is_question_key(key) || !strcmp(key, "vary") || !strcmp(key, "simulated");
    return asks ? MC_OF_QUESTION : !strcmp(key, "simulated_observer") ? MC_OF_PERSON : MC_OF_DESIGN;
}

static void set_value(mc_facets *facets, const char *key, int by, size_t group, const char *value,
                      mc_arena *arena) {
    mc_facet *facet = find(facets, key, by);
    if (!facet && facets->count < MOST_FACETS) {
        const char **values = mc_arena_array(arena, facets->study->group_count, sizeof *values);
        facet = values ? &facets->items[facets->count++] : NULL;
        if (facet) {
            *facet = (mc_facet){key, values, by, by < 0 ? role_of_key(key) : MC_OF_DESIGN};
        }
    }
    if (facet) {
        facet->values[group] = value;
    }
    arena->failed |= !facet;
}

static bool names_people(const mc_study *study, int by) {
    bool same = true;
    for (size_t i = 0; i < study->group_count; i++) {
        same &= strcmp(study->groups[i].by[by], study->groups[i].observer) == 0;
    }
    return same;
}

mc_facets mc_find_facets(const mc_study *study, mc_arena *arena) {
    mc_facets facets = {study, mc_arena_array(arena, MOST_FACETS, sizeof *facets.items), 0};
    for (size_t i = 0; i < study->group_count && !arena->failed; i++) {
        const mc_group *group = &study->groups[i];
        const mc_parameters *keys = &group->setup->parameters;
        for (const mc_parameter *item = keys->items; item < keys->items + keys->count; item++) {
            set_value(&facets, item->key, -1, i, rounded(arena, item->value, item->number), arena);
        }
        set_value(&facets, "simulated", -1, i, group->simulated ? "1" : "0", arena);
        set_value(&facets, "task", -1, i, study->tasks_apart ? group->task : NULL, arena);
        for (int by = 0; by < study->reading.by.count; by++) {
            double number = group->by_number[by];
            const char *text =
                isnan(number) ? group->by[by] : mc_arena_format(arena, "%.0f", number);
            set_value(&facets, study->reading.by.items[by], by, i, rounded(arena, text, number),
                      arena);
        }
    }
    for (mc_facet *facet = facets.items; facet < facets.items + facets.count; facet++) {
        if (facet->by >= 0 && names_people(study, facet->by)) {
            facet->role = MC_OF_PERSON;
        }
    }
    return facets;
}

typedef struct {
    const mc_facets *facets;
    int last;
} likeness;

static int by_facets(const likeness *rule, size_t a, size_t b) {
    int order = 0;
    for (size_t i = 0; !order && i < rule->facets->count; i++) {
        const mc_facet *facet = &rule->facets->items[i];
        const char *x = facet->values[a], *y = facet->values[b];
        order = (int)facet->role > rule->last ? 0 : x && y ? strcmp(x, y) : !y - !x;
    }
    return order;
}

static int by_facets_then_place(const void *first, const void *second, void *rule) {
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    int order = by_facets(rule, a, b);
    return order ? order : (a > b) - (a < b);
}

size_t *mc_number_alike(const mc_facets *facets, int last, mc_arena *arena) {
    size_t count = facets->study->group_count;
    size_t *numbers = mc_arena_array(arena, 2 * count, sizeof *numbers);
    if (!numbers) {
        return NULL;
    }
    likeness rule = {facets, last};
    size_t *order = numbers + count;
    for (size_t i = 0; i < count; i++) {
        order[i] = i;
    }
    qsort_r(order, count, sizeof *order, by_facets_then_place, &rule);
    // First the earliest group that is like each, then that one's number.
    for (size_t i = 0; i < count; i++) {
        bool same = i > 0 && by_facets(&rule, order[i - 1], order[i]) == 0;
        numbers[order[i]] = same ? numbers[order[i - 1]] : order[i];
    }
    for (size_t i = 0, next = 0; i < count; i++) {
        numbers[i] = numbers[i] == i ? next++ : numbers[numbers[i]];
    }
    return numbers;
}

static const char *also(mc_arena *arena, const char *list, const char *item) {
    return mc_arena_format(arena, "%s%s%s", list, *list ? "; " : "", item);
}

mc_group mc_shared_part(const mc_facets *facets, const mc_group *group, int last, mc_arena *arena) {
    mc_group shared = *group;
    mc_setup setup = *group->setup;
    setup.label = shared.observer = "";
    for (const char *next = group->setup->label, *end; *next; next = *end ? end + 2 : end) {
        end = strstr(next, "; ");
        end = end ? end : strchr(next, '\0');
        const mc_facet *facet =
            find(facets, mc_arena_format(arena, "%.*s", (int)strcspn(next, "="), next), -1);
        if (!facet || (int)facet->role <= last) {
            setup.label =
                also(arena, setup.label, mc_arena_format(arena, "%.*s", (int)(end - next), next));
        }
    }
    shared.title = setup.label;
    for (const mc_facet *facet = facets->items; facet < facets->items + facets->count; facet++) {
        if (facet->by >= 0 && (int)facet->role > last) {
            shared.by[facet->by] = "";
        } else if (facet->by >= 0) {
            shared.title = also(arena, shared.title,
                                mc_arena_format(arena, "%s=%s", facet->key, group->by[facet->by]));
        }
    }
    const mc_setup *kept = mc_arena_copy(arena, &setup, 1, sizeof setup);
    shared.setup = kept ? kept : group->setup;
    return shared;
}
