#include "host/log/events.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/number.h"
#include "host/log/reader.h"

#define FLIP_COLUMNS "onset\tduration\ttrial\tphase\tframe"

static const char header[] = FLIP_COLUMNS "\tmarker\tmarker_onset\tkey\tkey_onset\n";

cJSON *mc_events_describe(const mc_event_table *table, const char *task) {
    enum { OF_FLIPS = 3 };
    static const char *const columns[][3] = {
        {"trial", "The trial that this flip belongs to or leads up to"},
        {"phase", "What the flip put on the screen"},
        {"frame", "From 0 within the phase"},
        {"marker", "Trigger codes from this flip to the next, with spaces between"},
        {"marker_onset", "When each was sent, in seconds on the clock of onset"},
        {"key", "Keys pressed from this flip to the next, by their meaning, with spaces between"},
        {"key_onset", "When each went down, in seconds on the clock of onset"}};
    cJSON *json = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(json, "TaskName", task);
    for (size_t i = 0; ok && i < (table->flips_only ? OF_FLIPS : MC_COUNT(columns)); i++) {
        ok = mc_log_describe_column(json, columns[i][0], columns[i][1], NULL);
    }
    if (ok && cJSON_AddStringToObject(cJSON_AddObjectToObject(json, "StimulusPresentation"),
                                      "SoftwareName", "mcrig")) {
        return json;
    }
    cJSON_Delete(json);
    return NULL;
}

// The trial of a whole line; 0 if it has none.
static int trial_of(const char *line, const char *end) {
    const char *duration = memchr(line, '\t', (size_t)(end - line));
    const char *trial = duration ? memchr(duration + 1, '\t', (size_t)(end - duration)) : NULL;
    long number = trial ? strtol(trial + 1, NULL, 10) : 0;
    return number > 0 && number < INT_MAX ? (int)number : 0;
}

// The bytes up to the first line that is torn or belongs to `first_trial`.
static size_t size_to_keep(const char *text, int first_trial) {
    const char *line = text;
    for (const char *end = strchr(line, '\n'); end && trial_of(line, end) < first_trial;
         end = strchr(line, '\n')) {
        line = end + 1;
    }
    return (size_t)(line - text);
}

static int last_trial_in(const char *text) {
    int last = 0;
    for (const char *end = strchr(text, '\n'); end; text = end + 1, end = strchr(text, '\n')) {
        int trial = trial_of(text, end);
        last = trial > last ? trial : last;
    }
    return last;
}

int mc_events_last_trial(const char *log_path) {
    mc_path path;
    mc_error unreadable;
    const char *ending = strrchr(mc_path_name(log_path), '_');
    char *text = ending && mc_path_format(&path, &unreadable, "%.*s" MC_EVENTS_ENDING,
                                          (int)(ending - log_path), log_path)
                     ? mc_log_read_text(path.text, &unreadable)
                     : NULL;
    int last = text ? last_trial_in(text) : 0;
    free(text);
    return last;
}

bool mc_events_open(mc_event_table *table, const char *path, int first_trial, mc_error *error) {
    bool taken = false;
    char *text = mc_journal_open(&table->journal, path, MC_JOURNAL_CONTINUE, &taken, error)
                     ? mc_log_read_text(path, error)
                     : NULL;
    if (!text) {
        return false;
    }
    size_t size = size_to_keep(text, first_trial);
    table->flips_only = strncmp(text, FLIP_COLUMNS "\n", strlen(FLIP_COLUMNS "\n")) == 0;
    // More than one trial without its row is no mere kill, and this is all that is left of them.
    mc_path copy;
    bool ok = (last_trial_in(text) <= first_trial ||
               (mc_replaced_name(path, &copy, error) &&
                mc_file_write(copy.text, text, strlen(text), error))) &&
              mc_journal_set(&table->journal, path, text, size, error) &&
              (size > 0 || mc_journal_append(&table->journal, header, error));
    free(text);
    return ok;
}

static mc_number_text seconds(double time_s) {
    return mc_number_format(mc_number_round(time_s, 6));
}

// Two cells: what the events of that kind were, and when.
static void write_cells(FILE *stream, const mc_event *events, size_t count, mc_event_kind kind,
                        double origin_s) {
    for (int cell = 0; cell < 2; cell++) {
        char before = '\t';
        for (const mc_event *event = events; event < events + count; event++) {
            if (event->kind != kind) {
                continue;
            }
            mc_number_text number =
                cell ? seconds(event->time_s - origin_s) : mc_number_format(event->number);
            fprintf(stream, "%c%s", before, !cell && event->name ? event->name : number.text);
            before = ' ';
        }
        fputs(before == '\t' ? "\tn/a" : "", stream);
    }
}

static size_t next_flip(const mc_event *events, size_t count, size_t from) {
    while (from < count && events[from].kind != MC_EVENT_FLIP) {
        from++;
    }
    return from;
}

bool mc_events_append(mc_event_table *table, int trial, const mc_event *events, size_t count,
                      double origin_s, mc_error *error) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream) {
        return mc_fail_memory(error);
    }
    for (size_t at = next_flip(events, count, 0), next = 0; at < count; at = next) {
        const mc_event *flip = &events[at];
        next = next_flip(events, count, at + 1);
        fprintf(stream, "%s\t%s\t%s\t%s\t%d", seconds(flip->time_s - origin_s).text,
                next < count ? seconds(events[next].time_s - flip->time_s).text : "n/a",
                trial ? mc_number_format(trial).text : "n/a", flip->name, flip->number);
        if (!table->flips_only) {
            write_cells(stream, flip, next - at, MC_EVENT_MARKER, origin_s);
            write_cells(stream, flip, next - at, MC_EVENT_KEY, origin_s);
        }
        fputc('\n', stream);
    }
    bool ok = (fclose(stream) == 0 || mc_fail_memory(error)) &&
              mc_journal_append(&table->journal, text, error);
    free(text);
    return ok;
}
