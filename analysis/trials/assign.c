#include "analysis/trials/assign.h"

#include <math.h>
#include <string.h>

#include "analysis/trials/people.h"
#include "analysis/trials/setups.h"
#include "host/base/hash.h"
#include "host/base/number.h"

enum { ORIGIN_LISTS = 1024 };

typedef struct {
    const mc_trial_table *sheet;
    mc_group_index *index;
    mc_origin_list *origins[ORIGIN_LISTS]; // by the hash of their condition
    int origin_count;
    const char *task;
    const char *only_observer; // for rows that name none; NULL if that is unclear
    bool by_number[MC_MAX_NAMES];
} reader;

bool mc_same_but_for_task(const mc_group *a, const mc_group *b) {
    bool same = a->setup == b->setup && a->simulated == b->simulated &&
                strcmp(a->observer, b->observer) == 0;
    for (int i = 0; same && i < MC_MAX_NAMES && a->by[i]; i++) {
        same = b->by[i] && (mc_same_number(a->by_number[i], b->by_number[i]) ||
                            strcmp(a->by[i], b->by[i]) == 0);
    }
    return same;
}

static bool same_group(const mc_group *a, const mc_group *b) {
    return mc_same_but_for_task(a, b) && strcmp(a->task, b->task) == 0;
}

// "s01" beside "S01", or "01" beside "1", is more often a slip than a second person.
static void note_odd_observer(mc_study *study, const char *observer) {
    if (mc_table_is_missing(observer)) {
        mc_add_note(study,
                    "\"%s\" is taken for an observer's name; if it marks rows that have none, "
                    "--where 'observer!=%s' leaves them out.",
                    observer, observer);
    }
    for (size_t i = 0; i < study->group_count; i++) {
        const char *earlier = study->groups[i].observer;
        if (mc_same_value(earlier, observer)) {
            if (strcmp(earlier, observer) != 0) {
                mc_add_note(
                    study,
                    "The observers \"%s\" and \"%s\" differ only in %s, and are fitted apart.",
                    earlier, observer, strcasecmp(earlier, observer) == 0 ? "case" : "spelling");
            }
            return;
        }
    }
}

static void note_odd_value(mc_study *study, int which, const char *value) {
    for (size_t i = 0; i < study->group_count; i++) {
        const char *earlier = study->groups[i].by[which];
        if (strcasecmp(earlier, value) == 0) {
            if (strcmp(earlier, value) != 0) {
                mc_add_note(
                    study,
                    "The values \"%s\" and \"%s\" of %s differ only in case, and are fitted apart.",
                    earlier, value, study->reading.by.items[which]);
            }
            return;
        }
    }
}

static int most_groups(const mc_study *study) {
    return study->has_crossed_keys ? MC_MAX_GROUPS : MC_USUAL_MAX_GROUPS;
}

static bool add_group(mc_study *study, const mc_group *key, mc_error *error) {
    if (study->group_count == (size_t)most_groups(study)) {
        return mc_reject(error,
                         "there are more than %d groups of observer, stimulus and --by values; "
                         "does a --by column change from trial to trial?",
                         most_groups(study));
    }
    note_odd_observer(study, key->observer);
    mc_group group = *key;
    group.observer = mc_arena_format(&study->arena, "%s", key->observer);
    for (int i = 0; i < MC_MAX_NAMES && key->by[i]; i++) {
        note_odd_value(study, i, key->by[i]);
        group.by[i] = mc_arena_format(&study->arena, "%s", key->by[i]);
    }
    study->groups[study->group_count++] = group;
    return true;
}

// Of two spellings of a number the shorter names the group, whichever comes first.
static void respell(mc_study *study, mc_group *group, const mc_group *key) {
    for (int i = 0; i < MC_MAX_NAMES && key->by[i] && group->by[i]; i++) {
        size_t length = strlen(key->by[i]), known = strlen(group->by[i]);
        if (length < known || (length == known && strcmp(key->by[i], group->by[i]) < 0)) {
            group->by[i] = mc_arena_format(&study->arena, "%s", key->by[i]);
        }
    }
}

static uint16_t *slot_of(mc_group_index *index, const mc_group *key) {
    uint64_t hash = mc_hash(MC_HASH_START + key->simulated + (uintptr_t)key->setup, key->observer,
                            strlen(key->observer));
    hash = mc_hash(hash, key->task, strlen(key->task) + 1);
    for (int i = 0; i < MC_MAX_NAMES && key->by[i]; i++) {
        hash = mc_hash(hash, key->by[i], strlen(key->by[i]) + 1);
    }
    return &index->slots[(hash ^ hash >> 32) % MC_RECENT_GROUPS];
}

static bool join_group(reader *state, const mc_group *key, const mc_origin *origin, uint32_t *index,
                       mc_error *error) {
    mc_study *study = state->sheet->study;
    uint16_t *slot = slot_of(state->index, key);
    if (*slot >= study->group_count || !same_group(&study->groups[*slot], key)) {
        for (*slot = 0; *slot < study->group_count && !same_group(&study->groups[*slot], key);) {
            ++*slot;
        }
    }
    if (*slot == study->group_count && !add_group(study, key, error)) {
        return false;
    }
    *index = *slot;
    respell(study, &study->groups[*slot], key);
    mc_origin_list ***start = &state->index->origins_of_file[*slot];
    *start = *start ? *start : &study->groups[*slot].origins;
    while (**start && (**start)->origin->source != origin->source) {
        *start = &(**start)->next;
    }
    mc_origin_list **link = *start;
    while (*link && (*link)->origin != origin) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = mc_arena_copy(&study->arena, &(mc_origin_list){origin, NULL}, 1, sizeof **link);
    }
    return !study->arena.failed || mc_fail_memory(error);
}

static const mc_origin *origin_of(reader *state, size_t row, mc_error *error) {
    const mc_trial_table *sheet = state->sheet;
    const char *condition = mc_table_label(sheet->table, row, sheet->condition);
    const char *name = condition ? condition : "";
    mc_origin_list **list =
        &state->origins[mc_hash(MC_HASH_START, name, strlen(name)) % ORIGIN_LISTS];
    for (const mc_origin_list *entry = *list; entry; entry = entry->next) {
        if (strcmp(entry->origin->condition, name) == 0) {
            return entry->origin;
        }
    }
    if (state->origin_count++ == most_groups(sheet->study)) {
        mc_reject(error, "%s has more than %d conditions", sheet->source->path,
                  most_groups(sheet->study));
        return NULL;
    }
    mc_origin_list entry = {mc_make_origin(sheet, condition, row, error), *list};
    *list = mc_arena_copy(&sheet->study->arena, &entry, 1, sizeof entry);
    return entry.origin;
}

// NULL after an error.
static const char *observer_of(const reader *state, size_t row, mc_error *error) {
    const mc_trial_table *sheet = state->sheet;
    const char *named = mc_field_label(sheet, sheet->observer, row),
               *subject = sheet->observer.fixed;
    if (named) {
        return sheet->source->session && mc_same_label(named, subject) ? subject : named;
    }
    if (!state->only_observer) {
        const char *column = mc_table_column_name(sheet->table, sheet->observer.column);
        mc_reject(error,
                  "%s, line %zu: the cell of \"%s\" is blank, so its observer is unknown. "
                  "Fill in the blank cells, or leave their rows out with --where '%s!='",
                  sheet->source->path, mc_table_line(sheet->table, row), column, column);
    }
    return state->only_observer;
}

// A decimal comma becomes a point, so that groups are named alike in every locale.
static void read_by_value(const reader *state, size_t row, int which, mc_group *key,
                          mc_number_text *number) {
    const mc_trial_table *sheet = state->sheet;
    const char *text = mc_field_label(sheet, sheet->by[which], row);
    double value =
        state->by_number[which] ? mc_number_or_nan(sheet, row, sheet->by[which].column) : NAN;
    bool missing = !text || (state->by_number[which] && isnan(value));
    key->by[which] = missing ? "" : text;
    key->by_number[which] = fabs(value) < 1e-15 ? 0 : value;
    if (!isnan(value) && strchr(key->by[which], ',')) {
        *number = mc_number_format(value);
        key->by[which] = number->text;
    }
}

static bool assign_group(reader *state, mc_observation *trial, mc_error *error) {
    const mc_trial_table *sheet = state->sheet;
    const mc_origin *origin = origin_of(state, trial->row, error);
    const char *observer = origin ? observer_of(state, trial->row, error) : NULL;
    int simulated = 0;
    if (!observer ||
        !mc_table_flag(sheet->table, trial->row, sheet->simulated, &simulated, error)) {
        return false;
    }
    mc_group key = {
        .observer = observer,
        .simulated =
            simulated == 1 || cJSON_IsTrue(mc_json_get(sheet->source->session, "simulated")),
        .setup = origin->setup,
        .task = state->task,
    };
    mc_number_text numbers[MC_MAX_NAMES];
    for (int i = 0; i < sheet->study->reading.by.count; i++) {
        read_by_value(state, trial->row, i, &key, &numbers[i]);
    }
    return join_group(state, &key, origin, &trial->group, error);
}

// Numbers are compared as numbers, unless the column also has words or names people.
static bool holds_numbers(const mc_trial_table *sheet, int column, const mc_observation *trials,
                          size_t count) {
    if (column < 0 || column == sheet->observer.column || column == sheet->condition ||
        mc_looks_like_person(mc_table_column_name(sheet->table, column))) {
        return false;
    }
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        if (!mc_table_is_missing(mc_table_text(sheet->table, trials[i].row, column))) {
            if (isnan(mc_number_or_nan(sheet, trials[i].row, column))) {
                return false;
            }
            any = true;
        }
    }
    return any;
}

// Blank cells are the file's observer's if it is a log or the column names nobody, and the first
// row's if only that one does. NULL otherwise.
static const char *find_only_observer(const mc_trial_table *sheet) {
    const char *first = NULL;
    for (size_t row = 0; !sheet->source->session && row < mc_table_rows(sheet->table); row++) {
        const char *named = mc_table_label(sheet->table, row, sheet->observer.column);
        if (named && row > 0) {
            return NULL;
        }
        first = first ? first : named;
    }
    if (first && mc_table_rows(sheet->table) > 1) {
        mc_add_note(
            sheet->study,
            "In %s, only the first row names an observer, %s, and all rows are taken for theirs.",
            sheet->source->path, first);
    }
    return first ? first : sheet->observer.fixed;
}

bool mc_assign_groups(const mc_trial_table *sheet, mc_group_index *index, mc_observation *trials,
                      size_t count, mc_error *error) {
    const mc_study_options *reading = &sheet->study->reading;
    reader state = {sheet, index,
                    .task =
                        sheet->task && !mc_names_have(&reading->pool, "task") ? sheet->task : "",
                    .only_observer = find_only_observer(sheet)};
    for (int i = 0; i < reading->by.count; i++) {
        state.by_number[i] = holds_numbers(sheet, sheet->by[i].column, trials, count);
    }
    for (size_t i = 0; i < count; i++) {
        if (!assign_group(&state, &trials[i], error)) {
            return false;
        }
    }
    return true;
}
