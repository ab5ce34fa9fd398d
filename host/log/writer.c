#include "host/log/writer.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/log/guard.h"
#include "host/log/reader.h"

#define SIDECAR_ENDING "_beh.json"
#define EVENTS_SIDECAR_ENDING "_events.json"

struct mc_log_writer {
    mc_bids_place place;
    int run, next_trial;
    mc_journal trials, sidecar, events_sidecar;
    mc_event_table events;
    mc_guard guard;
    const mc_log_layout *layout;
    double origin_s;
};

mc_log_writer *mc_log_writer_create(const mc_bids_place *place, const mc_reporter *reporter,
                                    mc_error *error) {
    if (!mc_bids_check(place, error)) {
        return NULL;
    }
    mc_log_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        mc_fail_memory(error);
        return NULL;
    }
    writer->place = *place;
    writer->guard = (mc_guard){.journals = {&writer->trials, &writer->sidecar,
                                            &writer->events.journal, &writer->events_sidecar},
                               .place = &writer->place,
                               .reporter = reporter,
                               .mutex = PTHREAD_MUTEX_INITIALIZER,
                               .wake = PTHREAD_COND_INITIALIZER};
    return writer;
}

void mc_log_writer_destroy(mc_log_writer *writer) {
    if (writer) {
        mc_guard_stop(&writer->guard);
        for (int i = 0; i < MC_GUARDED_FILES; i++) {
            mc_journal_close(writer->guard.journals[i]);
        }
        free(writer);
    }
}

const char *mc_log_writer_path(const mc_log_writer *writer) {
    return writer->trials.path.text;
}

static bool reject_absent(const mc_log_writer *writer, bool by_number, const char *path,
                          mc_error *error) {
    const mc_bids_place *place = &writer->place;
    if (by_number) {
        return mc_reject(error, "there is nothing to resume: %s does not exist", path);
    }
    return mc_reject(
        error, "there is nothing to resume: %s has no log of subject %s and task %s%s%s",
        place->folder, place->subject, place->task,
        place->session ? " in session " : "; a run begun with --session needs it again",
        place->session ? place->session : "");
}

bool mc_log_writer_reopen(mc_log_writer *writer, int run, char **text, cJSON **sidecar,
                          mc_error *error) {
    *text = NULL;
    *sidecar = NULL;
    mc_path table;
    mc_path beside;
    bool taken = false;
    writer->run = run ? run : mc_bids_last_run(&writer->place);
    if (!mc_bids_path(&writer->place, writer->run, MC_LOG_ENDING, &table, error) ||
        !mc_bids_path(&writer->place, writer->run, SIDECAR_ENDING, &beside, error)) {
        return false;
    }
    if (!mc_path_exists(table.text)) {
        return reject_absent(writer, writer->run > 0, table.text, error);
    }
    char *found = mc_journal_open(&writer->trials, table.text, MC_JOURNAL_CONTINUE, &taken, error)
                      ? mc_log_read_text(table.text, error)
                      : NULL;
    if (!found) {
        return false;
    }
    bool never_began = !mc_path_exists(beside.text) && strcspn(found, "\n") + 1 >= strlen(found);
    *sidecar = never_began ? NULL : mc_json_read(beside.text, error);
    if (!*sidecar) {
        free(found);
        return never_began;
    }
    *text = found;
    return true;
}

bool mc_log_writer_keep(mc_log_writer *writer, const mc_log_layout *layout, const char *text,
                        size_t rows, mc_error *error) {
    mc_log_line header = mc_log_header(layout);
    if (strncmp(text, header.text, strlen(header.text)) != 0) {
        return mc_reject(error,
                         "cannot resume %s: another program has saved it in its own way, so new "
                         "rows would not match; restore the original",
                         mc_log_writer_path(writer));
    }
    const char *end = text;
    for (size_t lines = 0; lines <= rows && *end;) {
        size_t length = strcspn(end, "\n");
        lines += strspn(end, "\t ") < length;
        end += length + (end[length] == '\n');
    }
    char *kept = strndup(text, (size_t)(end - text));
    if (!kept) {
        return mc_fail_memory(error);
    }
    // A spreadsheet's decimal commas would make the points of new rows ambiguous.
    for (char *comma = strchr(kept, ','); comma; comma = strchr(comma, ',')) {
        *comma = '.';
    }
    // A last row that lacks only its line ending gets one.
    bool ok = mc_journal_set(&writer->trials, NULL, kept, (size_t)(end - text), error) &&
              (end[-1] == '\n' || mc_journal_append(&writer->trials, "\n", error));
    free(kept);
    return ok;
}

static bool claim_run(mc_log_writer *writer, mc_error *error) {
    writer->run = mc_bids_last_run(&writer->place);
    for (bool taken = true; taken;) {
        mc_path path;
        if (!mc_bids_path(&writer->place, ++writer->run, MC_LOG_ENDING, &path, error)) {
            return false;
        }
        if (mc_journal_open(&writer->trials, path.text, MC_JOURNAL_NEW, &taken, error)) {
            return true;
        }
    }
    return false;
}

static bool write_json(mc_log_writer *writer, mc_journal *journal, const char *ending,
                       const cJSON *json, mc_error *error) {
    mc_path path;
    char *text = mc_json_text_of(json);
    bool ok = (text || mc_fail_memory(error)) &&
              mc_bids_path(&writer->place, writer->run, ending, &path, error) &&
              mc_journal_set(journal, path.text, text, strlen(text), error);
    free(text);
    return ok;
}

static bool open_events(mc_log_writer *writer, mc_error *error) {
    mc_path path;
    if (!mc_bids_path(&writer->place, writer->run, MC_EVENTS_ENDING, &path, error) ||
        !mc_events_open(&writer->events, path.text, writer->next_trial, error)) {
        return false;
    }
    cJSON *json = mc_events_describe(&writer->events, writer->place.task);
    bool ok = write_json(writer, &writer->events_sidecar, EVENTS_SIDECAR_ENDING, json, error);
    cJSON_Delete(json);
    return ok;
}

bool mc_log_writer_begin(mc_log_writer *writer, const mc_log_start *start, mc_error *error) {
    writer->layout = start->layout;
    writer->origin_s = start->origin_s;
    writer->next_trial = start->first_trial;
    if (!mc_bids_prepare(&writer->place, error) ||
        (!writer->trials.open && !claim_run(writer, error))) {
        return false;
    }
    bool is_new = writer->trials.size == 0;
    bool ok =
        (!is_new || (mc_journal_set(&writer->trials, NULL, "", 0, error) &&
                     mc_journal_append(&writer->trials, mc_log_header(start->layout).text, error) &&
                     mc_journal_sync(&writer->trials, error))) &&
        write_json(writer, &writer->sidecar, SIDECAR_ENDING, start->sidecar, error) &&
        (!start->has_events || open_events(writer, error)) && mc_guard_start(&writer->guard, error);
    for (int i = 0; !ok && is_new && i < MC_GUARDED_FILES; i++) {
        if (writer->guard.journals[i]->open) {
            unlink(writer->guard.journals[i]->path.text);
        }
    }
    return ok;
}

bool mc_log_writer_save_sidecar(mc_log_writer *writer, const cJSON *sidecar, mc_error *error) {
    pthread_mutex_lock(&writer->guard.mutex);
    bool ok = mc_guard_restore(&writer->guard, error) &&
              write_json(writer, &writer->sidecar, SIDECAR_ENDING, sidecar, error);
    pthread_mutex_unlock(&writer->guard.mutex);
    return ok;
}

bool mc_log_writer_reserve(mc_log_writer *writer, size_t events, mc_error *error) {
    mc_journal *table = &writer->events.journal;
    pthread_mutex_lock(&writer->guard.mutex);
    bool ok = mc_journal_reserve(&writer->trials, MC_LOG_LINE_MAX, error) &&
              (!table->open || mc_journal_reserve(table, events * MC_EVENT_TEXT_MAX, error));
    pthread_mutex_unlock(&writer->guard.mutex);
    return ok;
}

static bool append(mc_log_writer *writer, const mc_trial *trial, const mc_event *events,
                   size_t event_count, mc_error *error) {
    mc_log_line row = mc_log_row(writer->layout, trial);
    // Events go first, so that a logged trial has them all; but their failure must not cost it.
    bool shown = writer->events.journal.open;
    bool events_kept = !shown || mc_events_append(&writer->events, trial->number, events,
                                                  event_count, writer->origin_s, error);
    // A trial that was never shown can be made again after a power cut, so it need not wait.
    if (!mc_journal_append(&writer->trials, row.text, error) ||
        (shown && !mc_journal_sync(&writer->trials, error))) {
        return mc_fail(error, "%s\nThis row may be missing from the log:\n%s", error->message,
                       row.text);
    }
    writer->next_trial++;
    return mc_guard_restore(&writer->guard, error) && events_kept &&
           (!shown || mc_journal_sync(&writer->events.journal, error));
}

bool mc_log_writer_append(mc_log_writer *writer, const mc_trial *trial, const mc_event *events,
                          size_t event_count, mc_error *error) {
    assert(trial->number == writer->next_trial);
    mc_trial logged = *trial;
    for (int slot = 0; slot < MC_SLOTS; slot++) {
        logged.onset_s[slot] -= writer->origin_s;
    }
    pthread_mutex_lock(&writer->guard.mutex);
    bool ok = append(writer, &logged, events, event_count, error);
    pthread_mutex_unlock(&writer->guard.mutex);
    return ok;
}

int mc_log_writer_last_trial(const mc_log_writer *writer) {
    return writer->next_trial - 1;
}

bool mc_log_writer_end(mc_log_writer *writer, const mc_event *events, size_t event_count,
                       mc_error *error) {
    bool marked = false;
    for (size_t i = 0; i < event_count; i++) {
        marked |= events[i].kind == MC_EVENT_MARKER;
    }
    pthread_mutex_lock(&writer->guard.mutex);
    bool ok = !marked || writer->events.flips_only ||
              mc_events_append(&writer->events, 0, events, event_count, writer->origin_s, error);
    ok &= mc_guard_restore(&writer->guard, error);
    pthread_mutex_unlock(&writer->guard.mutex);
    return ok;
}
