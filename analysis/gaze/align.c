#include "analysis/gaze/align.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// What a serial port, a trigger box and a network can add, beside the sampling period.
#define JITTER_S 0.008
// Beyond its outermost matches a line is trusted as far again as they lie apart, or this far.
#define LEAST_REACH_S 30.0

enum { MOST_CHANNELS = 64, FIXATION_CODE = 1, FIRST_STIMULUS_CODE = 10 };

// One way in which a recording may hold the session's codes.
typedef struct {
    enum { PORT, PORT_OVER_IDLE, NUMBERED, PHASES, TRIAL_NUMBERS } kind;
    bool from_zero;     // of trial numbers
    const char *prefix; // of messages that end in a number
    size_t prefix_length;
} channel;

// The length of the text before the whole number that ends it; -1 if there is none.
static ptrdiff_t before_number(const char *text) {
    size_t length = strlen(text), start = length;
    while (start && isdigit((unsigned char)text[start - 1])) {
        start--;
    }
    return start < length && length - start < 7 ? (ptrdiff_t)start : -1;
}

// 0 if the mark is not of the channel.
static int code_of(const channel *way, const mc_recording *recording, const mc_gaze_mark *mark) {
    static const char *const phases[] = {"adaptor", "interval_1", "interval_2", "interval_3"};
    if (way->kind == PORT || way->kind == PORT_OVER_IDLE) {
        return mark->kind != MC_MARK_TRIGGER
                   ? 0
                   : mark->code ^ (way->kind == PORT_OVER_IDLE ? recording->idle_code : 0);
    }
    if (way->kind == PHASES) {
        for (size_t i = 0; i < MC_COUNT(phases); i++) {
            if (strcasestr(mark->text, phases[i])) {
                return FIRST_STIMULUS_CODE + (int)i;
            }
        }
        return strcasestr(mark->text, "fixation") ? FIXATION_CODE : 0;
    }
    return before_number(mark->text) == (ptrdiff_t)way->prefix_length &&
                   strncmp(mark->text, way->prefix, way->prefix_length) == 0
               ? (int)strtol(mark->text + way->prefix_length, NULL, 10) + way->from_zero
               : 0;
}

// Trials of one length would fit either way, a trial apart. A "TRIALID 0" before numbers that reach
// the log's last is of no trial.
static bool counts_from_zero(const mc_gaze_session *session, const mc_recording *recording,
                             channel way) {
    int last = 0;
    for (size_t i = 0; i < session->marker_count; i++) {
        last = session->markers[i].trial > last ? session->markers[i].trial : last;
    }
    bool has_zero = false, has_last = false;
    way.from_zero = true;
    for (size_t i = 0; i < recording->mark_count; i++) {
        int code = code_of(&way, recording, &recording->marks[i]);
        has_zero |= code == 1;
        has_last |= code == last + 1;
    }
    return has_zero && !has_last;
}

// In the order in which they are trusted.
static size_t list_channels(const mc_gaze_session *session, const mc_recording *recording,
                            channel *ways) {
    static const char trial_id[] = "TRIALID ";
    bool is_stimulus_code[256] = {false};
    for (size_t i = 0; i < session->marker_count; i++) {
        is_stimulus_code[session->markers[i].code] = session->markers[i].code != FIXATION_CODE;
    }
    size_t count = 0;
    ways[count++] = (channel){.kind = PORT};
    if (recording->idle_code) {
        ways[count++] = (channel){.kind = PORT_OVER_IDLE};
    }
    for (size_t i = 0; i < recording->mark_count && count + 2 < MOST_CHANNELS; i++) {
        const char *text = recording->marks[i].text;
        ptrdiff_t length = before_number(text);
        long code = length < 0 ? 0 : strtol(text + length, NULL, 10);
        bool is_new = code < 256 && is_stimulus_code[code] && *text != '!' &&
                      strncmp(text, trial_id, strlen(trial_id)) != 0;
        for (size_t known = 0; is_new && known < count; known++) {
            is_new = ways[known].kind != NUMBERED ||
                     !code_of(&ways[known], recording, &recording->marks[i]);
        }
        if (is_new) {
            ways[count++] = (channel){NUMBERED, false, text, (size_t)length};
        }
    }
    ways[count++] = (channel){.kind = PHASES};
    channel numbers = {TRIAL_NUMBERS, false, trial_id, strlen(trial_id)};
    numbers.from_zero = counts_from_zero(session, recording, numbers);
    ways[count++] = numbers;
    return count;
}

static const char *describe(const channel *way, mc_arena *arena) {
    return way->kind == PORT             ? "triggers"
           : way->kind == PORT_OVER_IDLE ? "triggers, less the port's idle bits"
           : way->kind == PHASES         ? "messages that name the phases"
           : way->from_zero             ? "TRIALID messages from 0, taken for the start of fixation"
           : way->kind == TRIAL_NUMBERS ? "TRIALID messages, taken for the start of fixation"
                                        : mc_arena_format(arena, "messages \"%.*sCODE\"",
                                                          (int)way->prefix_length, way->prefix);
}

static int by_time(const void *first, const void *second) {
    const mc_pulse *a = first, *b = second;
    return (a->time_s > b->time_s) - (a->time_s < b->time_s);
}

// Fills in the match's markers and pulses as this channel codes them.
static void prepare(const mc_gaze_session *session, const mc_recording *recording,
                    const channel *way, mc_gaze_marker *markers, mc_match *match) {
    bool is_known[256] = {false};
    for (size_t i = 0; i < session->marker_count; i++) {
        markers[i] = session->markers[i];
        is_known[markers[i].code] = true;
        if (way->kind == TRIAL_NUMBERS) {
            markers[i].code = markers[i].code == FIXATION_CODE ? markers[i].trial : -1;
        } else if (way->kind == PHASES && markers[i].code > 30) {
            markers[i].code = FIRST_STIMULUS_CODE + 1; // a condition's own, in its place
            is_known[markers[i].code] = true;
        }
    }
    match->pulse_count = 0;
    for (size_t i = 0; i < recording->mark_count; i++) {
        int code = code_of(way, recording, &recording->marks[i]);
        if (code > 0 && (way->kind == TRIAL_NUMBERS || (code < 256 && is_known[code]))) {
            match->pulses[match->pulse_count++] =
                (mc_pulse){recording->marks[i].time_ms / 1000, code, false};
        }
    }
    qsort(match->pulses, match->pulse_count, sizeof *match->pulses, by_time);
}

static bool reject_match(const mc_match *match, mc_match_result result, const char *by,
                         mc_error *error) {
    const mc_clock_line *a = &match->rivals[0], *b = &match->rivals[1], *near = &match->nearest;
    if (result == MC_MATCH_OUT_OF_MEMORY) {
        return mc_fail_memory(error);
    }
    if (result == MC_AMBIGUOUS) {
        return mc_reject(
            error,
            "the match is ambiguous: %zu of its %s fit sitting %d with the log's time "
            "0 at %.0f ms, and %zu fit sitting %d with it at %.0f ms. Record each run "
            "whole and in a file of its own, or set protocol.fixation_jitter_s so that "
            "trials differ in length",
            a->matched, by, a->sitting + 1, 1000 * mc_tracker_s(a, 0), b->matched, b->sitting + 1,
            1000 * mc_tracker_s(b, 0));
    }
    if (!match->pulse_count) {
        return mc_reject(
            error, "it has none of the session's codes, as triggers or in messages such as "
                   "\"TRIGGER 11\". `mcrig gaze events` lists what it has in markers.csv; name "
                   "a table's column of codes with --column trigger=NAME");
    }
    return mc_reject(error,
                     "it seems to be of another session: at best %zu of its %zu %s fit the log's "
                     "%zu markers, in %zu trials, and %zu come at the right time with another code",
                     near->matched, match->pulse_count, by, match->marker_count, near->trials,
                     near->conflicts);
}

// Whether a pulse that fits nothing lies between those times of the tracker's.
static bool has_stray(const mc_match *match, double from_s, double to_s) {
    for (size_t i = 0; i < match->pulse_count && match->pulses[i].time_s <= to_s; i++) {
        if (!match->pulses[i].taken && match->pulses[i].time_s >= from_s) {
            return true;
        }
    }
    return false;
}

// A trial whose triggers were all lost is placed by its neighbours', unless something speaks
// against it, as after a jump of either clock.
static double place(const mc_match *match, const mc_gaze_interval *interval, bool was_matched) {
    const mc_clock_line *line = &match->lines[interval->sitting];
    if (!line->matched) {
        return NAN;
    }
    double onset_s = mc_tracker_s(line, interval->onset_s);
    double beyond_s = fmax(line->first_s - interval->onset_s, interval->onset_s - line->last_s);
    bool trusted = was_matched || beyond_s <= 0 ||
                   (beyond_s < fmax(line->last_s - line->first_s, LEAST_REACH_S) &&
                    !(interval->onset_s > line->last_s
                          ? has_stray(match, mc_tracker_s(line, line->last_s), onset_s + 1)
                          : has_stray(match, onset_s - 1, mc_tracker_s(line, line->first_s))));
    return trusted ? 1000 * onset_s : NAN;
}

static void place_intervals(const mc_gaze_session *session, const mc_match *match,
                            mc_alignment *alignment) {
    for (size_t i = 0, next = 0; i < session->interval_count; i++) {
        const mc_gaze_interval *interval = &session->intervals[i];
        while (next < match->marker_count &&
               (isnan(match->residuals_ms[next]) ||
                match->markers[next].trial < interval->trial->number)) {
            next++;
        }
        alignment->onsets_ms[i] = place(match, interval,
                                        next < match->marker_count &&
                                            match->markers[next].trial == interval->trial->number);
    }
}

static bool align(const mc_gaze_session *session, const mc_recording *recording,
                  mc_alignment *alignment, mc_error *error) {
    mc_arena *arena = &alignment->arena;
    mc_gaze_marker *markers = mc_arena_array(arena, session->marker_count, sizeof *markers);
    alignment->lines = mc_arena_array(arena, session->sitting_count, sizeof(mc_clock_line));
    alignment->residuals_ms = mc_arena_array(arena, session->marker_count, sizeof(double));
    alignment->onsets_ms = mc_arena_array(arena, session->interval_count, sizeof(double));
    mc_match match = {markers,
                      session->marker_count,
                      mc_arena_array(arena, recording->mark_count, sizeof(mc_pulse)),
                      .tolerance_s =
                          JITTER_S + (recording->rate_hz > 0 ? 1 / recording->rate_hz : 0),
                      alignment->lines,
                      alignment->residuals_ms,
                      session->sitting_count};
    if (arena->failed) {
        return mc_fail_memory(error);
    }
    channel ways[MOST_CHANNELS];
    size_t count = list_channels(session, recording, ways);
    double most_telling = -1;
    for (size_t i = 0; i < count; i++) {
        prepare(session, recording, &ways[i], markers, &match);
        mc_match_result result = mc_match_clocks(&match);
        alignment->by = describe(&ways[i], arena);
        if (result == MC_MATCHED) {
            place_intervals(session, &match, alignment);
            return true;
        }
        double telling = result == MC_NO_MATCH ? (double)match.pulse_count : INFINITY;
        if (telling > most_telling) {
            most_telling = telling;
            reject_match(&match, result, alignment->by, error);
        }
        // Codes that say "another session" outweigh trial numbers, which every session has.
        bool is_last_code = i + 2 == count;
        count -=
            is_last_code && isfinite(most_telling) && most_telling > session->marker_count / 4.0;
    }
    return mc_error_within(error, "cannot align %s with %s", recording->path, session->log_path);
}

bool mc_gaze_align(const mc_gaze_session *session, const char *path, mc_gaze_options options,
                   const mc_reporter *reporter, mc_recording *recording, mc_alignment *alignment,
                   mc_error *error) {
    // The stimulus's degrees are in proportion to pixels, and so the eye's must be.
    double scale = session->px_per_deg;
    options.screen = (mc_gaze_screen){{session->size_px[0], session->size_px[1]},
                                      .px_per_deg = {scale, scale},
                                      .source = "the session's rig"};
    if (!mc_recording_read(recording, path, &options, reporter, error)) {
        return false;
    }
    if (recording->unit == MC_GAZE_DEG) {
        double centre[] = {(session->size_px[0] - 1) / 2, (session->size_px[1] - 1) / 2};
        mc_recording_map(recording, centre, (double[]){scale, -scale});
        recording->unit = MC_GAZE_PX;
    }
    if (recording->clock_restarts) {
        return mc_reject(error,
                         "the clock of %s starts again, so it holds several recordings; give each "
                         "as a file of its own",
                         path);
    }
    return align(session, recording, alignment, error);
}
