#include "analysis/trials/read.h"

#include <string.h>
#include <sys/stat.h>

#include "analysis/trials/copies.h"
#include "analysis/trials/roles.h"
#include "analysis/trials/task_logs.h"
#include "analysis/trials/timing.h"
#include "host/base/file.h"

enum { LONGEST_HEADER = 1 << 16 };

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

// Leaves `fault` as it is unless there is a sidecar that cannot be read.
static bool read_sidecar(mc_trial_table *sheet, mc_error *fault, mc_error *error) {
    mc_source *source = sheet->source;
    mc_path path;
    if (!mc_path_with_ending(&path, source->path, ".json", error)) {
        return false;
    }
    if (sheet->input->text) {
        source->sidecar = cJSON_Duplicate(sheet->input->sidecar, true);
        if (!source->sidecar) {
            return mc_fail_memory(error);
        }
    } else if (strcmp(path.text, source->path) != 0 && mc_path_exists(path.text)) {
        source->sidecar = mc_json_read(path.text, fault);
    }
    source->session = mc_json_get(source->sidecar, "mcrig");
    source->is_log = source->session || mc_has_ending(source->path, MC_LOG_ENDING);
    mc_arena *arena = &sheet->study->arena;
    const cJSON *protocol = mc_json_get(mc_json_get(source->session, "config"), "protocol");
    sheet->task = mc_json_text(protocol, "task", mc_bids_label(arena, source->path, "task"));
    sheet->session =
        mc_json_text(source->session, "session", mc_bids_label(arena, source->path, "ses"));
    sheet->run = mc_bids_label(arena, source->path, "run");
    return !source->session ||
           mc_json_check_format(source->session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION, error) ||
           mc_error_within(error, "%s", path.text);
}

static bool open_table(mc_trial_table *sheet, mc_error *error) {
    const mc_study_options *reading = &sheet->study->reading;
    const char *required[MC_MAX_REQUIRED + 1];
    mc_required_columns(sheet, required);
    mc_table_request request = {
        required, reading->variable,
        reading->x_column
            ? "Give each column by its name, or by its number from 1, as in --x 1 --response 2"
        : sheet->source->session
            ? "A log's columns keep these names"
            : "Give each column by its name or number, as in --column " MC_REFERENCE_SPEED
              "=standard; or fit any table with --x and --response",
        0};
    sheet->table = sheet->input->text
                       ? mc_table_parse(sheet->input->text, sheet->source->path, required, error)
                       : mc_table_open(sheet->source->path, &request, error);
    return sheet->table;
}

// A file that a search turned up may be anything, unless its sidecar says that it is a log.
static bool skip_if_foreign(mc_trial_table *sheet, const mc_error *why) {
    mc_study *study = sheet->study;
    if (!sheet->input->guessed || sheet->source->session || why->status != MC_BAD_INPUT) {
        return false;
    }
    const char *detail = strstr(why->message, "; it has \"");
    int length = detail ? (int)(detail - why->message) : (int)sizeof why->message;
    mc_add_note(study, "Skipped %.*s.", length, why->message);
    study->first_skipped =
        study->first_skipped ? study->first_skipped : mc_arena_text(&study->arena, why->message);
    cJSON_Delete(sheet->source->sidecar);
    study->source_count--;
    return true;
}

static void take_account(mc_trial_table *sheet) {
    mc_source *source = sheet->source;
    const mc_table *table = sheet->table;
    source->is_log = source->session ||
                     (mc_table_find(table, mc_column_name_of(&mc_columns.seeds, 0).text) >= 0 &&
                      mc_table_find(table, mc_columns.outcome.name) >= 0);
    source->how = mc_arena_format(&sheet->study->arena, "%s%s", source->is_log ? "a log, " : "",
                                  mc_table_form(table));
    source->left_out[MC_TORN_LINE] = mc_table_torn_line(table) > 0;
    source->left_out[MC_TEXT_LINE] = mc_table_text_lines(table);
    source->left_out[MC_COPY] = mc_table_copied_rows(table);
    if (*mc_table_remarks(table)) {
        mc_describe(sheet, "%s", mc_table_remarks(table));
        mc_add_note(sheet->study, "%s: %s.", source->path, mc_table_remarks(table));
    }
}

bool mc_read_input(mc_study *study, const mc_input *input, mc_trial_table *sheet, mc_error *error) {
    *sheet = (mc_trial_table){.study = study, .input = input};
    if (!input->text && is_empty_log(input->path)) {
        mc_add_note(study, "Skipped %s: the log is empty.", input->path);
        return true;
    }
    mc_source *source = sheet->source = &study->sources[study->source_count++];
    *source = (mc_source){.path = input->path, .how = ""};
    mc_error sidecar_fault = {MC_OK, ""};
    if (!read_sidecar(sheet, &sidecar_fault, error) || !mc_find_question(sheet, error)) {
        return false;
    }
    if (sheet->question.kind == MC_ASKS_NOTHING) {
        mc_add_note(study, "Skipped %s: a passive session has no answers to fit.", input->path);
        cJSON_Delete(source->sidecar);
        study->source_count--;
        study->passive_logs++;
        return true;
    }
    if (!open_table(sheet, error)) {
        return skip_if_foreign(sheet, error);
    }
    take_account(sheet);
    // Beside someone else's table, a JSON file of that name may be anything.
    if (sidecar_fault.status == MC_FAILED || (sidecar_fault.status && source->is_log)) {
        *error = sidecar_fault;
        return false;
    }
    bool is_copy = false;
    if (!mc_assign_roles(sheet, error) || !mc_check_for_copy(sheet, &is_copy, error)) {
        return false;
    }
    if (is_copy) {
        mc_table_destroy(sheet->table);
        sheet->table = NULL;
        return true;
    }
    if (source->is_log && !source->session) {
        bool pooled = mc_names_have(&study->reading.pool, "file");
        mc_add_note(study, "%s has no sidecar, so its stimulus is unknown%s.", source->path,
                    pooled ? "" : " and it is fitted on its own (--pool file joins such logs)");
    }
    return !source->is_log || mc_read_timing(sheet, error);
}
