#include "experiments/log/reader.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/log/columns.h"
#include "host/base/text.h"

static bool parse_sidecar(mc_log *log, mc_error *error) {
    log->session = mc_json_get(log->sidecar, "mcrig");
    if (!mc_json_check_format(log->session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION, error)) {
        return false;
    }
    double seed = mc_json_number(log->session, "seed", -1);
    if (seed < 0 || seed > UINT32_MAX || !cJSON_IsObject(mc_json_get(log->session, "config"))) {
        return mc_reject(error, "its seed or config is missing");
    }
    log->seed = (uint32_t)seed;
    log->config = mc_config_parse(mc_json_get(log->session, "config"), error);
    return log->config &&
           (log->config->has_protocol || mc_reject(error, "its config has no protocol"));
}

static bool parse_rows(mc_log *log, const mc_table *table, const char *name, bool last_line_ended,
                       mc_error *error) {
    size_t rows = mc_table_rows(table);
    log->torn_line = mc_table_torn_line(table);
    log->records = calloc(rows + 1, sizeof *log->records);
    if (!log->records) {
        return mc_fail_memory(error);
    }
    for (; log->count < rows; log->count++) {
        if (mc_log_parse_row(&log->config->protocol, table, name, log->count,
                             &log->records[log->count], error)) {
            continue;
        }
        // A write may also be torn within its last cell.
        if (log->count + 1 < rows || last_line_ended || log->torn_line) {
            return false;
        }
        log->torn_line = mc_table_line(table, log->count);
        break;
    }
    return true;
}

bool mc_log_parse(cJSON *sidecar, const char *text, const char *name, mc_log *log,
                  mc_error *error) {
    static const char *const required[] = {"trial", "seed_1", "seed_2", NULL};
    *log = (mc_log){.sidecar = sidecar};
    bool ok = parse_sidecar(log, error) || mc_error_within(error, "the sidecar of %s", name);
    mc_table *table = ok ? mc_table_parse(text, name, required, error) : NULL;
    ok = table && parse_rows(log, table, name, text[strlen(text) - 1] == '\n', error);
    mc_table_destroy(table);
    if (!ok) {
        mc_log_release(log);
    }
    return ok;
}

bool mc_log_read(const char *path, mc_log *log, mc_error *error) {
    *log = (mc_log){0};
    mc_path table;
    mc_path sidecar;
    const char *extension = mc_path_extension(path);
    if (!mc_path_with_ending(&table, path, strcmp(extension, ".json") == 0 ? ".tsv" : extension,
                             error) ||
        !mc_path_with_ending(&sidecar, path, ".json", error)) {
        return false;
    }
    char *text = mc_text_read(table.text, MC_TABLE_MAX_BYTES, error);
    cJSON *json = text ? mc_json_read(sidecar.text, error) : NULL;
    if (text && !json) {
        mc_error_within(error, "a log needs its sidecar beside it");
    }
    bool ok = json && mc_log_parse(json, text, table.text, log, error);
    free(text);
    return ok;
}

void mc_log_release(mc_log *log) {
    cJSON_Delete(log->sidecar);
    free(log->config);
    free(log->records);
    *log = (mc_log){0};
}
