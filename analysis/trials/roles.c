#include "analysis/trials/roles.h"

#include <string.h>

#include "analysis/trials/level.h"
#include "analysis/trials/people.h"
#include "analysis/trials/task_logs.h"

// A log has mcrig's names, whatever --column says of the tables beside it.
static int renamed_columns(const mc_trial_table *sheet) {
    return sheet->source->session ? 0 : sheet->study->reading.columns.count;
}

static const char *own_name(const mc_trial_table *sheet, const char *name) {
    for (int i = 0; name && i < renamed_columns(sheet); i++) {
        const mc_assignment *given = &sheet->study->reading.columns.items[i];
        if (strcasecmp(given->name, name) == 0) {
            return given->value;
        }
    }
    return name;
}

// What a name stands for in a file that has no such column; NULL if nothing.
static const char *value_of_file(const mc_trial_table *sheet, const char *name) {
    const char *unknown = sheet->source->is_log ? "" : NULL;
    const struct {
        const char *name, *value;
    } known[] = {{"task", sheet->task},
                 {"session", sheet->session},
                 {"run", sheet->run},
                 {"file", sheet->input->name},
                 {"folder", sheet->input->folder},
                 {mc_columns.observer.name, sheet->input->observer}};
    for (size_t i = 0; i < MC_COUNT(known); i++) {
        if (strcasecmp(known[i].name, name) == 0) {
            return known[i].value ? known[i].value : unknown;
        }
    }
    return NULL;
}

// The logs of other tasks have a trial to a row, whatever the tables beside them have.
static const char *trials_column(const mc_trial_table *sheet) {
    bool own = mc_has_own_judge(&sheet->question) && sheet->question.kind != MC_ASKS_ANYTHING;
    return own ? NULL : sheet->study->reading.trials_column;
}

void mc_required_columns(const mc_trial_table *sheet, const char *names[MC_MAX_REQUIRED + 1]) {
    const mc_study_options *reading = &sheet->study->reading;
    const char *const measured[] = {
        sheet->names.reference, sheet->names.x,       sheet->names.response,
        sheet->names.ends[0],   sheet->names.ends[1], trials_column(sheet),
    };
    size_t count = 0;
    for (size_t i = 0; i < MC_COUNT(measured); i++) {
        names[count] = own_name(sheet, measured[i]);
        count += measured[i] != NULL;
    }
    for (int i = 0; i < renamed_columns(sheet); i++) {
        names[count++] = reading->columns.items[i].value;
    }
    for (int i = -1; i < reading->by.count + reading->where.count; i++) {
        const char *name = i < 0 ? reading->observer_column
                           : i < reading->by.count
                               ? reading->by.items[i]
                               : reading->where.items[i - reading->by.count].name;
        names[count] = own_name(sheet, name);
        count += name && !value_of_file(sheet, name);
    }
    // Each once, so that an error names it once.
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t same = 0;
        while (same < kept && strcasecmp(names[same], names[i]) != 0) {
            same++;
        }
        names[kept] = names[i];
        kept += same == kept;
    }
    names[kept] = NULL;
}

// All are found before any is renamed, so that two names can be swapped.
static bool rename_columns(const mc_trial_table *sheet, mc_error *error) {
    const mc_assignment *given = sheet->study->reading.columns.items;
    int columns[MC_MAX_NAMES], count = renamed_columns(sheet);
    for (int i = 0; i < count; i++) {
        columns[i] = mc_table_find(sheet->table, given[i].value);
        for (int j = 0; j < i; j++) {
            if (columns[j] == columns[i]) {
                return mc_reject(error, "--column gives \"%s\" as both %s and %s", given[i].value,
                                 given[j].name, given[i].name);
            }
        }
    }
    for (int i = 0; i < count; i++) {
        mc_table_rename(sheet->table, columns[i], given[i].name);
        mc_describe(sheet, "\"%s\" as %s", given[i].value, given[i].name);
    }
    return true;
}

static int find(const mc_trial_table *sheet, const char *name) {
    return name ? mc_table_find(sheet->table, name) : -1;
}

static mc_field_of_rows find_field(const mc_trial_table *sheet, const char *name) {
    if (strcasecmp(name, mc_columns.observer.name) == 0 && find(sheet, name) < 0) {
        return sheet->observer;
    }
    return (mc_field_of_rows){find(sheet, name), value_of_file(sheet, name)};
}

// The observer models hold for degrees a second only.
static void note_speed_unit(const mc_trial_table *sheet, int column) {
    const char *unit = mc_table_column_unit(sheet->table, column);
    if (*unit && !(strstr(unit, "°") || mc_mentions(unit, "deg degree degrees dva dps"))) {
        mc_add_note(sheet->study,
                    "%s gives speeds in %s, but they are read as deg/s. Convert them, or fit plain "
                    "curves with --x.",
                    sheet->source->path, unit);
    }
}

bool mc_assign_roles(mc_trial_table *sheet, mc_error *error) {
    if (!rename_columns(sheet, error)) {
        return false;
    }
    const mc_study_options *reading = &sheet->study->reading;
    bool speeds = !reading->x_column, is_log = sheet->source->is_log;
    sheet->x = find(sheet, sheet->names.x);
    sheet->response = find(sheet, sheet->names.response);
    sheet->trials = find(sheet, trials_column(sheet));
    sheet->reference_speed = find(sheet, sheet->names.reference);
    sheet->ends[0] = find(sheet, sheet->names.ends[0]);
    sheet->ends[1] = find(sheet, sheet->names.ends[1]);
    sheet->reference_level = sheet->comparison_level = -1;
    sheet->simulated = find(sheet, mc_columns.simulated.name);
    sheet->practice = find(sheet, mc_columns.practice.name);
    sheet->condition = is_log ? find(sheet, mc_columns.condition.name) : -1;
    sheet->outcome = speeds || is_log ? find(sheet, mc_columns.outcome.name) : -1;
    sheet->dropped_frames = speeds || is_log ? find(sheet, mc_columns.dropped_frames.name) : -1;
    if (!mc_find_observer(sheet, error)) {
        return false;
    }
    for (int i = 0; i < reading->by.count; i++) {
        sheet->by[i] = find_field(sheet, reading->by.items[i]);
    }
    for (int i = 0; i < reading->where.count; i++) {
        sheet->where[i] = find_field(sheet, reading->where.items[i].name);
    }
    if (speeds && (mc_has_own_judge(&sheet->question) || mc_has_task_curves(&sheet->question))) {
        return mc_find_task_level(sheet, error);
    }
    if (speeds) {
        note_speed_unit(sheet, sheet->reference_speed);
        note_speed_unit(sheet, sheet->x);
    }
    return mc_fill_merged_cells(sheet, error) && (!speeds || mc_find_level(sheet, error));
}
