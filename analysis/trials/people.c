#include "analysis/trials/people.h"

#include <string.h>

// In order of preference.
static const char *const people[] = {"observer", "subject", "participant", "subj", "sub",
                                     "sbj",      "ppt",     "pp",          "vp",   "person",
                                     "obs",      "animal",  "monkey"};
static const char *const endings[] = {"",        "_id",  "_nr",   "_no",   "_num",
                                      "_number", "_idx", "_code", "_name", "_initials"};
static const char *const others[] = {"pid",      "sid",    "prolific_pid", "worker_id",
                                     "mouse_id", "rat_id", "patient_id",   "initials"};

bool mc_looks_like_person(const char *name) {
    return mc_spells_one_of(
               name, strlen(name),
               "id name obs who user userid username sn rat mouse patient workerid runid") ||
           mc_mentions(name, "observer subject participant subj sub sbj ppt pp vp person animal "
                             "monkey pid sid initials");
}

// "animal" may be what was shown, and "obs" what was observed. People do not take turns by the
// trial.
static bool changes_by_trial(const mc_trial_table *sheet, int column) {
    const char *name = mc_table_column_name(sheet->table, column), *last = NULL;
    if (sheet->trials >= 0 ||
        !mc_spells_one_of(name, strlen(name), "pp vp person obs animal monkey pid sid")) {
        return false;
    }
    size_t rows = mc_table_rows(sheet->table), changes = 0;
    for (size_t row = 0; row < rows; row++) {
        const char *label = mc_table_label(sheet->table, row, column);
        changes += label && last && strcmp(label, last) != 0;
        last = label ? label : last;
    }
    return 4 * changes > rows;
}

// A column that is empty names nobody, and one with a name for each row only counts the rows.
static bool names_people(const mc_trial_table *sheet, int column, bool surely) {
    if (column < 0 || mc_is_measured(sheet, column) || changes_by_trial(sheet, column)) {
        return false;
    }
    size_t rows = mc_table_rows(sheet->table), filled = 0, counting = 0;
    for (size_t row = 0; row < rows && (!filled || counting == row); row++) {
        filled += !mc_table_is_missing(mc_table_label(sheet->table, row, column)) ||
                  (surely && mc_table_label(sheet->table, row, column));
        counting +=
            !surely && counting == row && mc_number_or_nan(sheet, row, column) == (double)row + 1;
    }
    return filled > 0 && (rows < 3 || counting < rows);
}

static int guess_column(const mc_trial_table *sheet) {
    enum { SURE_NAMES = 3 };
    for (size_t i = 0; i < MC_COUNT(people); i++) {
        for (size_t j = 0; j < MC_COUNT(endings); j++) {
            char name[32];
            snprintf(name, sizeof name, "%s%s", people[i], endings[j]);
            int column = mc_table_find(sheet->table, name);
            if (names_people(sheet, column, i < SURE_NAMES)) {
                return column;
            }
        }
    }
    for (size_t i = 0; i < MC_COUNT(others); i++) {
        int column = mc_table_find(sheet->table, others[i]);
        if (names_people(sheet, column, false)) {
            return column;
        }
    }
    return -1;
}

bool mc_find_observer(mc_trial_table *sheet, mc_error *error) {
    const char *given = sheet->study->reading.observer_column;
    const mc_input *input = sheet->input;
    int column = given ? mc_table_find(sheet->table, given) : guess_column(sheet);
    const char *subject = mc_json_text(sheet->source->session, "subject", NULL);
    sheet->observer = (mc_field_of_rows){column, subject ? subject : input->observer};
    if (column >= 0) {
        const char *name = mc_table_column_name(sheet->table, column);
        mc_describe(sheet, "observers from \"%s\"", name);
        if (!given && strcmp(name, mc_columns.observer.name) != 0) {
            mc_add_note(sheet->study,
                        "The column \"%s\" is taken to name the observer; --observer file makes "
                        "each file one observer.",
                        name);
        }
        return mc_table_check_unique(sheet->table, column, error);
    }
    bool by_folder = given && strcasecmp(given, "folder") == 0;
    if (by_folder || (given && strcasecmp(given, "file") == 0)) {
        sheet->observer.fixed = by_folder ? input->folder : input->stem;
    } else if (!subject && input->observer_by_folder) {
        mc_study_note(sheet->study, "Tables that name no observer take the name of their folder; "
                                    "--observer file or --observer folder chooses one of the two.");
    }
    mc_describe(sheet, "observer \"%s\", from the %s", sheet->observer.fixed,
                sheet->observer.fixed == subject ? "sidecar" : "path");
    return true;
}

// The first row has a label, and each later label differs from the last and has blanks above it.
// Rows of totals are labelled wherever they stand.
static bool looks_merged(const mc_table *table, int column, size_t *first_blank) {
    const char *last = NULL;
    size_t labels = 0, blanks = 0, run = 0;
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        const char *label = mc_table_label(table, row, column);
        if (!label) {
            *first_blank = blanks++ ? *first_blank : row;
            run++;
        } else if (last && !mc_table_is_summary(label) &&
                   (strcmp(last, label) == 0 || (!run && !mc_table_is_summary(last)))) {
            return false;
        } else {
            last = label;
            labels++;
            run = 0;
        }
        if (!last) {
            return false;
        }
    }
    return blanks > 0 && labels > 1;
}

static bool fill_if_merged(const mc_trial_table *sheet, int column, mc_error *error) {
    size_t first_blank = 0;
    if (column < 0 || !looks_merged(sheet->table, column, &first_blank)) {
        return true;
    }
    const char *name = mc_table_column_name(sheet->table, column);
    mc_describe(sheet, "blank cells of \"%s\" filled from above", name);
    mc_add_note(sheet->study,
                "In %s, blank cells of \"%s\" (the first on line %zu) are read as merged with the "
                "cell above.",
                sheet->source->path, name, mc_table_line(sheet->table, first_blank));
    return mc_table_fill_down(sheet->table, column, error);
}

bool mc_fill_merged_cells(const mc_trial_table *sheet, mc_error *error) {
    if (sheet->source->is_log) {
        return true;
    }
    bool ok = fill_if_merged(sheet, sheet->observer.column, error);
    for (int i = 0; ok && i < sheet->study->reading.by.count; i++) {
        ok = fill_if_merged(sheet, sheet->by[i].column, error);
    }
    for (int i = 0; ok && i < sheet->study->reading.where.count; i++) {
        ok = fill_if_merged(sheet, sheet->where[i].column, error);
    }
    return ok;
}
