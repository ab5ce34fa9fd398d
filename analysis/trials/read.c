#include "analysis/trials/read.h"

#include <string.h>
#include <sys/stat.h>

#include "analysis/trials/copies.h"
#include "analysis/trials/timing.h"
#include "host/base/file.h"

enum { LONGEST_HEADER = 1 << 16 };

static bool read_sidecar(mc_trial_table *sheet, mc_error *error) {
    mc_source *source = sheet->source;
    source->is_log =
        mc_table_find(sheet->table, mc_column_name_of(&mc_columns.seeds, 0).text) >= 0 &&
        mc_table_find(sheet->table, mc_columns.outcome.name) >= 0;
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
    return !source->session ||
           mc_json_check_format(source->session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION, error) ||
           mc_error_within(error, "%s", path.text);
}

// A session that dies or fills the disk at its start leaves no more than a header.
static bool is_empty_log(const char *path) {
    struct stat info;
    bool plain =
        mc_has_ending(path, MC_LOG_ENDING) && stat(path, &info) == 0 && S_ISREG(info.st_mode);
    FILE *file = plain ? fopen(path, "rbe") : NULL;
    if (!file) {
        return false;
    }
    bool past_header = false, empty = true;
    for (int byte; empty && (byte = getc(file)) != EOF;) {
        past_header |= byte == '\n' || byte == '\r';
        empty = (!past_header || strchr("\r\n", byte)) && ftell(file) < LONGEST_HEADER;
    }
    empty &= !ferror(file);
    fclose(file);
    return empty;
}

static void note_skipped(mc_study *study, const mc_error *why) {
    const char *detail = strstr(why->message, "; it has");
    int length = detail ? (int)(detail - why->message) : (int)sizeof why->message;
    mc_study_note(study, mc_arena_format(&study->arena, "Skipped %.*s.", length, why->message));
}

static void note_missing_sidecar(mc_study *study, const mc_source *source) {
    bool pooled = mc_names_have(&study->reading.pool, "file");
    mc_study_note(
        study, mc_arena_format(
                   &study->arena, "%s has no sidecar, so its stimulus is unknown%s.", source->path,
                   pooled ? "" : " and it is fitted on its own (--pool file joins such logs)"));
}

static void withdraw(mc_trial_table *sheet) {
    cJSON_Delete(sheet->source->sidecar);
    sheet->study->source_count--;
    mc_table_destroy(sheet->table);
    sheet->table = NULL;
}

bool mc_read_input(mc_study *study, mc_input input, mc_trial_table *sheet, mc_error *error) {
    *sheet = (mc_trial_table){.study = study};
    if (is_empty_log(input.path)) {
        mc_study_note(study,
                      mc_arena_format(&study->arena, "Skipped %s: the log is empty.", input.path));
        return true;
    }
    const char *required[MC_MAX_REQUIRED + 1];
    mc_required_columns(&study->reading, required);
    sheet->table = mc_table_read(input.path, required, error);
    if (!sheet->table) {
        bool skip = input.guessed && error->status == MC_BAD_INPUT;
        if (skip) {
            note_skipped(study, error);
        }
        return skip;
    }
    mc_source *source = sheet->source = &study->sources[study->source_count++];
    *source = (mc_source){.path = input.path};
    bool is_copy = false;
    if (!read_sidecar(sheet, error) || !mc_assign_roles(sheet, error) ||
        (source->is_log && !mc_check_for_copy(sheet, &is_copy, error))) {
        return false;
    }
    if (is_copy) {
        withdraw(sheet);
        return true;
    }
    if (source->is_log && !source->session) {
        note_missing_sidecar(study, source);
    }
    return !source->is_log || mc_read_timing(sheet, error);
}
