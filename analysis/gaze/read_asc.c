// EyeLink's ASC, as edf2asc writes it.
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/gaze/formats.h"
#include "host/base/text.h"

typedef struct {
    mc_recording *recording;
    mc_lines *lines;
    bool in_block;
    int before_input; // numbers of a sample between its last pupil and the port; -1 if no port
    double prescaler;
    double corners[4]; // left, top, right, bottom; all 0 if unknown
    bool has_gaze_corners;
    double resolution_sum[2];
    size_t resolutions, sample_length, damaged, first_damaged;
    mc_port input_lines, input_column;
} parser;

bool mc_looks_like_asc(const char *text) {
    static const char *const words[] = {"MSG", "START", "SAMPLES", "EFIX", "ESACC"};
    if (strncmp(text, "** CONVERTED FROM", strlen("** CONVERTED FROM")) == 0) {
        return true;
    }
    for (const char *line = text; *line; line += strcspn(line, "\r\n"), line += *line != '\0') {
        for (size_t i = 0; i < MC_COUNT(words); i++) {
            size_t length = strlen(words[i]);
            if (strncmp(line, words[i], length) == 0 && isblank((unsigned char)line[length])) {
                const char *next = line + length + strspn(line + length, " \t");
                if (i < 2 ? isdigit((unsigned char)*next) : *next && strchr("GHPLR", *next)) {
                    return true;
                }
            }
        }
    }
    return false;
}

static mc_gaze_block *last_block(const parser *self) {
    return &self->recording->blocks[self->recording->block_count - 1];
}

static bool skip_damaged(parser *self) {
    self->first_damaged = self->damaged++ ? self->first_damaged : self->lines->number;
    return true;
}

static bool scan_time(char **cursor, double *time_ms) {
    return mc_scan_number(cursor, time_ms) && fabs(*time_ms) < MC_LATEST_TIME;
}

static bool scan_point(const parser *self, char **cursor, double point[2]) {
    if (!mc_scan_number(cursor, &point[0]) || !mc_scan_number(cursor, &point[1])) {
        return false;
    }
    for (int axis = 0; axis < 2; axis++) {
        point[axis] /= self->prescaler;
        point[axis] = self->corners[2 + axis] < self->corners[axis]
                          ? self->corners[axis] - point[axis]
                          : point[axis] - self->corners[axis];
    }
    return true;
}

// A file of samples alone does not name its eyes, but has five flags for two and three for one.
static bool begin_unannounced(parser *self, const char *line, mc_error *error) {
    bool both = false;
    for (const char *at = line; *at; at += strcspn(at, " \t"), at += strspn(at, " \t")) {
        both |= strspn(at, ".ICR") == 5;
    }
    self->recording->cyclopean = !both;
    return mc_recording_add_block(self->recording, (mc_gaze_block){.has_eye = {true, both}}, error);
}

static bool read_sample(parser *self, char *cursor, mc_error *error) {
    mc_gaze_sample sample = {.at = {{NAN, NAN}, {NAN, NAN}}};
    double value = NAN;
    if (!self->recording->block_count && !begin_unannounced(self, cursor, error)) {
        return false;
    }
    const bool *has_eye = last_block(self)->has_eye;
    bool whole = (has_eye[0] || has_eye[1]) && scan_time(&cursor, &sample.time_ms);
    for (int eye = 0; whole && eye < MC_EYES; eye++) {
        whole = !has_eye[eye] ||
                (scan_point(self, &cursor, sample.at[eye]) && mc_scan_number(&cursor, &value));
    }
    if (!whole) {
        return skip_damaged(self);
    }
    int passed = 0;
    while (passed <= self->before_input && mc_scan_number(&cursor, &value)) {
        passed++;
    }
    self->sample_length = self->lines->length;
    return (!passed || passed <= self->before_input ||
            mc_port_note(&self->input_column, sample.time_ms, value, error)) &&
           mc_recording_add_sample(self->recording, sample, error);
}

// The rest of a START, EVENTS or SAMPLES line.
static bool read_settings(parser *self, char *cursor, bool of_samples, mc_error *error) {
    mc_gaze_block *block = last_block(self);
    bool left = false, right = false, velocity = false, resolution = false, input = false;
    double rate_hz;
    for (const char *word = mc_scan_word(&cursor); *word; word = mc_scan_word(&cursor)) {
        if (strcmp(word, "HREF") == 0 || strcmp(word, "PUPIL") == 0) {
            return mc_reject(error,
                             "%s, line %zu: the positions are %s data, not places on the screen; "
                             "convert the EDF file again as gaze, with edf2asc -sg -eg",
                             self->lines->path, self->lines->number, word);
        }
        if (strcmp(word, "TRACKING") == 0) {
            mc_scan_word(&cursor);
        }
        if (strcmp(word, "RATE") == 0 && mc_scan_number(&cursor, &rate_hz) && rate_hz >= 1) {
            block->period_ms = 1000 / rate_hz;
        }
        left |= strcmp(word, "LEFT") == 0;
        right |= strcmp(word, "RIGHT") == 0;
        velocity |= strcmp(word, "VEL") == 0;
        resolution |= strcmp(word, "RES") == 0;
        input |= strcmp(word, "INPUT") == 0;
    }
    if (of_samples && (left || right)) {
        block->has_eye[MC_LEFT_EYE] = left;
        block->has_eye[MC_RIGHT_EYE] = right;
        self->before_input = input ? 2 * velocity * (left + right) + 2 * resolution : -1;
    }
    return true;
}

static void read_end(parser *self, char *cursor) {
    const mc_lines *lines = self->lines;
    bool whole = !lines->unended || lines->text[lines->length - 3] == '.';
    double x, y;
    cursor = strstr(cursor, "RES");
    if (cursor && whole && (cursor += 3, mc_scan_number(&cursor, &x)) &&
        mc_scan_number(&cursor, &y) && fmin(x, y) > 0.01 && x + y < 1e4) {
        self->resolution_sum[0] += x;
        self->resolution_sum[1] += y;
        self->resolutions++;
    }
    self->in_block = false;
}

static bool read_event(parser *self, mc_gaze_kind kind, char *cursor, mc_error *error) {
    mc_recording *recording = self->recording;
    const char *eye = mc_scan_word(&cursor);
    mc_gaze_event event = {kind,
                           *eye == 'R' ? MC_RIGHT_EYE : MC_LEFT_EYE,
                           true,
                           .from = {NAN, NAN},
                           .to = {NAN, NAN},
                           .peak_speed = NAN};
    double unused;
    if ((*eye != 'L' && *eye != 'R') || !scan_time(&cursor, &event.start_ms) ||
        !scan_time(&cursor, &event.end_ms) || event.end_ms < event.start_ms ||
        !mc_scan_number(&cursor, &unused) ||
        (kind != MC_BLINK && !scan_point(self, &cursor, event.from)) ||
        (kind == MC_SACCADE &&
         !(scan_point(self, &cursor, event.to) && mc_scan_number(&cursor, &unused) &&
           mc_scan_number(&cursor, &event.peak_speed)))) {
        return skip_damaged(self);
    }
    if (kind == MC_FIXATION) {
        memcpy(event.to, event.from, sizeof event.to);
    }
    if (!recording->block_count && !mc_recording_add_block(recording, (mc_gaze_block){0}, error)) {
        return false;
    }
    event.block = recording->block_count - 1;
    return mc_recording_add_event(recording, event, error);
}

// GAZE_COORDS is what the tracker used; DISPLAY_COORDS only what the experiment said.
static void note_corners(parser *self, char *text) {
    bool of_gaze = strncmp(text, "GAZE_COORDS", strlen("GAZE_COORDS")) == 0;
    if (!of_gaze && (self->has_gaze_corners ||
                     strncmp(text, "DISPLAY_COORDS", strlen("DISPLAY_COORDS")) != 0)) {
        return;
    }
    double corners[4];
    text += strcspn(text, " \t=");
    text += strspn(text, " \t=");
    for (int i = 0; i < 4; i++) {
        if (!mc_scan_number(&text, &corners[i]) || !(fabs(corners[i]) < 1e5)) {
            return;
        }
        text += *text == ',';
    }
    double width = fabs(corners[2] - corners[0]) + 1, height = fabs(corners[3] - corners[1]) + 1;
    // Some write 1920 and 1080 for the last pixel.
    bool one_too_many = fmod(width, 2) == 1 && fmod(height, 2) == 1;
    if (fmin(width, height) > 2) {
        memcpy(self->corners, corners, sizeof corners);
        self->has_gaze_corners = of_gaze;
        self->recording->screen.size_px[0] = width - one_too_many;
        self->recording->screen.size_px[1] = height - one_too_many;
    }
}

static bool read_message(parser *self, char *cursor, mc_error *error) {
    mc_gaze_mark mark = {.kind = MC_MARK_MESSAGE};
    if (!scan_time(&cursor, &mark.time_ms)) {
        return skip_damaged(self);
    }
    cursor += strspn(cursor, " \t");
    size_t length = strlen(cursor);
    while (length && isblank((unsigned char)cursor[length - 1])) {
        cursor[--length] = '\0';
    }
    // A whole number before the text is how long ago it happened.
    char *rest;
    long delay_ms = strtol(cursor, &rest, 10);
    if (rest > cursor && isblank((unsigned char)*rest) && rest - cursor < 8) {
        mark.time_ms -= (double)delay_ms;
        cursor = rest + strspn(rest, " \t");
    }
    note_corners(self, cursor);
    mc_error not_text;
    char *text = mc_text_decode(cursor, strlen(cursor), "", &not_text);
    mark.text = text;
    bool ok = mc_recording_add_mark(self->recording, mark, error);
    free(text);
    return ok;
}

static bool read_input(parser *self, char *cursor, bool is_button, mc_error *error) {
    double time_ms, value, state;
    if (!scan_time(&cursor, &time_ms) || !mc_scan_number(&cursor, &value) || !(fabs(value) < 1e9) ||
        (is_button && !mc_scan_number(&cursor, &state))) {
        return skip_damaged(self);
    }
    if (is_button) {
        mc_gaze_mark mark = {MC_MARK_BUTTON, time_ms, (int)value, state > 0 ? "down" : "up"};
        return mc_recording_add_mark(self->recording, mark, error);
    }
    self->recording->input_lines++;
    return mc_port_note(&self->input_lines, time_ms, value, error);
}

static bool read_line(parser *self, mc_error *error) {
    static const char *const events[MC_GAZE_KINDS] = {"EFIX", "ESACC", "EBLINK"};
    char *cursor = self->lines->text;
    if (isdigit((unsigned char)*cursor)) {
        return read_sample(self, cursor, error);
    }
    const char *word = mc_scan_word(&cursor);
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        if (strcmp(word, events[kind]) == 0) {
            return read_event(self, kind, cursor, error);
        }
    }
    bool starts = strcmp(word, "START") == 0, of_samples = strcmp(word, "SAMPLES") == 0;
    if (starts || of_samples || strcmp(word, "EVENTS") == 0) {
        self->in_block = true;
        return ((!starts && self->recording->block_count) ||
                mc_recording_add_block(self->recording, (mc_gaze_block){0}, error)) &&
               read_settings(self, cursor, starts || of_samples, error);
    }
    double value;
    if (strcmp(word, "END") == 0) {
        read_end(self, cursor);
    } else if (strcmp(word, "PRESCALER") == 0 && mc_scan_number(&cursor, &value) && value >= 1) {
        self->prescaler = value;
    } else if (strcmp(word, "MSG") == 0) {
        return read_message(self, cursor, error);
    } else if (strcmp(word, "INPUT") == 0 || strcmp(word, "BUTTON") == 0) {
        return read_input(self, cursor, *word == 'B', error);
    }
    return true;
}

// A last line without its ending may lack digits, unless it ends the block or comes after it.
static bool is_torn(const parser *self) {
    const mc_lines *lines = self->lines;
    if (!lines->unended || strncmp(lines->text, "END", 3) == 0) {
        return false;
    }
    return isdigit((unsigned char)*lines->text) ? lines->length != self->sample_length
                                                : self->in_block || lines->cut;
}

static void finish(parser *self, bool torn) {
    mc_recording *recording = self->recording;
    const mc_lines *lines = self->lines;
    if (torn || lines->cut) {
        mc_notify(lines->reporter, "Warning: %s is cut off; its %zu whole lines are used.",
                  lines->path, lines->number - torn);
    }
    if (self->damaged) {
        mc_notify(lines->reporter, "Warning: %s: skipped %zu damaged lines, from line %zu on.",
                  lines->path, self->damaged, self->first_damaged);
    }
    for (int axis = 0; self->resolutions && axis < 2; axis++) {
        recording->screen.px_per_deg[axis] = self->resolution_sum[axis] / self->resolutions;
        recording->screen.source = "the tracker's resolution (RES)";
    }
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        recording->has_own[kind] =
            recording->own_counts[MC_FIXATION] + recording->own_counts[MC_SACCADE] > 0;
    }
    recording->has_own[MC_BLINK] |= recording->own_counts[MC_BLINK] > 0;
}

bool mc_read_asc(mc_recording *recording, mc_lines *lines, mc_error *error) {
    parser self = {recording, lines, .before_input = -1, .prescaler = 1};
    bool ok = true, torn = false;
    recording->format = "EyeLink ASC";
    while (ok && mc_lines_next(lines, error)) {
        torn = is_torn(&self);
        ok = torn || read_line(&self, error);
    }
    ok = ok && !lines->failed &&
         mc_port_add_triggers(self.input_lines.count > 1 ? &self.input_lines : &self.input_column,
                              recording, error) &&
         mc_settle_times(recording, lines->reporter, error);
    if (ok) {
        finish(&self, torn);
    }
    free(self.input_lines.changes);
    free(self.input_column.changes);
    return ok;
}
