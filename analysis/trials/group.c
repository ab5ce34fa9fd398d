#include "analysis/trials/group.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/trials/setups.h"
#include "host/base/file.h"
#include "host/base/number.h"

typedef struct {
    const mc_trial_table *sheet;
    const char *observer; // for rows that name none
    mc_origin_list *origins;
    size_t group; // of the last row
} reader;

static bool same_group(const mc_group *a, const mc_group *b) {
    bool same = a->setup == b->setup && a->simulated == b->simulated &&
                strcmp(a->observer, b->observer) == 0;
    for (int i = 0; same && i < MC_MAX_NAMES && a->by[i]; i++) {
        same = strcmp(a->by[i], b->by[i]) == 0;
    }
    return same;
}

// "s01" beside "S01" is more often a slip than a second person.
static void note_similar_observer(mc_study *study, const char *observer) {
    for (size_t i = 0; i < study->group_count; i++) {
        const char *earlier = study->groups[i].observer;
        if (strcasecmp(earlier, observer) == 0) {
            if (strcmp(earlier, observer) != 0) {
                mc_study_note(study, mc_arena_format(&study->arena,
                                                     "The observers \"%s\" and \"%s\" differ only "
                                                     "in case, and are fitted apart.",
                                                     earlier, observer));
            }
            return;
        }
    }
}

static bool add_group(mc_study *study, const mc_group *key, mc_error *error) {
    if (study->group_count == MC_MAX_GROUPS) {
        return mc_reject(error,
                         "there are more than %d groups of observer, stimulus and --by values; "
                         "does a --by column change from trial to trial?",
                         MC_MAX_GROUPS);
    }
    note_similar_observer(study, key->observer);
    mc_group *group = &study->groups[study->group_count++];
    *group = *key;
    group->observer = mc_arena_format(&study->arena, "%s", key->observer);
    for (int i = 0; i < study->reading.by.count; i++) {
        group->by[i] = mc_arena_format(&study->arena, "%s", key->by[i]);
    }
    return true;
}

// *index starts as a guess.
static bool join_group(mc_study *study, const mc_group *key, const mc_origin *origin, size_t *index,
                       mc_error *error) {
    if (*index >= study->group_count || !same_group(&study->groups[*index], key)) {
        for (*index = 0; *index < study->group_count && !same_group(&study->groups[*index], key);) {
            ++*index;
        }
    }
    if (*index == study->group_count && !add_group(study, key, error)) {
        return false;
    }
    mc_origin_list **link = &study->groups[*index].origins;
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
    return join_group(sheet->study, &key, origin, &state->group, error);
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

bool mc_group_trials(const mc_trial_table *sheet, mc_observation *trials, size_t count,
                     mc_error *error) {
    reader state = {.sheet = sheet, .observer = default_observer(sheet)};
    for (size_t i = 0; i < count; i++) {
        if (!find_group(&state, trials[i].row, error)) {
            return false;
        }
        trials[i].group = (uint32_t)state.group;
    }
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

bool mc_finish_groups(mc_study *study, mc_observations *trials, mc_error *error) {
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
    mc_label_setups(study);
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
