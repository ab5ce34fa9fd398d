// BIDS eye tracking: for each eye, tables of samples and of events, whose JSON names the columns.
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/gaze/bids_sidecar.h"
#include "analysis/gaze/formats.h"
#include "host/base/file.h"
#include "host/base/text.h"

enum { MOST_CELLS = 64 };

typedef struct {
    mc_recording *recording;
    const mc_reporter *reporter;
    mc_path path; // of the eye being read
    cJSON *sidecar;
    mc_eye eye;
    bool is_first;
    double period; // in the unit of the file's times
    mc_port port;
} parser;

bool mc_looks_like_bids(const char *path) {
    return mc_is_folder(path) || mc_text_ends_with(path, "_physio.tsv.gz") ||
           mc_text_ends_with(path, "_physio.tsv") || mc_text_ends_with(path, "_physio.json");
}

// Where the eye's number stands in the name; NULL if it has none.
static char *eye_number(char *path) {
    char *entity = strstr(path + (mc_path_name(path) - path), "recording-eye");
    return entity ? entity + strlen("recording-eye") : NULL;
}

static bool search_folder(const char *folder, mc_path *path, mc_error *error) {
    static const char *const depths[] = {"", "*/", "*/*/", "*/*/*/"};
    char escaped[2 * sizeof(mc_path)] = "";
    for (const char *at = folder; *at; at++) {
        mc_text_append(escaped, sizeof escaped, "%s%c", strchr("*?[\\", *at) ? "\\" : "", *at);
    }
    glob_t found = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < MC_COUNT(depths); i++) {
        ok = mc_path_format(path, error, "%s/%s*recording-eye1*_physio.tsv.gz", escaped, depths[i]);
        glob(path->text, i ? GLOB_APPEND : 0, NULL, &found);
    }
    ok = ok && (found.gl_pathc == 1
                    ? mc_path_format(path, error, "%s", found.gl_pathv[0])
                    : mc_reject(error,
                                "%s is a folder with %zu BIDS eye recordings; give one file, such "
                                "as %s",
                                folder, found.gl_pathc,
                                found.gl_pathc ? found.gl_pathv[0] : "an ASC file or a table"));
    globfree(&found);
    return ok;
}

static int column_of(const cJSON *sidecar, const char *name) {
    const cJSON *columns = mc_json_get(sidecar, "Columns");
    int index = 0;
    for (const cJSON *item = cJSON_IsArray(columns) ? columns->child : NULL;
         item && index < MOST_CELLS; item = item->next, index++) {
        if (cJSON_IsString(item) && strcmp(item->valuestring, name) == 0) {
            return index;
        }
    }
    return -1;
}

static const char *units_of(const cJSON *sidecar, const char *column) {
    return mc_json_text(mc_json_get(sidecar, column), "Units", "");
}

typedef struct {
    char *cells[MOST_CELLS];
    int count;
} row;

static void split(char *line, row *into) {
    for (into->count = 0; line && into->count < MOST_CELLS;) {
        into->cells[into->count++] = line;
        line = strchr(line, '\t');
        if (line) {
            *line++ = '\0';
        }
    }
}

// NAN for a column that the file lacks.
static bool number_at(const mc_lines *lines, const row *from, int column, double *value,
                      mc_error *error) {
    *value = NAN;
    char *cell = column >= 0 && column < from->count ? from->cells[column] : NULL;
    return column < 0 || (cell && (!*cell || mc_scan_number(&cell, value))) ||
           mc_reject(error, "%s, line %zu: column %d is not a number or n/a", lines->path,
                     lines->number, column + 1);
}

// False at the end. Passes over empty lines, a header and a torn last line.
static bool next_row(mc_lines *lines, const cJSON *sidecar, row *into, mc_error *error) {
    while (mc_lines_next(lines, error)) {
        split(lines->text, into);
        if (lines->unended &&
            (lines->cut || into->count < cJSON_GetArraySize(mc_json_get(sidecar, "Columns")))) {
            lines->cut = true;
        } else if (lines->length && (lines->number > 1 || column_of(sidecar, into->cells[0]) < 0)) {
            return true;
        }
    }
    if (lines->cut && !lines->failed) {
        mc_notify(lines->reporter, "Warning: %s is cut off; its whole lines are used.",
                  lines->path);
    }
    return false;
}

// The second eye's samples join those of the first that have the same time.
static bool join(parser *self, size_t *at, double time, const double point[2]) {
    mc_recording *recording = self->recording;
    while (*at < recording->sample_count &&
           recording->samples[*at].time_ms < time - self->period / 2) {
        ++*at;
    }
    if (*at == recording->sample_count ||
        recording->samples[*at].time_ms > time + self->period / 2) {
        return false;
    }
    mc_gaze_set_point(&recording->samples[(*at)++], self->eye, point);
    return true;
}

static bool read_samples(parser *self, mc_lines *lines, mc_error *error) {
    const cJSON *sidecar = self->sidecar;
    int time = column_of(sidecar, "timestamp"), x = column_of(sidecar, "x_coordinate"),
        y = column_of(sidecar, "y_coordinate"), trigger = column_of(sidecar, "trigger");
    if (x < 0 || y < 0) {
        return mc_reject(error,
                         "%s needs a _physio.json, beside it or in a folder above, whose "
                         "\"Columns\" has x_coordinate and y_coordinate",
                         lines->path);
    }
    size_t rows = 0, at = 0, alone = 0;
    for (row cells; next_row(lines, sidecar, &cells, error); rows++) {
        mc_gaze_sample sample = {.at = {{NAN, NAN}, {NAN, NAN}}};
        double *point = sample.at[self->eye], code;
        if (!number_at(lines, &cells, time, &sample.time_ms, error) ||
            !number_at(lines, &cells, x, &point[0], error) ||
            !number_at(lines, &cells, y, &point[1], error) ||
            !number_at(lines, &cells, trigger, &code, error)) {
            return false;
        }
        sample.time_ms = time < 0 ? (double)rows : sample.time_ms;
        if (!(fabs(sample.time_ms) < MC_LATEST_TIME)) {
            return mc_reject(error, "%s, line %zu has no time", lines->path, lines->number);
        }
        if (!self->is_first) {
            alone += !join(self, &at, sample.time_ms, point);
        } else if (!mc_recording_add_sample(self->recording, sample, error) ||
                   !mc_port_note(&self->port, sample.time_ms, code, error)) {
            return false;
        }
    }
    if (alone) {
        mc_notify(self->reporter,
                  "Warning: %s: skipped %zu samples at times that the other eye lacks.",
                  lines->path, alone);
    }
    return !lines->failed;
}

// What the steps of the times and the sampling rate make of their unit.
static double ms_per_unit(const parser *self) {
    double named = mc_ms_per_unit(units_of(self->sidecar, "timestamp"));
    double period_ms = 1000 / mc_json_number(self->sidecar, "SamplingFrequency", NAN);
    double thousands = round(log10(period_ms / self->period) / 3);
    return column_of(self->sidecar, "timestamp") < 0 ? period_ms
           : isfinite(thousands)                     ? pow(1000, thousands)
                                                     : named;
}

static bool read_event(parser *self, const mc_lines *lines, const cJSON *sidecar, const row *cells,
                       mc_error *error) {
    static const char *const kinds[MC_GAZE_KINDS] = {"fixation", "saccade", "blink"};
    mc_recording *recording = self->recording;
    int type = column_of(sidecar, "trial_type"), message = column_of(sidecar, "message");
    double onset, duration_s;
    if (!number_at(lines, cells, 0, &onset, error) ||
        !number_at(lines, cells, column_of(sidecar, "duration"), &duration_s, error)) {
        return false;
    }
    // The draft of the standard called the key ForeignIndexColumn.
    const char *source =
        mc_json_text(sidecar, "OnsetSource", mc_json_text(sidecar, "ForeignIndexColumn", "n/a"));
    if (strcmp(source, "n/a") == 0 && isfinite(onset)) {
        double inside = fmin(fmax(round(onset), 0), (double)recording->sample_count - 1);
        onset = recording->samples[(size_t)inside].time_ms + (onset - inside) * self->period;
    }
    if (!(fabs(onset) < MC_LATEST_TIME)) {
        return mc_reject(error, "%s, line %zu has no onset", lines->path, lines->number);
    }
    for (mc_gaze_kind kind = 0; type >= 0 && type < cells->count && kind < MC_GAZE_KINDS; kind++) {
        if (strcasecmp(cells->cells[type], kinds[kind]) != 0 || !(duration_s < 1e9)) {
            continue;
        }
        const char *unit = units_of(sidecar, "duration");
        double length = duration_s * (mc_ms_per_unit(unit) > 0 ? mc_ms_per_unit(unit) : 1000) /
                        ms_per_unit(self);
        mc_gaze_event event = {kind,       self->eye,  true,
                               0,          onset,      onset + fmax(length - self->period, 0),
                               {NAN, NAN}, {NAN, NAN}, .peak_speed = NAN};
        recording->has_own[kind] = true;
        if (!mc_recording_add_event(recording, event, error)) {
            return false;
        }
    }
    char *text = message >= 0 && message < cells->count ? cells->cells[message] : NULL;
    if (!self->is_first || !text || !*text || strcmp(text, "n/a") == 0) {
        return true;
    }
    size_t length = strlen(text);
    bool quoted = length > 1 && *text == '"' && text[length - 1] == '"';
    text[length - quoted] = '\0';
    return mc_recording_add_mark(recording,
                                 (mc_gaze_mark){MC_MARK_MESSAGE, onset, 0, text + quoted}, error);
}

static bool read_events(parser *self, mc_error *error) {
    const char *ending = strrchr(self->path.text, '_') + strlen("_physio");
    mc_path path;
    if (!mc_path_format(&path, error, "%.*sevents%s", (int)(ending - self->path.text),
                        self->path.text, ending)) {
        return false;
    }
    if (!mc_path_exists(path.text)) {
        return true;
    }
    mc_lines lines = {0};
    cJSON *sidecar = mc_bids_sidecar(path.text, "physioevents", error);
    bool ok = sidecar &&
              (mc_json_get(sidecar, "Columns") ||
               mc_reject(error, "%s needs a _physioevents.json with \"Columns\"", path.text)) &&
              mc_lines_open(&lines, path.text, self->reporter, error);
    for (row cells; ok && next_row(&lines, sidecar, &cells, error);) {
        ok = read_event(self, &lines, sidecar, &cells, error);
    }
    ok = ok && !lines.failed;
    mc_lines_close(&lines);
    cJSON_Delete(sidecar);
    return ok;
}

// Of a number, or of a list of them. 0 unless it is positive.
static double entry(const cJSON *screen, const char *key, int index) {
    const cJSON *item = mc_json_get(screen, key);
    item = cJSON_IsArray(item) ? cJSON_GetArrayItem(item, index) : item;
    return item && cJSON_IsNumber(item) && item->valuedouble > 1e-6 && item->valuedouble < 1e6
               ? item->valuedouble
               : 0;
}

static bool origin_is(const cJSON *screen, int index, const char *word) {
    const char *text =
        cJSON_GetStringValue(cJSON_GetArrayItem(mc_json_get(screen, "ScreenOrigin"), index));
    return text && strcmp(text, word) == 0;
}

// The standard asks for metres, but published data sets have centimetres too. 0 if unknown.
static double length_m(const parser *self, const cJSON *screen, const char *key, int index) {
    enum { LONGEST_M = 10 };
    double length = entry(screen, key, index);
    mc_notify(length > LONGEST_M && index ? self->reporter : NULL,
              "Warning: %s: %s has %g, which cannot be metres, and is not used. Correct the "
              "_events.json, or give --rig.",
              self->path.text, key, length);
    return length > LONGEST_M ? 0 : length;
}

// Brings the positions to pixels from the top left, or to degrees with y up.
static bool apply_screen(parser *self, const cJSON *screen, mc_error *error) {
    mc_recording *recording = self->recording;
    const char *unit = units_of(self->sidecar, "x_coordinate");
    double metres = strcmp(unit, "m") == 0 ? 1 : strcmp(unit, "cm") == 0 ? 0.01 : 0;
    metres = strcmp(unit, "mm") == 0 ? 0.001 : metres;
    double distance = length_m(self, screen, "ScreenDistance", 2), offset[2] = {0, 0},
           scale[2] = {1, 1};
    if (strncmp(unit, "deg", 3) == 0 || strcmp(unit, "°") == 0) {
        recording->unit = MC_GAZE_DEG;
        scale[1] = origin_is(screen, 0, "top") ? -1 : 1;
    }
    for (int axis = 0; axis < 2 && recording->unit == MC_GAZE_PX; axis++) {
        double side_px = entry(screen, "ScreenResolution", axis);
        double side_m = length_m(self, screen, "ScreenSize", axis),
               per_metre = side_m ? side_px / side_m : 0;
        bool centred = origin_is(screen, !axis, "center");
        bool reversed = origin_is(screen, !axis, axis ? "bottom" : "right");
        if (((centred || reversed) && !side_px) || (metres && !per_metre)) {
            return mc_reject(error, "%s needs ScreenResolution and ScreenSize in its _events.json",
                             self->path.text);
        }
        recording->screen.size_px[axis] = side_px;
        recording->screen.distance_px[axis] = distance * per_metre;
        offset[axis] = centred ? (side_px - 1) / 2 : reversed ? side_px - 1 : 0;
        scale[axis] = (metres ? metres * per_metre : 1) * (reversed || (centred && axis) ? -1 : 1);
    }
    if (!recording->screen.distance_px[0] || !recording->screen.distance_px[1]) {
        recording->screen.distance_px[0] = recording->screen.distance_px[1] = 0;
    }
    recording->screen.source = "the data set's screen";
    mc_recording_map(recording, offset, scale);
    return true;
}

static bool read_eye(parser *self, mc_error *error) {
    mc_recording *recording = self->recording;
    mc_lines lines;
    recording->blocks->has_eye[self->eye] = true;
    bool ok = mc_lines_open(&lines, self->path.text, self->reporter, error) &&
              read_samples(self, &lines, error);
    mc_lines_close(&lines);
    if (ok && self->is_first) {
        self->period = mc_usual_step(recording, recording->blocks);
        ok = (self->period > 0 && ms_per_unit(self) > 0 && ms_per_unit(self) < 1e9) ||
             mc_reject(error, "%s needs samples at rising times, and a SamplingFrequency",
                       self->path.text);
    }
    return ok && read_events(self, error);
}

static mc_eye recorded_eye(const cJSON *sidecar) {
    const char *name = mc_json_text(sidecar, "RecordedEye", "");
    return strcasecmp(name, "left") == 0    ? MC_LEFT_EYE
           : strcasecmp(name, "right") == 0 ? MC_RIGHT_EYE
                                            : MC_BOTH_EYES;
}

static bool read_other_eye(const parser *first, mc_error *error) {
    parser other = *first;
    char *number = eye_number(other.path.text);
    bool ok = true, found = false;
    other.is_first = false;
    other.eye = first->eye == MC_LEFT_EYE ? MC_RIGHT_EYE : MC_LEFT_EYE;
    for (char digit = '1'; ok && !found && number && digit <= '3'; digit++) {
        *number = digit;
        if (mc_path_exists(other.path.text)) {
            other.sidecar = mc_bids_sidecar(other.path.text, "physio", error);
            found = recorded_eye(other.sidecar) == other.eye;
            ok = other.sidecar && (!found || read_eye(&other, error));
            cJSON_Delete(other.sidecar);
        }
    }
    return ok;
}

static bool read_all(parser *self, mc_error *error) {
    mc_recording *recording = self->recording;
    const char *system = mc_json_text(self->sidecar, "SampleCoordinateSystem", "gaze-on-screen");
    recording->format = "BIDS";
    recording->off_screen = strcmp(system, "gaze-on-screen") != 0;
    recording->cyclopean = recorded_eye(self->sidecar) == MC_BOTH_EYES;
    self->eye = recording->cyclopean ? MC_LEFT_EYE : recorded_eye(self->sidecar);
    if (!mc_recording_add_block(recording, (mc_gaze_block){0}, error) || !read_eye(self, error) ||
        !(recording->cyclopean || read_other_eye(self, error)) ||
        !mc_port_add_triggers(&self->port, recording, error)) {
        return false;
    }
    mc_scale_times(recording, ms_per_unit(self));
    double period_ms = 1000 / mc_json_number(self->sidecar, "SamplingFrequency", NAN);
    bool agrees = fabs(self->period * ms_per_unit(self) / period_ms - 1) < 0.05;
    recording->blocks->period_ms = agrees ? period_ms : 0;
    mc_notify(agrees ? NULL : self->reporter,
              "Warning: %s: the times do not fit SamplingFrequency, and are used instead.",
              self->path.text);
    cJSON *events = mc_bids_sidecar(self->path.text, "events", error);
    bool ok = events && apply_screen(self, mc_json_get(events, "StimulusPresentation"), error) &&
              mc_settle_times(recording, self->reporter, error);
    cJSON_Delete(events);
    return ok;
}

bool mc_read_bids(mc_recording *recording, const mc_reporter *reporter, mc_error *error) {
    parser self = {recording, reporter, .is_first = true};
    const char *path = recording->path;
    bool ok = mc_is_folder(path) ? search_folder(path, &self.path, error)
              : mc_text_ends_with(path, ".json")
                  ? mc_path_with_ending(&self.path, path, ".tsv.gz", error)
                  : mc_path_format(&self.path, error, "%s", path);
    ok = ok && (self.sidecar = mc_bids_sidecar(self.path.text, "physio", error)) &&
         read_all(&self, error);
    cJSON_Delete(self.sidecar);
    free(self.port.changes);
    return ok;
}
