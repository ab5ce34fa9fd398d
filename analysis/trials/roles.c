#include "analysis/trials/roles.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

static int level_column(const mc_trial_table *sheet, const char *side, const char *level) {
    char name[256];
    snprintf(name, sizeof name, "%s%s", side, level);
    return mc_table_find(sheet->table, name);
}

// The X of a column reference_X that has a comparison_X, other than the speed; else NULL.
static const char *paired_name(const mc_trial_table *sheet, int column) {
    const char *name = mc_table_column_name(sheet->table, column);
    if (strncmp(name, MC_REFERENCE_PREFIX, strlen(MC_REFERENCE_PREFIX)) != 0) {
        return NULL;
    }
    name += strlen(MC_REFERENCE_PREFIX);
    return strcmp(name, "speed") != 0 && level_column(sheet, MC_COMPARISON_PREFIX, name) >= 0
               ? name
               : NULL;
}

static bool is_kept_apart(const mc_trial_table *sheet, int column) {
    for (int i = 0; i < sheet->study->reading.by.count; i++) {
        if (sheet->by[i] == column) {
            return true;
        }
    }
    return false;
}

// Whether a column holds several values that --by does not keep apart.
static bool is_mixed(const mc_trial_table *sheet, int column) {
    if (is_kept_apart(sheet, column)) {
        return false;
    }
    const char *first = NULL;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        const char *text = mc_table_text(sheet->table, row, column);
        first = first ? first : text;
        if (text && strcmp(text, first) != 0) {
            return true;
        }
    }
    return false;
}

static bool sides_differ(const mc_trial_table *sheet, const char *name) {
    double reference = NAN, comparison = NAN;
    mc_error ignored;
    return mc_table_rows(sheet->table) > 0 &&
           mc_table_number(sheet->table, 0, level_column(sheet, MC_REFERENCE_PREFIX, name),
                           &reference, &ignored) &&
           mc_table_number(sheet->table, 0, level_column(sheet, MC_COMPARISON_PREFIX, name),
                           &comparison, &ignored) &&
           fabs(reference - comparison) > 0;
}

// Between pairs that do not vary, whatever the order of the columns.
static bool is_likelier_level(const mc_trial_table *sheet, const char *name, const char *other) {
    bool differs = sides_differ(sheet, name);
    return differs != sides_differ(sheet, other) ? differs : strcmp(name, other) < 0;
}

static bool guess_level(mc_trial_table *sheet, mc_error *error) {
    char names[512] = "";
    int varying = 0;
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        const char *name = paired_name(sheet, column);
        if (name && (is_mixed(sheet, column) ||
                     is_mixed(sheet, level_column(sheet, MC_COMPARISON_PREFIX, name)))) {
            mc_text_append(names, sizeof names, "%s%s", varying++ ? ", " : "", name);
            sheet->level = name;
        } else if (name && !varying &&
                   (!sheet->level || is_likelier_level(sheet, name, sheet->level))) {
            sheet->level = name;
        }
    }
    return varying < 2 ||
           mc_reject(error,
                     "%s has several reference_X and comparison_X pairs that vary (%s); name the "
                     "level with --level",
                     sheet->source->path, names);
}

static bool find_level(mc_trial_table *sheet, mc_error *error) {
    const cJSON *protocol = mc_json_get(mc_json_get(sheet->source->session, "config"), "protocol");
    const char *varied = mc_json_text(protocol, "vary", "");
    sheet->level = sheet->study->reading.level;
    if (!sheet->level && *varied && strcmp(varied, "speed_deg_s") != 0) {
        sheet->level = varied;
    }
    if (!sheet->level && !guess_level(sheet, error)) {
        return false;
    }
    if (!sheet->level) {
        return true;
    }
    sheet->reference_level = level_column(sheet, MC_REFERENCE_PREFIX, sheet->level);
    sheet->comparison_level = level_column(sheet, MC_COMPARISON_PREFIX, sheet->level);
    if (sheet->reference_level < 0 || sheet->comparison_level < 0) {
        return mc_reject(error, "%s needs the columns reference_%s and comparison_%s",
                         sheet->source->path, sheet->level, sheet->level);
    }
    return (sheet->reference_level != sheet->reference_speed ||
            mc_reject(error, "the level cannot be the speed itself")) &&
           mc_table_check_unique(sheet->table, sheet->reference_level, error) &&
           mc_table_check_unique(sheet->table, sheet->comparison_level, error);
}

static void note_pooled_columns(const mc_trial_table *sheet) {
    mc_study *study = sheet->study;
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        const char *name = mc_table_column_name(sheet->table, column);
        const char *pair = paired_name(sheet, column);
        int twin = pair ? level_column(sheet, MC_COMPARISON_PREFIX, pair) : -1;
        bool is_level = column == sheet->reference_level || column == sheet->x;
        bool suspect = pair || strcmp(name, MC_REFERENCE_SPEED) == 0 ||
                       (!sheet->source->is_log && strcmp(name, mc_columns.condition.name) == 0);
        bool person = sheet->observer < 0 &&
                      (strcmp(name, "subject") == 0 || strcmp(name, "participant") == 0);
        if ((!suspect && !person) || is_level || column == sheet->reference_speed) {
            continue;
        }
        int mixed = is_mixed(sheet, column) ? column : twin;
        if (mixed != sheet->x && is_mixed(sheet, mixed)) {
            name = mc_table_column_name(sheet->table, mixed);
            mc_study_note(study, mc_arena_format(&study->arena,
                                                 "In %s, rows that differ in \"%s\" are pooled; "
                                                 "--%s %s fits them apart.",
                                                 sheet->source->path, name,
                                                 person ? "observer" : "by", name));
        }
    }
}

void mc_trial_table_add_fixed_pairs(const mc_trial_table *sheet, mc_parameters *parameters) {
    const mc_table *table = sheet->table;
    for (int column = 0; column < mc_table_columns(table); column++) {
        const char *pair = column == sheet->reference_level ? NULL : paired_name(sheet, column);
        for (int side = 0; pair && side < 2; side++) {
            int own = side ? level_column(sheet, MC_COMPARISON_PREFIX, pair) : column;
            const char *text = mc_table_text(table, 0, own);
            if (!text || is_kept_apart(sheet, own) || is_mixed(sheet, own)) {
                continue;
            }
            double value;
            mc_error ignored;
            bool numeric = mc_table_number(table, 0, own, &value, &ignored);
            mc_parameters_add(&sheet->study->arena, parameters, MC_PARAMETER_SETTING,
                              mc_table_column_name(table, own),
                              numeric ? mc_number_format(value).text : text);
        }
    }
}

static int find_or(const mc_trial_table *sheet, const char *name, const char *fallback) {
    return name || fallback ? mc_table_find(sheet->table, name ? name : fallback) : -1;
}

void mc_required_columns(const mc_study_options *reading, const char *names[MC_MAX_REQUIRED + 1]) {
    const char *const wanted[] = {
        reading->x_column ? NULL : MC_REFERENCE_SPEED,
        reading->x_column ? reading->x_column : MC_COMPARISON_SPEED,
        reading->response_column ? reading->response_column : MC_COMPARISON_FASTER,
        reading->trials_column,
        reading->observer_column,
    };
    size_t count = 0;
    for (size_t i = 0; i < MC_COUNT(wanted); i++) {
        names[count] = wanted[i];
        count += wanted[i] != NULL;
    }
    memcpy(names + count, reading->by.items, reading->by.count * sizeof *names);
    names[count + reading->by.count] = NULL;
}

bool mc_has_outcome(const mc_trial_table *sheet, size_t row, mc_outcome outcome) {
    const char *text = mc_table_text(sheet->table, row, sheet->outcome);
    return text && strcasecmp(text, mc_outcome_names[outcome]) == 0;
}

bool mc_assign_roles(mc_trial_table *sheet, mc_error *error) {
    const mc_study_options *reading = &sheet->study->reading;
    const mc_table *table = sheet->table;
    bool speeds = !reading->x_column, our_columns = speeds || sheet->source->is_log;
    sheet->x = find_or(sheet, reading->x_column, MC_COMPARISON_SPEED);
    sheet->response = find_or(sheet, reading->response_column, MC_COMPARISON_FASTER);
    sheet->trials = find_or(sheet, reading->trials_column, NULL);
    sheet->observer = find_or(sheet, reading->observer_column, mc_columns.observer.name);
    sheet->reference_speed = speeds ? mc_table_find(table, MC_REFERENCE_SPEED) : -1;
    sheet->reference_level = sheet->comparison_level = -1;
    sheet->simulated = mc_table_find(table, mc_columns.simulated.name);
    sheet->condition = sheet->source->is_log ? mc_table_find(table, mc_columns.condition.name) : -1;
    sheet->practice = our_columns ? mc_table_find(table, mc_columns.practice.name) : -1;
    sheet->outcome = our_columns ? mc_table_find(table, mc_columns.outcome.name) : -1;
    sheet->dropped_frames = our_columns ? mc_table_find(table, mc_columns.dropped_frames.name) : -1;
    for (int i = 0; i < reading->by.count; i++) {
        sheet->by[i] = mc_table_find(table, reading->by.items[i]);
    }
    if (!mc_table_check_unique(table, sheet->observer, error) ||
        (speeds && !find_level(sheet, error))) {
        return false;
    }
    note_pooled_columns(sheet);
    return true;
}
