// Tables of samples. A long one goes through the table reader in parts, each under its header.
#include <stdlib.h>
#include <string.h>

#include "analysis/gaze/dialects.h"
#include "analysis/gaze/formats.h"
#include "host/base/file.h"
#include "host/base/number.h"
#include "host/base/table.h"
#include "host/base/text.h"

enum { PART_BYTES = 8 << 20, FIRST_LINES_BYTES = 1 << 16, NAME_MAX_BYTES = 96 };
#define LEAST_CONFIDENCE 0.6
#define LONGEST_PERIOD_MS 100

typedef struct {
    mc_recording *recording;
    const mc_gaze_options *options;
    mc_lines *lines;
    const mc_dialect *dialect;
    char required_names[2][NAME_MAX_BYTES];
    const char *required[3];
    char *heading; // the lines above the first row
    int columns[MC_GAZE_ROLES];
    int message_value, sensor, event_name, fixation_number, fixation_valid, blink_number;
    mc_gaze_role eye_roles[MC_EYES]; // where each eye's x is; MC_ROLE_TIME if it has none
    char time_name[NAME_MAX_BYTES], x_name[NAME_MAX_BYTES], last_message[256];
    mc_port port;
    bool in_event;
    double event_number;
    size_t untimed;
} parser;

// Copies the first spelling and returns the rest, or NULL after the last.
static const char *next_spelling(const char *spellings, char name[NAME_MAX_BYTES]) {
    size_t length = strcspn(spellings, "|");
    snprintf(name, NAME_MAX_BYTES, "%.*s", (int)length, spellings);
    return spellings[length] ? spellings + length + 1 : NULL;
}

static int find(const mc_table *table, const char *spellings) {
    char name[NAME_MAX_BYTES];
    int column = -1;
    while (spellings && column < 0) {
        spellings = next_spelling(spellings, name);
        column = mc_table_find(table, name);
    }
    return column;
}

static const char *spellings_of(const parser *self, mc_gaze_role role) {
    const char *const *given = self->options->columns;
    bool positions_given = given[MC_ROLE_X] || given[MC_ROLE_LEFT_X] || given[MC_ROLE_RIGHT_X];
    if (given[role] || role == MC_ROLE_TIME) {
        return given[role] ? given[role] : self->dialect->columns[role];
    }
    if (role == MC_ROLE_TRIGGER) {
        return "trigger|ttl|input|marker";
    }
    if (role == MC_ROLE_MESSAGE) {
        return self->dialect->columns[role] ? self->dialect->columns[role] : "message|msg|event";
    }
    int first = role - (role - MC_ROLE_X) % 3; // this eye's x
    return positions_given && !given[first] ? NULL : self->dialect->columns[role];
}

// Whether the first lines are a table with the dialect's time and some x.
static bool fits(parser *self, const char *first_lines) {
    mc_error why_not;
    for (const char *times = spellings_of(self, MC_ROLE_TIME); times;) {
        times = next_spelling(times, self->required_names[0]);
        for (int role = MC_ROLE_X; role <= MC_ROLE_RIGHT_X; role += 3) {
            for (const char *xs = spellings_of(self, role); xs;) {
                xs = next_spelling(xs, self->required_names[1]);
                mc_table *table = mc_table_parse(first_lines, "", self->required, &why_not);
                bool has_header = table || !strstr(why_not.message, "the header has no column");
                mc_table_destroy(table);
                if (has_header) {
                    return true;
                }
            }
        }
    }
    return false;
}

static bool choose_dialect(parser *self, const char *text, mc_error *error) {
    const char *const *given = self->options->columns;
    const char *end = strlen(text) > FIRST_LINES_BYTES ? strchr(text + FIRST_LINES_BYTES, '\n') : 0;
    char *first_lines = strndup(text, end ? (size_t)(end - text + 1) : strlen(text));
    if (!first_lines) {
        return mc_fail_memory(error);
    }
    bool named = given[MC_ROLE_X] || given[MC_ROLE_LEFT_X] || given[MC_ROLE_RIGHT_X];
    self->dialect = named ? mc_plain_dialect : mc_dialects;
    while (self->dialect->name && !fits(self, first_lines)) {
        self->dialect++;
    }
    bool found = self->dialect->name;
    if (!found) {
        const char *x = given[MC_ROLE_LEFT_X] ? given[MC_ROLE_LEFT_X] : given[MC_ROLE_RIGHT_X];
        x = given[MC_ROLE_X] ? given[MC_ROLE_X] : x;
        const char *required[] = {given[MC_ROLE_TIME] ? given[MC_ROLE_TIME] : "time", x ? x : "x",
                                  NULL};
        mc_table_destroy(mc_table_parse(first_lines, self->lines->path, required, error));
        mc_reject(error,
                  "%s. It is no ASC file and no known tracker's table; name its columns, as in "
                  "--column time=t --column x=gx --column y=gy",
                  error->message);
    }
    free(first_lines);
    return found;
}

static bool find_eyes(parser *self, const mc_table *table, mc_error *error) {
    const int *columns = self->columns;
    bool apart = columns[MC_ROLE_LEFT_X] >= 0 || columns[MC_ROLE_RIGHT_X] >= 0;
    self->recording->cyclopean = !apart;
    mc_gaze_block block = {0};
    for (int eye = 0; eye < MC_EYES; eye++) {
        mc_gaze_role x = apart ? MC_ROLE_LEFT_X + 3 * eye : MC_ROLE_X;
        block.has_eye[eye] = columns[x] >= 0 && (apart || eye == MC_LEFT_EYE);
        self->eye_roles[eye] = block.has_eye[eye] ? x : MC_ROLE_TIME;
        if (!block.has_eye[eye]) {
            continue;
        }
        snprintf(self->x_name, sizeof self->x_name, "%s", mc_table_column_name(table, columns[x]));
        if (columns[x + 1] < 0) {
            return mc_reject(error, "%s has \"%s\" but no y to go with it; name it with --column",
                             self->lines->path, self->x_name);
        }
    }
    return mc_recording_add_block(self->recording, block, error);
}

static bool find_columns(parser *self, const mc_table *table, mc_error *error) {
    const mc_dialect *dialect = self->dialect;
    for (mc_gaze_role role = 0; role < MC_GAZE_ROLES; role++) {
        const char *given = self->options->columns[role];
        self->columns[role] = find(table, spellings_of(self, role));
        if (given && self->columns[role] < 0) {
            return mc_reject(error, "%s has no column \"%s\"", self->lines->path, given);
        }
    }
    self->message_value = find(table, "event value|StudioEventData");
    self->sensor = find(table, "sensor");
    self->event_name = find(table, dialect->event_name);
    self->fixation_number = find(table, dialect->fixation_number);
    self->fixation_valid = find(table, dialect->fixation_valid);
    self->blink_number = find(table, dialect->blink_number);
    snprintf(self->time_name, sizeof self->time_name, "%s",
             mc_table_column_name(table, self->columns[MC_ROLE_TIME]));
    self->recording->format = dialect->name;
    self->recording->off_screen = dialect->off_screen;
    double size[] = {0, 0};
    const char *const sides[] = {"recording resolution width", "recording resolution height"};
    for (int axis = 0; axis < 2 && mc_table_rows(table); axis++) {
        const char *text = mc_table_text(table, 0, find(table, sides[axis]));
        size[axis] = text && mc_number_parse(text, &size[axis]) ? size[axis] : 0;
    }
    if (fmin(size[0], size[1]) >= 1 && size[0] + size[1] < 1e5) {
        memcpy(self->recording->screen.size_px, size, sizeof size);
    }
    return find_eyes(self, table, error);
}

static bool read_validity(const parser *self, const mc_table *table, size_t row, int column,
                          bool *valid, mc_error *error) {
    const char *text = mc_table_text(table, row, column);
    double value;
    int flag = 1;
    if (text && (strcasecmp(text, "valid") == 0 || strcasecmp(text, "invalid") == 0)) {
        flag = strcasecmp(text, "valid") == 0;
    } else if (column >= 0 && self->dialect->validity == MC_VALID_FLAG) {
        if (!mc_table_flag(table, row, column, &flag, error)) {
            return false;
        }
    } else if (column >= 0) {
        if (!mc_table_number(table, row, column, &value, error)) {
            return false;
        }
        flag = self->dialect->validity == MC_VALID_GRADE ? value <= 1 : value >= LEAST_CONFIDENCE;
    }
    *valid = flag == 1;
    return true;
}

// Gazepoint repeats its message on every row until the next, and writes 0 for none.
static bool read_marks(parser *self, const mc_table *table, size_t row, double time,
                       mc_error *error) {
    const char *code = mc_table_text(table, row, self->columns[MC_ROLE_TRIGGER]);
    const char *name = mc_table_label(table, row, self->columns[MC_ROLE_MESSAGE]);
    const char *value = mc_table_label(table, row, self->message_value);
    char text[sizeof self->last_message];
    double number = 0;
    if (code && !mc_number_parse(code, &number) && !name) {
        name = mc_table_is_missing(code) ? NULL : code;
    }
    snprintf(text, sizeof text, "%s%s%s", name ? name : "", value ? " " : "", value ? value : "");
    bool is_new = name && strcmp(text, "0") != 0 && strcmp(text, self->last_message) != 0;
    memcpy(self->last_message, text, strlen(text) + 1);
    return (self->columns[MC_ROLE_TRIGGER] < 0 || mc_port_note(&self->port, time, number, error)) &&
           (!is_new || mc_recording_add_mark(
                           self->recording,
                           (mc_gaze_mark){MC_MARK_MESSAGE, time, 0, value ? text : name}, error));
}

// An event is a run of rows with one name or number.
static bool read_event(parser *self, const mc_table *table, size_t row, double time,
                       mc_error *error) {
    mc_recording *recording = self->recording;
    const char *name = mc_table_text(table, row, self->event_name);
    double fixation, blink, valid;
    if (!mc_table_number(table, row, self->fixation_number, &fixation, error) ||
        !mc_table_number(table, row, self->fixation_valid, &valid, error) ||
        !mc_table_number(table, row, self->blink_number, &blink, error)) {
        return false;
    }
    mc_gaze_kind kind = name && strcasecmp(name, "fixation") == 0  ? MC_FIXATION
                        : name && strcasecmp(name, "saccade") == 0 ? MC_SACCADE
                        : !isnan(blink)                            ? MC_BLINK
                        : !isnan(fixation) && valid != 0           ? MC_FIXATION
                                                                   : MC_GAZE_KINDS;
    double number = name ? 0 : kind == MC_BLINK ? blink : fixation;
    mc_gaze_event *last = self->in_event ? &recording->events[recording->event_count - 1] : NULL;
    if (last && last->kind == kind && number == self->event_number && time >= last->end_ms) {
        last->end_ms = time;
        return true;
    }
    self->in_event = kind != MC_GAZE_KINDS;
    self->event_number = number;
    if (!self->in_event) {
        return true;
    }
    recording->has_own[kind] = true;
    mc_gaze_event event = {kind, MC_BOTH_EYES, true,       0,   time,
                           time, {NAN, NAN},   {NAN, NAN}, NAN, recording->sample_count - 1};
    return mc_recording_add_event(recording, event, error);
}

// A column that is both x and y holds "(x, y)", as Python prints a point.
static bool read_place(const parser *self, const mc_table *table, size_t row, const int *columns,
                       double *x, double *y, mc_error *error) {
    if (columns[0] != columns[1]) {
        return mc_table_number(table, row, columns[0], x, error) &&
               mc_table_number(table, row, columns[1], y, error);
    }
    const char *text = mc_table_text(table, row, columns[0]);
    char first[NAME_MAX_BYTES], second[NAME_MAX_BYTES];
    int end = 0;
    *x = *y = NAN;
    return !text ||
           (sscanf(text, "%*1[([] %95[^, ] , %95[^]) ] %*1[])]%n", first, second, &end) == 2 &&
            end && !text[end] && (mc_table_is_missing(first) || mc_number_parse(first, x)) &&
            (mc_table_is_missing(second) || mc_number_parse(second, y))) ||
           mc_reject(error, "%s: \"%s\" has \"%.60s\", which is no pair such as (0.5, 0.25)",
                     self->lines->path, mc_table_column_name(table, columns[0]), text);
}

static bool read_row(parser *self, const mc_table *table, size_t row, mc_error *error) {
    mc_gaze_sample sample = {.at = {{NAN, NAN}, {NAN, NAN}}};
    if (!mc_table_number(table, row, self->columns[MC_ROLE_TIME], &sample.time_ms, error)) {
        return false;
    }
    if (!(fabs(sample.time_ms) < MC_LATEST_TIME)) {
        self->untimed++;
        return true;
    }
    bool is_empty = true;
    for (int eye = 0; eye < MC_EYES; eye++) {
        const int *columns = &self->columns[self->eye_roles[eye]];
        double x, y;
        bool valid;
        if (self->eye_roles[eye] == MC_ROLE_TIME) {
            continue;
        }
        if (!read_place(self, table, row, columns, &x, &y, error) ||
            !read_validity(self, table, row, columns[2], &valid, error)) {
            return false;
        }
        is_empty &= isnan(x) && !mc_table_text(table, row, columns[2]);
        sample.at[eye][0] = valid ? x : NAN;
        sample.at[eye][1] = self->dialect->y_up ? 1 - y : y;
    }
    // Pro Lab gives rows of their own to its events and its other sensors.
    const char *sensor = mc_table_text(table, row, self->sensor);
    self->recording->off_screen |= sensor && strcasecmp(sensor, "gyroscope") == 0; // of glasses
    bool is_sample = !(sensor && self->dialect->event_name && !strcasestr(sensor, "eye")) &&
                     !(is_empty && self->dialect->event_name &&
                       mc_table_text(table, row, self->columns[MC_ROLE_MESSAGE]));
    return read_marks(self, table, row, sample.time_ms, error) &&
           (!is_sample || (mc_recording_add_sample(self->recording, sample, error) &&
                           read_event(self, table, row, sample.time_ms, error)));
}

// The next lines, below the heading. A last line with no ending is left out if it may be torn.
static char *next_part(parser *self, mc_error *error) {
    mc_lines *lines = self->lines;
    char *bytes = NULL;
    size_t size = 0, written = 0;
    FILE *stream = open_memstream(&bytes, &size);
    while (stream && written < PART_BYTES && mc_lines_next(lines, error)) {
        if (!lines->unended || !lines->cut) {
            fwrite(lines->text, 1, lines->length, stream);
            fputs(lines->unended ? "" : "\n", stream);
        }
        written += lines->length + 1;
    }
    bool ok = stream && fclose(stream) == 0 ? !lines->failed : mc_fail_memory(error);
    char *text = ok ? mc_text_decode(bytes, size, lines->path, error) : NULL,
         *heading = self->heading;
    char *whole = text ? malloc((heading ? strlen(heading) : 0) + strlen(text) + 1) : NULL;
    if (whole) {
        stpcpy(stpcpy(whole, heading ? heading : ""), text);
    } else if (text) {
        mc_fail_memory(error);
    }
    free(bytes);
    free(text);
    return whole;
}

static bool keep_heading(parser *self, const mc_table *table, const char *text, mc_error *error) {
    const char *end = text;
    for (size_t line = 1; mc_table_rows(table) && line < mc_table_line(table, 0); line++) {
        end = strchrnul(end, '\n');
        end += *end != '\0';
    }
    self->heading = strndup(text, (size_t)(end - text));
    return self->heading || mc_fail_memory(error);
}

static bool read_part(parser *self, const char *text, size_t lines_before, mc_error *error) {
    char name[sizeof(mc_path) + 80];
    snprintf(name, sizeof name, "%s", self->lines->path);
    if (self->heading) {
        for (const char *at = self->heading; *at; at++) {
            lines_before -= *at == '\n';
        }
        mc_text_append(name, sizeof name, " (add %zu to the line's number)", lines_before);
    }
    mc_table *table = self->heading || choose_dialect(self, text, error)
                          ? mc_table_parse(text, name, self->required, error)
                          : NULL;
    bool ok = table && (self->heading || (find_columns(self, table, error) &&
                                          keep_heading(self, table, text, error)));
    for (size_t row = 0; ok && row < mc_table_rows(table); row++) {
        ok = read_row(self, table, row, error);
    }
    if (ok && *mc_table_remarks(table)) {
        mc_notify(self->lines->reporter, "%s: %s.", name, mc_table_remarks(table));
    }
    self->lines->cut |= ok && mc_table_torn_line(table);
    mc_table_destroy(table);
    return ok;
}

// The last word of "time_ms" or "time_[ms]".
static void unit_in_name(const char *name, char unit[NAME_MAX_BYTES]) {
    size_t end = strlen(name), start;
    end -= end && strchr(")]", name[end - 1]);
    for (start = end; start && !strchr("_([", name[start - 1]);) {
        start--;
    }
    snprintf(unit, NAME_MAX_BYTES, "%.*s", start ? (int)(end - start) : 0, name + start);
}

// Trackers sample from 10 Hz to 10 kHz, and so only one unit fits the steps.
static bool find_time_unit(const parser *self, double *ms_per_unit, mc_error *error) {
    static const char *const units[] = {"s", "ms", "us", "ns"};
    char unit[NAME_MAX_BYTES];
    unit_in_name(self->time_name, unit);
    *ms_per_unit = mc_ms_per_unit(self->dialect->time_unit ? self->dialect->time_unit : unit);
    double step = mc_usual_step(self->recording, self->recording->blocks);
    for (size_t i = 0; !(*ms_per_unit > 0) && i < MC_COUNT(units); i++) {
        double period_ms = step * mc_ms_per_unit(units[i]);
        if (period_ms > 0.1 && period_ms <= LONGEST_PERIOD_MS) {
            *ms_per_unit = mc_ms_per_unit(units[i]);
            mc_notify(self->dialect == mc_plain_dialect ? self->lines->reporter : NULL,
                      "%s: \"%s\" is taken to be in %s, which gives %.4g Hz.", self->lines->path,
                      self->time_name, units[i], 1000 / period_ms);
        }
    }
    return *ms_per_unit > 0 ||
           mc_reject(error, "%s: \"%s\" does not rise as the times of samples do",
                     self->lines->path, self->time_name);
}

static bool find_position_unit(const parser *self, mc_error *error) {
    mc_recording *recording = self->recording;
    char unit[NAME_MAX_BYTES];
    unit_in_name(self->x_name, unit);
    if (self->options->unit < 0 && (strstr(unit, "mm") || strcmp(unit, "cm") == 0)) {
        return mc_reject(error, "%s: \"%s\" is a length; export the positions in pixels",
                         recording->path, self->x_name);
    }
    int known = self->options->unit >= 0                             ? self->options->unit
                : strstr(unit, "deg") || strcmp(unit, "°") == 0      ? MC_GAZE_DEG
                : strstr(unit, "norm")                               ? MC_GAZE_SHARE
                : strstr(unit, "px") || strncmp(unit, "pix", 3) == 0 ? MC_GAZE_PX
                                                                     : self->dialect->unit;
    mc_notify(strstr(self->x_name, "mcs") && !recording->off_screen ? self->lines->reporter : NULL,
              "Warning: %s: \"%s\" is a place in the stimulus, which is taken to fill the screen.",
              recording->path, self->x_name);
    size_t inside = 0, seen = 0;
    for (size_t i = 0; known < 0 && i < recording->sample_count; i++) {
        const double *at = recording->samples[i].at[recording->blocks->has_eye[0] ? 0 : 1];
        seen += !isnan(at[0]);
        inside += at[0] >= 0 && at[0] <= 1 && at[1] >= 0 && at[1] <= 1;
    }
    recording->unit = known >= 0          ? (mc_gaze_unit)known
                      : 2 * inside > seen ? MC_GAZE_SHARE
                                          : MC_GAZE_PX;
    mc_notify(known < 0 ? self->lines->reporter : NULL,
              "%s: positions are taken to be %s, from the top left (--unit says otherwise).",
              recording->path, recording->unit == MC_GAZE_PX ? "pixels" : "shares of the screen");
    return true;
}

// Many programs write these for a lost eye, and have no column that says so.
static void lose_placeholders(const parser *self) {
    mc_recording *recording = self->recording;
    size_t count = 0;
    for (int eye = 0; recording->unit != MC_GAZE_DEG && eye < MC_EYES; eye++) {
        mc_gaze_role x = self->eye_roles[eye];
        bool is_unmarked = x != MC_ROLE_TIME && self->columns[x + 2] < 0 && !self->dialect->y_up;
        for (size_t i = 0; is_unmarked && i < recording->sample_count; i++) {
            double *at = recording->samples[i].at[eye];
            if (at[0] == at[1] && (at[0] == 0 || at[0] == -1)) {
                at[0] = at[1] = NAN;
                count++;
            }
        }
    }
    mc_notify(count ? self->lines->reporter : NULL,
              "%s: %zu positions of exactly (0, 0) or (-1, -1) are taken to be lost.",
              recording->path, count);
}

static bool finish(parser *self, mc_error *error) {
    mc_recording *recording = self->recording;
    const mc_reporter *reporter = self->lines->reporter;
    double ms_per_unit;
    if (recording->sample_count < 2) {
        return mc_reject(error, "%s has fewer than two samples", recording->path);
    }
    if (!mc_port_add_triggers(&self->port, recording, error) ||
        !find_time_unit(self, &ms_per_unit, error) || !find_position_unit(self, error)) {
        return false;
    }
    mc_scale_times(recording, ms_per_unit);
    double period_ms = mc_usual_step(recording, recording->blocks);
    if (period_ms > 1.05 * LONGEST_PERIOD_MS) {
        return mc_reject(error,
                         "%s has a row every %.0f ms, as a table of fixations does; give the "
                         "export that has every sample",
                         recording->path, period_ms);
    }
    lose_placeholders(self);
    if (self->lines->cut) {
        mc_notify(reporter, "Warning: %s is cut off; its whole lines are used.", recording->path);
    }
    if (self->untimed) {
        mc_notify(reporter, "Warning: %s: skipped %zu rows that have no time.", recording->path,
                  self->untimed);
    }
    return mc_settle_times(recording, reporter, error);
}

bool mc_read_gaze_table(mc_recording *recording, mc_lines *lines, const mc_gaze_options *options,
                        mc_error *error) {
    parser self = {recording, options, .lines = lines};
    self.required[0] = self.required_names[0];
    self.required[1] = self.required_names[1];
    bool ok = true;
    for (bool more = true; ok && more; more = lines->file || lines->start < lines->end) {
        size_t lines_before = lines->number;
        char *text = next_part(&self, error);
        ok = text && read_part(&self, text, lines_before, error);
        free(text);
    }
    ok = ok && finish(&self, error);
    free(self.heading);
    free(self.port.changes);
    return ok;
}
