#include "analysis/gaze/session.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/table.h"

int mc_gaze_sitting_of(const mc_gaze_session *session, int trial) {
    int sitting = session->sitting_count - 1;
    while (sitting > 0 && session->first_trials[sitting] > trial) {
        sitting--;
    }
    return sitting;
}

static size_t count_words(const char *text) {
    size_t count = text != NULL;
    for (; text && *text; text++) {
        count += *text == ' ';
    }
    return count;
}

static bool read_row(mc_gaze_session *session, const mc_table *table, size_t row, const char *path,
                     mc_error *error) {
    const char *codes = mc_table_text(table, row, mc_table_find(table, "marker"));
    const char *times = mc_table_text(table, row, mc_table_find(table, "marker_onset"));
    double trial;
    if (!mc_table_number(table, row, mc_table_find(table, "trial"), &trial, error)) {
        return false;
    }
    for (size_t left = count_words(codes); left > 0; left--) {
        char *code_end, *time_end;
        double code = strtod(codes, &code_end), time_s = strtod(times ? times : "", &time_end);
        if (!times || time_end == times || !(code >= 1 && code <= 255 && fabs(time_s) < 1e10) ||
            trial > INT_MAX) {
            return mc_reject(error, "%s, line %zu: marker and marker_onset are damaged", path,
                             mc_table_line(table, row));
        }
        int number = trial >= 1 ? (int)trial : 0;
        session->markers[session->marker_count++] = (mc_gaze_marker){
            time_s, (int)code, number, number ? mc_gaze_sitting_of(session, number) : -1};
        codes = code_end;
        times = time_end;
    }
    return true;
}

// An abandoned trial belongs to the sitting of the trial nearest in time.
static void place_abandoned(mc_gaze_session *session) {
    mc_gaze_marker *markers = session->markers;
    for (size_t i = 0, next = 0; i < session->marker_count; i++) {
        while (next < session->marker_count && (next < i || !markers[next].trial)) {
            next++;
        }
        bool has_next = next < session->marker_count;
        bool joins_next = has_next && (!i || markers[next].time_s - markers[i].time_s <
                                                 markers[i].time_s - markers[i - 1].time_s);
        if (!markers[i].trial) {
            markers[i].sitting = joins_next ? markers[next].sitting
                                 : i        ? markers[i - 1].sitting
                                            : 0;
        }
    }
}

static bool read_events(mc_gaze_session *session, const char *path, mc_error *error) {
    mc_table *table = mc_table_read(path, (const char *[]){"onset", "trial", NULL}, error);
    if (!table) {
        return false;
    }
    int column = mc_table_find(table, "marker");
    size_t count = 0;
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        count += count_words(mc_table_text(table, row, column));
    }
    session->markers = mc_arena_array(&session->arena, count, sizeof *session->markers);
    bool ok = session->markers || mc_fail_memory(error);
    for (size_t row = 0; ok && row < mc_table_rows(table); row++) {
        ok = !mc_table_text(table, row, column) || read_row(session, table, row, path, error);
    }
    mc_table_destroy(table);
    if (ok) {
        place_abandoned(session);
    }
    return ok;
}

static bool use_onsets(mc_gaze_session *session, const int *codes, mc_error *error) {
    session->markers =
        mc_arena_array(&session->arena, session->interval_count, sizeof *session->markers);
    for (size_t i = 0; session->markers && i < session->interval_count; i++) {
        const mc_gaze_interval *interval = &session->intervals[i];
        if (!isnan(interval->onset_s) && (!i || interval->onset_s != interval[-1].onset_s)) {
            session->markers[session->marker_count++] = (mc_gaze_marker){
                interval->onset_s, codes[i], interval->trial->number, interval->sitting};
        }
    }
    return session->markers || mc_fail_memory(error);
}

static int by_sitting_and_time(const void *first, const void *second) {
    const mc_gaze_marker *a = first, *b = second;
    return a->sitting != b->sitting ? a->sitting - b->sitting
                                    : (a->time_s > b->time_s) - (a->time_s < b->time_s);
}

bool mc_gaze_read_markers(mc_gaze_session *session, const int *onset_codes, mc_error *error) {
    const char *log = session->log_path, *ending = strrchr(mc_path_name(log), '_');
    mc_path path = {""};
    if ((ending &&
         !mc_path_format(&path, error, "%.*s" MC_EVENTS_ENDING, (int)(ending - log), log)) ||
        (mc_path_exists(path.text) && !read_events(session, path.text, error)) ||
        (!session->marker_count && !use_onsets(session, onset_codes, error))) {
        return false;
    }
    qsort(session->markers, session->marker_count, sizeof *session->markers, by_sitting_and_time);
    return session->marker_count ||
           mc_reject(error,
                     "%s has no times to align a recording with: it has no trials, or was run with "
                     "--no-display",
                     log);
}
