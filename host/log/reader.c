#include "host/log/reader.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/text.h"

char *mc_log_read_text(const char *path, mc_error *error) {
    size_t size = 0;
    char *bytes = mc_file_read(path, MC_TABLE_MAX_BYTES, &size, error);
    if (!bytes) {
        return NULL;
    }
    // UTF-16 has NUL bytes throughout, and so keeps them.
    size_t length = strlen(bytes);
    size_t end = size;
    while (end > length && bytes[end - 1] == '\0') {
        end--;
    }
    char *text = mc_text_decode(bytes, end == length ? length : size, path, error);
    free(bytes);
    return text;
}

bool mc_log_read_files(const char *path, char **text, cJSON **sidecar, mc_error *error) {
    mc_path table;
    mc_path beside;
    const char *extension = mc_path_extension(path);
    if (!mc_path_with_ending(&table, path, strcmp(extension, ".json") == 0 ? ".tsv" : extension,
                             error) ||
        !mc_path_with_ending(&beside, path, ".json", error)) {
        return false;
    }
    *text = mc_log_read_text(table.text, error);
    *sidecar = *text ? mc_json_read(beside.text, error) : NULL;
    if (*text && !*sidecar) {
        mc_error_within(error, "a log needs its sidecar beside it");
        free(*text);
    }
    return *sidecar;
}

static bool parse_table(const mc_log_layout *layout, const mc_table *table, const char *name,
                        bool last_line_ended, mc_row_check check, mc_log_rows *rows,
                        mc_error *error) {
    size_t count = mc_table_rows(table);
    rows->torn_line = mc_table_torn_line(table);
    rows->trials = calloc(count + 1, sizeof *rows->trials);
    if (!rows->trials) {
        return mc_fail_memory(error);
    }
    for (; rows->count < count; rows->count++) {
        mc_trial *trial = &rows->trials[rows->count];
        size_t line = mc_table_line(table, rows->count);
        if (mc_log_parse_row(layout, table, name, rows->count, trial, error) &&
            (check.check(check.context, trial, error) ||
             mc_error_within(error, "%s, line %zu", name, line))) {
            continue;
        }
        // A write may also be torn within its last cell.
        if (rows->count + 1 < count || last_line_ended || rows->torn_line) {
            return false;
        }
        rows->torn_line = line;
        break;
    }
    return true;
}

bool mc_log_parse_rows(mc_log_layout *layout, const char *text, const char *name,
                       mc_row_check check, mc_log_rows *rows, mc_error *error) {
    *rows = (mc_log_rows){0};
    mc_column_name seed = mc_column_name_of(&mc_columns.seeds, 0);
    const char *const required[] = {mc_columns.number.name, seed.text, NULL};
    mc_table *table = mc_table_parse(text, name, required, error);
    bool ok = table &&
              (!mc_table_text_lines(table) ||
               mc_reject(error, "%s holds more than a header and its rows: %s", name,
                         mc_table_remarks(table))) &&
              mc_log_find_columns(layout, table, name, error) &&
              parse_table(layout, table, name, text[strlen(text) - 1] == '\n', check, rows, error);
    mc_table_destroy(table);
    return ok;
}
