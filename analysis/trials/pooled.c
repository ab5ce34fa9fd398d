#include "analysis/trials/pooled.h"

#include <math.h>
#include <string.h>

#include "analysis/trials/level.h"
#include "analysis/trials/people.h"
#include "host/base/hash.h"

#define CONDITIONS                                                                                 \
    "condition cond group task session ses day phase experiment exp treatment drug dose eye "      \
    "adaptor adapter adapt adaptation "                                                            \
    "contrast sf tf frequency size eccentricity ecc orientation ori direction speed coherence "    \
    "luminance colour color mask noise "                                                           \
    "cue attention pedestal standard reference stimulus stim type modality soa practice training"
// Columns with these words in their names are no condition,
#define BOOKKEEPING                                                                                \
    "rt key keys button corr correct acc accuracy response resp answer choice chosen index idx "   \
    "thisn thisrepn thistrialn thisindex ran rep repeat repetition seed interval side first "      \
    "staircase stair track reversal stepsize step frames dropped outcome simulated"
// these only if their values look like one,
#define TIMES "time timestamp date onset offset started stopped elapsed latency"
// and these only if their values are also words.
#define COUNTERS "block run order trial trials trialnum trialnumber trialno"

// More different values than this are a measurement, not a condition.
enum { MOST_CONDITIONS = 8, CELLS_REMEMBERED = 512, MOST_IN_ADVICE = 3 };

typedef struct mc_watched_column {
    const char *name;
    const char *pooled_in; // the file in which a group met its second value; NULL until then
    bool person;
    const char *first_values[MC_MAX_GROUPS];
} watched;

static uint64_t hash_numbers(const double *numbers, size_t count) {
    uint64_t hash = MC_HASH_START;
    for (size_t i = 0; i < count; i++) {
        unsigned char bytes[sizeof *numbers];
        memcpy(bytes, &numbers[i], sizeof bytes);
        hash = mc_hash(hash, bytes, sizeof bytes);
    }
    return hash;
}

// Whether the column has a few values that do not follow from the stimulus and the answer, as a
// key's name or a level's index would.
static bool crosses_trials(const mc_trial_table *sheet, int column, const mc_observation *trials,
                           size_t count) {
    struct {
        uint64_t cell;
        int value;
    } seen[CELLS_REMEMBERED] = {{0}};
    mc_tally values = {0};
    bool crosses = false;
    for (const mc_observation *trial = trials;
         trial < trials + count && values.count <= MOST_CONDITIONS; trial++) {
        const char *text = mc_table_text(sheet->table, trial->row, column);
        const double key[] = {trial->group,           trial->reference_speed,
                              trial->reference_level, trial->comparison_level,
                              trial->cell.x,          sheet->trials < 0 ? trial->cell.k : 0};
        if (!mc_table_is_missing(text)) {
            uint64_t cell = hash_numbers(key, MC_COUNT(key)),
                     slot = (cell >> 32) % CELLS_REMEMBERED;
            int value = mc_tally_add(&values, text, trial->row);
            crosses |= seen[slot].cell == cell && seen[slot].value != value;
            seen[slot].cell = cell;
            seen[slot].value = value;
        }
    }
    return crosses && values.count <= MOST_CONDITIONS;
}

static bool is_suspect(const mc_trial_table *sheet, int column, const mc_observation *trials,
                       size_t count) {
    const char *name = mc_table_column_name(sheet->table, column);
    if (!*name || mc_is_measured(sheet, column) || column == sheet->observer.column) {
        return false;
    }
    if (mc_is_stimulus_pair(sheet, column) || strcmp(name, MC_REFERENCE_SPEED) == 0) {
        return true;
    }
    // A log's sidecar says what its conditions are, but not why two of them show the same.
    if (sheet->source->is_log && strcmp(name, "condition") == 0) {
        return crosses_trials(sheet, column, trials, count);
    }
    bool paired = strncmp(name, MC_REFERENCE_PREFIX, strlen(MC_REFERENCE_PREFIX)) == 0 ||
                  strncmp(name, MC_COMPARISON_PREFIX, strlen(MC_COMPARISON_PREFIX)) == 0;
    if (sheet->source->is_log ||
        (paired && mc_mentions(name, "side position pos location place"))) {
        return false;
    }
    if (mc_looks_like_person(name) || mc_mentions(name, "condition cond session")) {
        return true;
    }
    if (mc_mentions(name, BOOKKEEPING)) {
        return false;
    }
    if (mc_mentions(name, CONDITIONS) && !mc_mentions(name, TIMES)) {
        return true;
    }
    bool counter = count && mc_mentions(name, COUNTERS) &&
                   !isnan(mc_number_or_nan(sheet, trials->row, column));
    return !counter && crosses_trials(sheet, column, trials, count);
}

// NULL if there is no room.
static watched *find_watched(mc_watch *watch, mc_arena *arena, const char *name) {
    for (int i = 0; i < watch->count; i++) {
        if (strcmp(watch->columns[i]->name, name) == 0) {
            return watch->columns[i];
        }
    }
    watched *added =
        watch->count < MC_MOST_WATCHED ? mc_arena_array(arena, 1, sizeof *added) : NULL;
    if (added) {
        added->name = mc_arena_format(arena, "%s", name);
        added->person = mc_looks_like_person(name);
        watch->columns[watch->count++] = added;
    }
    return added;
}

static void watch_field(mc_watch *watch, const mc_trial_table *sheet, const char *name,
                        mc_field_of_rows field, const mc_observation *trials, size_t count) {
    mc_arena *arena = &sheet->study->arena;
    watched *column = find_watched(watch, arena, name);
    for (size_t i = 0; column && !column->pooled_in && i < count; i++) {
        const char *text = mc_field_label(sheet, field, trials[i].row);
        const char **first = &column->first_values[trials[i].group];
        if (text && !*first) {
            *first = mc_arena_format(arena, "%s", text);
        } else if (text &&
                   (column->person ? strcmp(*first, text) != 0 : !mc_same_value(*first, text))) {
            column->pooled_in = sheet->source->path;
        }
    }
}

// PsychoPy fills a loop's counter in the rows of that loop, which may be one of training.
static void note_loop(const mc_trial_table *sheet, int column, const mc_observation *trials,
                      size_t count) {
    const char *name = mc_table_column_name(sheet->table, column);
    if (!mc_has_ending(name, ".thisn")) {
        return;
    }
    size_t inside = 0;
    for (size_t i = 0; i < count; i++) {
        inside += !mc_table_is_missing(mc_table_text(sheet->table, trials[i].row, column));
    }
    if (inside && 2 * inside <= count) {
        mc_add_note(sheet->study,
                    "The trials of the loop \"%.*s\" are pooled with the others; --where '%s=' "
                    "leaves them out.",
                    (int)(strlen(name) - strlen(".thisn")), name, name);
    }
}

// PsychoPy and jsPsych score a trial that timed out, mostly as wrong.
static void note_scored_silence(const mc_trial_table *sheet, const mc_observation *trials,
                                size_t count) {
    const char *score = mc_table_column_name(sheet->table, sheet->response);
    const char *name = mc_has_ending(score, ".corr")
                           ? mc_arena_format(&sheet->study->arena, "%.*skeys",
                                             (int)(strlen(score) - strlen("corr")), score)
                           : "response";
    int keys = mc_mentions(score, "corr correct") ? mc_table_find(sheet->table, name) : -1;
    size_t silent = 0;
    const char *spelling = NULL;
    for (size_t i = 0; keys >= 0 && i < count; i++) {
        const char *text = mc_table_label(sheet->table, trials[i].row, keys);
        spelling = mc_table_is_missing(text) ? text : spelling;
        silent += mc_table_is_missing(text);
    }
    if (silent && silent < count) {
        mc_add_note(sheet->study,
                    "Trials with no answer in \"%s\" count as \"%s\" scores them; --where '%s!=%s' "
                    "leaves them out.",
                    name, score, name, spelling ? spelling : "");
    }
}

void mc_watch_columns(mc_watch *watch, const mc_trial_table *sheet, const mc_observation *trials,
                      size_t count) {
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        if (!mc_is_kept_apart(sheet, column) && is_suspect(sheet, column, trials, count)) {
            watch_field(watch, sheet, mc_table_column_name(sheet->table, column),
                        (mc_field_of_rows){column, NULL}, trials, count);
        }
        note_loop(sheet, column, trials, count);
    }
    if (!sheet->source->is_log && sheet->response >= 0) {
        note_scored_silence(sheet, trials, count);
    }
    watch_field(watch, sheet, "session", (mc_field_of_rows){-1, sheet->session}, trials, count);
}

void mc_note_pooled_columns(const mc_watch *watch, mc_study *study) {
    const char *quoted = "", *listed = "", *path = NULL;
    int count = 0;
    for (int i = 0; i < watch->count; i++) {
        const watched *column = watch->columns[i];
        if (column->pooled_in) {
            study->pooled =
                mc_arena_format(&study->arena, "%s%s“%s”", study->pooled ? study->pooled : "",
                                study->pooled ? " or " : "", column->name);
        }
        if (column->pooled_in && column->person) {
            mc_add_note(study,
                        "Rows that differ in \"%s\" are pooled, first in %s; --observer %s fits "
                        "them apart.",
                        column->name, column->pooled_in, column->name);
        } else if (column->pooled_in) {
            quoted = mc_arena_format(&study->arena, "%s%s\"%s\"", quoted, path ? ", " : "",
                                     column->name);
            listed =
                mc_arena_format(&study->arena, "%s%s%s", listed, path ? "," : "", column->name);
            path = count++ ? path : column->pooled_in;
        }
    }
    if (path) {
        mc_add_note(study,
                    "Rows that differ in %s are pooled, first in %s; --by %s fits them apart.",
                    quoted, path, count <= MOST_IN_ADVICE ? listed : "COLUMN");
    }
}
