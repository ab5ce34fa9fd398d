#include "analysis/trials/gaze_tables.h"

#include <errno.h>
#include <fts.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Logs give microseconds, of which a spreadsheet may drop the last.
#define SAME_ONSET_S 2e-5

// Runs share trial numbers, and may share seeds, but never the times of their onsets.
typedef struct {
    double trial, seed, onset_s;
    const char *observer;
    int slot;
    int broken; // -1 if unknown
    int given;  // which --gaze it came by
} gaze_row;

struct mc_gaze_tables {
    gaze_row *rows; // by trial
    size_t count;
    bool matched[MC_MAX_NAMES];
    size_t *unchecked; // trials in use, for each source
    // The columns of the source in hand.
    const mc_source *source;
    int trial, observer, seeds[MC_MAX_INTERVALS], onsets[MC_MAX_INTERVALS];
};

typedef struct {
    mc_study *study;
    gaze_row *rows;
    size_t count;
    int given;
} collection;

static bool add_row(collection *found, const mc_table *table, size_t row, const char *path,
                    mc_error *error) {
    int interval = mc_table_find(table, "interval");
    const char *name = mc_table_text(table, row, interval);
    if (name && strcasecmp(name, "adaptor") == 0) {
        return true;
    }
    gaze_row own = {.given = found->given};
    double number;
    if (!mc_table_number(table, row, mc_table_find(table, "trial"), &own.trial, error) ||
        !mc_table_number(table, row, interval, &number, error) ||
        !mc_table_number(table, row, mc_table_find(table, "seed"), &own.seed, error) ||
        !mc_table_number(table, row, mc_table_find(table, "onset_s"), &own.onset_s, error) ||
        !mc_table_flag(table, row, mc_table_find(table, "broken_fixation"), &own.broken, error)) {
        return false;
    }
    const char *observer = mc_table_label(table, row, mc_table_find(table, "observer"));
    if (isnan(own.trial) || !observer || !(number >= 1 && number <= MC_MAX_INTERVALS)) {
        return mc_reject(error, "%s, line %zu: the row needs its observer, trial and interval",
                         path, mc_table_line(table, row));
    }
    own.slot = (int)number - 1;
    own.observer = mc_arena_text(&found->study->arena, observer);
    found->rows[found->count++] = own;
    return own.observer || mc_fail_memory(error);
}

static bool read_table(collection *found, const char *path, mc_error *error) {
    static const char *const required[] = {"trial",    "broken_fixation", "observer", "seed",
                                           "interval", "onset_s",         NULL};
    mc_table_request request = {required, .advice = "give the trials.csv of `mcrig gaze trials`"};
    mc_table *table = mc_table_open(path, &request, error);
    if (!table) {
        return false;
    }
    size_t count = mc_table_rows(table);
    gaze_row *rows = reallocarray(found->rows, found->count + count + 1, sizeof *rows);
    found->rows = rows ? rows : found->rows;
    bool ok = rows || mc_fail_memory(error);
    for (size_t row = 0; rows && ok && row < count; row++) {
        ok = add_row(found, table, row, path, error);
    }
    mc_table_destroy(table);
    return ok;
}

static bool read_path(collection *found, const char *path, mc_error *error) {
    FTS *walk = fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, NULL);
    if (!walk) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    bool ok = true, any = false;
    for (FTSENT *entry = fts_read(walk); ok && entry; entry = fts_read(walk)) {
        int kind = entry->fts_info;
        if (entry->fts_level > 0 && entry->fts_name[0] == '.') {
            fts_set(walk, entry, FTS_SKIP);
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
            ok =
                mc_reject(error, "cannot read %s: %s", entry->fts_path, strerror(entry->fts_errno));
        } else if (kind != FTS_D && kind != FTS_DP &&
                   (entry->fts_level == 0 || strcmp(entry->fts_name, "trials.csv") == 0)) {
            any = true;
            ok = read_table(found, entry->fts_path, error);
        }
    }
    fts_close(walk);
    return ok && (any || mc_reject(error, "%s holds no trials.csv of `mcrig gaze trials`", path));
}

static int by_trial(const void *first, const void *second) {
    const gaze_row *a = first, *b = second;
    return (a->trial > b->trial) - (a->trial < b->trial);
}

bool mc_read_gaze_tables(mc_study *study, mc_error *error) {
    const mc_names *paths = &study->reading.gaze;
    collection found = {.study = study};
    bool ok = true;
    for (; ok && found.given < paths->count; found.given++) {
        ok =
            read_path(&found, paths->items[found.given], error) || mc_error_within(error, "--gaze");
    }
    if (ok && found.rows) {
        mc_arena *arena = &study->arena;
        qsort(found.rows, found.count, sizeof *found.rows, by_trial);
        struct mc_gaze_tables tables = {
            mc_arena_copy(arena, found.rows, found.count, sizeof *found.rows), found.count,
            .unchecked = mc_arena_array(arena, study->input_count, sizeof(size_t))};
        study->gaze = mc_arena_copy(arena, &tables, 1, sizeof tables);
        ok = !arena->failed || mc_fail_memory(error);
    }
    free(found.rows);
    return ok;
}

static void find_columns(struct mc_gaze_tables *tables, const mc_trial_table *sheet) {
    const mc_table *table = sheet->table;
    tables->source = sheet->source;
    tables->trial = mc_table_find(table, mc_columns.number.name);
    tables->observer = mc_table_find(table, mc_columns.observer.name);
    for (int slot = 0; slot < MC_MAX_INTERVALS; slot++) {
        tables->seeds[slot] = mc_table_find(table, mc_column_name_of(&mc_columns.seeds, slot).text);
        tables->onsets[slot] =
            mc_table_find(table, mc_column_name_of(&mc_columns.onset_s, slot).text);
    }
}

static size_t first_of_trial(const struct mc_gaze_tables *tables, double trial) {
    size_t low = 0, high = tables->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (tables->rows[middle].trial < trial) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool is_of_row(const gaze_row *own, const mc_trial_table *sheet, size_t row) {
    const struct mc_gaze_tables *tables = sheet->study->gaze;
    const char *observer = mc_table_label(sheet->table, row, tables->observer);
    return observer && mc_same_label(own->observer, observer) &&
           own->seed == mc_number_or_nan(sheet, row, tables->seeds[own->slot]) &&
           fabs(own->onset_s - mc_number_or_nan(sheet, row, tables->onsets[own->slot])) <
               SAME_ONSET_S;
}

void mc_judge_by_gaze(const mc_trial_table *sheet, size_t row, uint8_t *reason) {
    struct mc_gaze_tables *tables = sheet->study->gaze;
    if (!tables) {
        return;
    }
    if (tables->source != sheet->source) {
        find_columns(tables, sheet);
    }
    double trial = mc_number_or_nan(sheet, row, tables->trial);
    bool broken = false, held[MC_MAX_INTERVALS] = {false};
    for (size_t i = first_of_trial(tables, trial);
         i < tables->count && tables->rows[i].trial == trial; i++) {
        const gaze_row *own = &tables->rows[i];
        if (is_of_row(own, sheet, row)) {
            tables->matched[own->given] = true;
            broken |= own->broken == 1;
            held[own->slot] |= own->broken == 0;
        }
    }
    bool all_held = held[0];
    for (int slot = 1; slot < MC_MAX_INTERVALS; slot++) {
        all_held &= held[slot] || tables->onsets[slot] < 0;
    }
    if (*reason == MC_REASONS && broken) {
        *reason = MC_BROKEN_FIXATION;
    } else if (*reason == MC_REASONS && !all_held) {
        tables->unchecked[sheet->source - sheet->study->sources]++;
    }
}

bool mc_check_gaze_tables(mc_study *study, mc_error *error) {
    const struct mc_gaze_tables *tables = study->gaze;
    for (int i = 0; tables && study->source_count && i < study->reading.gaze.count; i++) {
        if (!tables->matched[i]) {
            return mc_reject(error,
                             "--gaze: %s is of another session: no log here has a trial with the "
                             "same observer, number, seed and onset. Make it from one of these "
                             "logs, with `mcrig gaze trials`",
                             study->reading.gaze.items[i]);
        }
    }
    for (size_t i = 0; tables && i < study->source_count; i++) {
        if (tables->unchecked[i] && study->sources[i].used) {
            mc_add_note(study,
                        "Fixation is unknown in %zu of the %zu trials used from %s: --gaze has no "
                        "rows for them, or the eyes were lost. They are kept.",
                        tables->unchecked[i], study->sources[i].used, study->sources[i].path);
        }
    }
    return true;
}
