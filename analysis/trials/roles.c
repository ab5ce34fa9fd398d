// What kind of table a file holds: its sidecar, and the part that each column plays.
#include <math.h>
#include <string.h>

#include "analysis/trials/internal.h"
#include "host/base/file.h"
#include "host/base/number.h"
#include "host/base/text.h"

static const char reference_prefix[] = "reference_";

bool mc_names_have(const mc_names *names, const char *name) {
    for (int i = 0; i < names->count; i++) {
        if (strcasecmp(names->items[i], name) == 0) {
            return true;
        }
    }
    return false;
}

static bool read_sidecar(mc_trial_table *sheet, mc_error *error) {
    mc_source *source = sheet->source;
    source->is_log =
        mc_table_find(sheet->table, "seed_1") >= 0 && mc_table_find(sheet->table, "outcome") >= 0;
    mc_path path;
    if (!mc_path_with_ending(&path, source->path, ".json", error)) {
        return false;
    }
    if (mc_path_exists(path.text)) {
        source->sidecar = mc_json_read(path.text, error);
        // Beside someone else's table, a JSON file of that name may be anything.
        if (!source->sidecar && (source->is_log || error->status == MC_FAILED)) {
            return false;
        }
    }
    source->session = mc_json_get(source->sidecar, "mcrig");
    source->is_log |= source->session != NULL;
    return !source->session || mc_json_check_format(source->session, "mcrig-log", 1, error) ||
           mc_error_within(error, "%s", path.text);
}

static int level_column(const mc_trial_table *sheet, const char *side, const char *level) {
    char name[256];
    snprintf(name, sizeof name, "%s_%s", side, level);
    return mc_table_find(sheet->table, name);
}

// The X of a column reference_X that has a comparison_X, other than the speed; else NULL.
static const char *paired_name(const mc_trial_table *sheet, int column) {
    const char *name = mc_table_column_name(sheet->table, column);
    if (strncmp(name, reference_prefix, strlen(reference_prefix)) != 0) {
        return NULL;
    }
    name += strlen(reference_prefix);
    return strcmp(name, "speed") != 0 && level_column(sheet, "comparison", name) >= 0 ? name : NULL;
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
           mc_table_number(sheet->table, 0, level_column(sheet, "reference", name), &reference,
                           &ignored) &&
           mc_table_number(sheet->table, 0, level_column(sheet, "comparison", name), &comparison,
                           &ignored) &&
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
        if (name &&
            (is_mixed(sheet, column) || is_mixed(sheet, level_column(sheet, "comparison", name)))) {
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
    sheet->reference_level = level_column(sheet, "reference", sheet->level);
    sheet->comparison_level = level_column(sheet, "comparison", sheet->level);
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
        int twin = pair ? level_column(sheet, "comparison", pair) : -1;
        bool is_level = column == sheet->reference_level || column == sheet->x;
        bool suspect = pair || strcmp(name, "reference_speed") == 0 ||
                       (!sheet->source->is_log && strcmp(name, "condition") == 0);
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
            int own = side ? level_column(sheet, "comparison", pair) : column;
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

bool mc_trial_table_open(mc_trial_table *sheet, mc_error *error) {
    if (!read_sidecar(sheet, error)) {
        return false;
    }
    const mc_study_options *reading = &sheet->study->reading;
    const mc_table *table = sheet->table;
    bool speeds = !reading->x_column, our_columns = speeds || sheet->source->is_log;
    sheet->x = find_or(sheet, reading->x_column, "comparison_speed");
    sheet->response = find_or(sheet, reading->response_column, "comparison_faster");
    sheet->trials = find_or(sheet, reading->trials_column, NULL);
    sheet->observer = find_or(sheet, reading->observer_column, "observer");
    sheet->reference_speed = speeds ? mc_table_find(table, "reference_speed") : -1;
    sheet->reference_level = sheet->comparison_level = -1;
    sheet->simulated = mc_table_find(table, "simulated");
    sheet->condition = sheet->source->is_log ? mc_table_find(table, "condition") : -1;
    sheet->practice = our_columns ? mc_table_find(table, "practice") : -1;
    sheet->outcome = our_columns ? mc_table_find(table, "outcome") : -1;
    sheet->dropped_frames = our_columns ? mc_table_find(table, "dropped_frames") : -1;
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

static bool named_number(const mc_trial_table *sheet, size_t row, const char *name, double *value,
                         mc_error *error) {
    return mc_table_number(sheet->table, row, mc_table_find(sheet->table, name), value, error);
}

bool mc_read_timing(const mc_trial_table *sheet, mc_error *error) {
    static const char *const names[2][2] = {{"duration_1", "clipped_1"},
                                            {"duration_2", "clipped_2"}};
    size_t rows = mc_table_rows(sheet->table);
    mc_timing *timing = &sheet->source->timing;
    *timing = (mc_timing){.trials = rows, .most_clipped = NAN};
    timing->duration_errors_ms = mc_arena_array(&sheet->study->arena, 2 * rows, sizeof(double));
    if (!timing->duration_errors_ms) {
        return mc_fail_memory(error);
    }
    for (size_t row = 0; row < rows; row++) {
        double dropped, frames, period_s, duration_s, clipped;
        if (!mc_table_number(sheet->table, row, sheet->dropped_frames, &dropped, error) ||
            !named_number(sheet, row, "interval_frames", &frames, error) ||
            !named_number(sheet, row, "frame_period", &period_s, error)) {
            return false;
        }
        timing->interval_frames = isnan(period_s) ? NAN : frames;
        timing->interval_s = frames * period_s;
        timing->trials_with_drops += dropped > 0;
        timing->dropped_frames += dropped > 0 ? dropped : 0;
        const char *outcome = mc_table_text(sheet->table, row, sheet->outcome);
        bool cut_short = outcome && strcasecmp(outcome, "interrupted") == 0;
        for (int interval = 0; interval < 2 && !cut_short; interval++) {
            if (!named_number(sheet, row, names[interval][0], &duration_s, error) ||
                !named_number(sheet, row, names[interval][1], &clipped, error)) {
                return false;
            }
            double error_ms = 1000 * (duration_s - frames * period_s);
            if (isfinite(error_ms)) {
                timing->duration_errors_ms[timing->timed_intervals++] = error_ms;
            }
            timing->most_clipped = fmax(timing->most_clipped, clipped);
        }
    }
    return true;
}
