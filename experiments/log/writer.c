#include "experiments/log/writer.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/log/bids.h"
#include "experiments/log/columns.h"
#include "experiments/log/flips.h"
#include "host/base/clock.h"

struct mc_log_writer {
    mc_session_identity identity;
    mc_bids_session place;
    mc_log_context context;
    int run;
    mc_journal trials, flips;
    cJSON *sidecar;
    double origin_s;
};

mc_log_writer *mc_log_writer_create(const char *folder, const mc_session_identity *identity,
                                    mc_error *error) {
    if (!mc_is_label(identity->subject)) {
        mc_reject(error,
                  "the subject ID is \"%s\"; it goes into file names, so it must be 1 to %d "
                  "letters (a-z, A-Z) and digits, such as S01",
                  identity->subject, MC_LABEL_MAX);
        return NULL;
    }
    mc_log_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        mc_fail_memory(error);
        return NULL;
    }
    const mc_protocol *protocol = &identity->config->protocol;
    writer->identity = *identity;
    writer->place = (mc_bids_session){folder, identity->subject, protocol->task};
    writer->context = (mc_log_context){protocol, identity->subject, identity->observer != NULL};
    return writer;
}

void mc_log_writer_destroy(mc_log_writer *writer) {
    if (writer) {
        mc_journal_close(&writer->flips);
        mc_journal_close(&writer->trials);
        cJSON_Delete(writer->sidecar);
        free(writer);
    }
}

const char *mc_log_writer_path(const mc_log_writer *writer) {
    return writer->trials.path.text;
}

// Keeps `rows` rows. A last row that lacks only its line ending gets one.
static bool mend_ending(mc_journal *trials, const char *bytes, size_t rows, mc_error *error) {
    const char *end = bytes;
    for (size_t lines = 0; lines <= rows && *end;) {
        size_t length = strcspn(end, "\n");
        lines += strspn(end, "\t\r ") < length;
        end += length + (end[length] == '\n');
    }
    return mc_journal_truncate(trials, (size_t)(end - bytes), error) &&
           (end[-1] == '\n' || mc_journal_append(trials, "\n", error));
}

static bool read_own_log(mc_log_writer *writer, const char *bytes, const char *sidecar_path,
                         bool seed_given, mc_log *log, mc_error *error) {
    const char *path = writer->trials.path.text;
    cJSON *sidecar = mc_json_read(sidecar_path, error);
    if (!sidecar || !mc_log_parse(sidecar, bytes, path, log, error)) {
        return false;
    }
    writer->identity.seed = seed_given ? writer->identity.seed : log->seed;
    if (!mc_sidecar_check_same(log->sidecar, log->config, &writer->identity, error)) {
        return mc_reject(
            error,
            "cannot resume %s: %s. Undo the change, or leave out --resume to start a new run", path,
            error->message);
    }
    mc_log_line header = mc_log_header(&writer->context);
    if (strncmp(bytes, header.text, strlen(header.text)) != 0) {
        return mc_reject(error,
                         "cannot resume %s: another program has saved it in its own way, so new "
                         "rows would not match; restore the original",
                         path);
    }
    writer->sidecar = cJSON_Duplicate(log->sidecar, true);
    return (writer->sidecar || mc_fail_memory(error)) &&
           mend_ending(&writer->trials, bytes, log->count, error);
}

bool mc_log_writer_resume(mc_log_writer *writer, int run, bool seed_given, mc_log *log,
                          mc_error *error) {
    *log = (mc_log){0};
    mc_path table;
    mc_path sidecar;
    bool taken = false;
    writer->run = run ? run : mc_bids_last_run(&writer->place);
    if (!mc_bids_path(&writer->place, writer->run, "beh.tsv", &table, error) ||
        !mc_bids_path(&writer->place, writer->run, "beh.json", &sidecar, error)) {
        return false;
    }
    if (run && !mc_path_exists(table.text)) {
        return mc_reject(error, "there is nothing to resume: %s does not exist", table.text);
    }
    if (!mc_path_exists(table.text)) {
        return mc_reject(error,
                         "there is nothing to resume: %s has no log of subject %s and task %s",
                         writer->place.folder, writer->place.subject, writer->place.task);
    }
    size_t size = 0;
    char *bytes = mc_journal_open(&writer->trials, table.text, MC_JOURNAL_CONTINUE, &taken, error)
                      ? mc_file_read(table.text, MC_TABLE_MAX_BYTES, &size, error)
                      : NULL;
    if (!bytes) {
        return false;
    }
    bool never_began = !mc_path_exists(sidecar.text) &&
                       strncmp(bytes, mc_log_header(&writer->context).text, size) == 0;
    bool ok = never_began ? mc_journal_truncate(&writer->trials, 0, error)
                          : read_own_log(writer, bytes, sidecar.text, seed_given, log, error);
    free(bytes);
    if (!ok) {
        mc_log_release(log);
    }
    return ok;
}

static bool claim_run(mc_log_writer *writer, mc_error *error) {
    writer->run = mc_bids_last_run(&writer->place);
    for (bool taken = true; taken;) {
        mc_path path;
        if (!mc_bids_path(&writer->place, ++writer->run, "beh.tsv", &path, error)) {
            return false;
        }
        if (mc_journal_open(&writer->trials, path.text, MC_JOURNAL_NEW, &taken, error)) {
            return true;
        }
    }
    return false;
}

static bool write_sidecar(const mc_log_writer *writer, mc_error *error) {
    mc_path path;
    return mc_bids_path(&writer->place, writer->run, "beh.json", &path, error) &&
           mc_json_write(path.text, writer->sidecar, error);
}

bool mc_log_writer_note_display(mc_log_writer *writer, const char *key, int value,
                                mc_error *error) {
    const cJSON *sittings = mc_json_get(mc_json_get(writer->sidecar, "mcrig"), "sittings");
    cJSON *display =
        mc_json_get(cJSON_GetArrayItem(sittings, cJSON_GetArraySize(sittings) - 1), "display");
    return (cJSON_AddNumberToObject(display, key, value) || mc_fail_memory(error)) &&
           write_sidecar(writer, error);
}

bool mc_log_writer_begin(mc_log_writer *writer, const mc_sitting *sitting, mc_error *error) {
    if (!mc_bids_prepare(&writer->place, error) ||
        (!writer->trials.open && !claim_run(writer, error))) {
        return false;
    }
    if (!writer->sidecar) {
        writer->sidecar = mc_sidecar_create(&writer->identity);
        if (!(writer->sidecar || mc_fail_memory(error)) ||
            !mc_journal_append(&writer->trials, mc_log_header(&writer->context).text, error) ||
            !mc_journal_sync(&writer->trials, error)) {
            return false;
        }
    }
    double elapsed_s = 0;
    if (!mc_sidecar_add_sitting(writer->sidecar, sitting, &elapsed_s, error)) {
        return false;
    }
    writer->origin_s = mc_now_s() - elapsed_s;
    mc_path path;
    return write_sidecar(writer, error) &&
           (!sitting->screen ||
            (mc_bids_path(&writer->place, writer->run, "events.tsv", &path, error) &&
             mc_flips_open(&writer->flips, path.text, writer->place.task, sitting->first_trial,
                           error)));
}

bool mc_log_writer_reserve(mc_log_writer *writer, size_t flips, mc_error *error) {
    return mc_journal_reserve(&writer->trials, MC_LOG_LINE_MAX, error) &&
           (!writer->flips.open ||
            mc_journal_reserve(&writer->flips, flips * MC_FLIP_LINE_MAX, error));
}

bool mc_log_writer_append(mc_log_writer *writer, const mc_record *record,
                          const mc_flip_record *flips, size_t flip_count, mc_error *error) {
    mc_record logged = *record;
    logged.result.onset_s[0] -= writer->origin_s;
    logged.result.onset_s[1] -= writer->origin_s;
    mc_log_line row = mc_log_row(&writer->context, &logged);
    // Flips go first, so that a logged trial has them all; but their failure must not cost it.
    bool shown = writer->flips.open;
    bool flips_kept = !shown || mc_flips_append(&writer->flips, record->trial.number, flips,
                                                flip_count, writer->origin_s, error);
    // A trial that was never shown can be made again after a power cut, so it need not wait.
    if (!mc_journal_append(&writer->trials, row.text, error) ||
        (shown && !mc_journal_sync(&writer->trials, error))) {
        return mc_fail(error, "%s\nThis row may be missing from the log:\n%s", error->message,
                       row.text);
    }
    return flips_kept && (!shown || mc_journal_sync(&writer->flips, error));
}
