#include "host/tools/photometer/photometer.h"

#include <SDL_keycode.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/base/file.h"
#include "host/base/number.h"
#include "host/base/table.h"
#include "host/base/text.h"
#include "host/display/screen.h"

#define MID_GREY 0.73 // about half the luminance on an ordinary monitor
#define WAIT_SLICE_S 0.02
enum { MOST_TYPED = 32 };

typedef struct {
    const mc_photometer_options *options;
    mc_screen screen;
    int typed_lines;
    int total, done;
    double *readings;
    char typed[MOST_TYPED + 1];
    const char *complaint;
    bool quit;
} measurement;

static mc_patch patch_at(const measurement *self, int index) {
    const mc_photometer_options *options = self->options;
    const mc_window_info *window = mc_window_describe(self->screen.window);
    double top_code = (1 << window->bits) - 1;
    double grey = round(MID_GREY * top_code) / top_code;
    int shorter_px = (int)fmin(window->width_px, window->height_px);
    if (options->level_count) {
        // On the background that stimuli have, because a CRT's output depends on its load.
        return (mc_patch){grey,
                          round(top_code * index / (options->level_count - 1)) / top_code,
                          0.5,
                          0.5,
                          shorter_px / 2,
                          NAN};
    }
    int size_px = shorter_px / 8;
    int row = index / options->columns;
    double margin_x = 0.5 * size_px / window->width_px;
    double margin_y = 0.5 * size_px / window->height_px;
    return (mc_patch){grey,
                      grey,
                      margin_x +
                          (1 - 2 * margin_x) * (index % options->columns) / (options->columns - 1),
                      margin_y + (1 - 2 * margin_y) * row / (options->rows - 1),
                      size_px,
                      0};
}

// The columns that say where a reading was taken; only the first for greys.
static void place_of(const measurement *self, int index, double place[2]) {
    mc_patch patch = patch_at(self, index);
    int top_code = (1 << mc_window_describe(self->screen.window)->bits) - 1;
    place[0] =
        self->options->level_count ? round(patch.drive * top_code) : mc_number_round(patch.x, 5);
    place[1] = mc_number_round(patch.y, 5);
}

static bool save(const measurement *self, mc_error *error) {
    const mc_window_info *window = mc_window_describe(self->screen.window);
    mc_output output;
    if (!mc_output_open(&output, self->options->path, error)) {
        return false;
    }
    fputs(self->options->level_count ? "level,luminance\n" : "x,y,luminance,width_px,height_px\n",
          output.stream);
    for (int i = 0; i < self->done; i++) {
        double place[2];
        place_of(self, i, place);
        if (self->options->level_count) {
            fprintf(output.stream, "%s,%s\n", mc_number_format(place[0]).text,
                    mc_number_format(self->readings[i]).text);
        } else {
            fprintf(output.stream, "%s,%s,%s,%d,%d\n", mc_number_format(place[0]).text,
                    mc_number_format(place[1]).text, mc_number_format(self->readings[i]).text,
                    window->width_px, window->height_px);
        }
    }
    return mc_output_commit(&output, error);
}

static bool take_earlier_row(measurement *self, const mc_table *table, const char *const *names,
                             mc_error *error) {
    size_t row = (size_t)self->done;
    double place[2];
    place_of(self, self->done, place);
    bool same =
        self->done < self->total &&
        mc_table_number(table, row, mc_table_find(table, names[0]), &self->readings[row], error) &&
        self->readings[row] >= 0;
    for (int axis = 0; same && axis < 2 && names[axis + 1]; axis++) {
        double value = NAN;
        same = mc_table_number(table, row, mc_table_find(table, names[axis + 1]), &value, error) &&
               value == place[axis];
    }
    self->done += same;
    return same;
}

// Saving rewrites the file, so it must hold nothing that this measurement would not write.
static bool continue_file(measurement *self, mc_error *error) {
    static const char *const grey_names[] = {"luminance", "level", NULL};
    static const char *const place_names[] = {"luminance", "x", "y", NULL};
    const char *const *names = self->options->level_count ? grey_names : place_names;
    mc_table *table = mc_table_read(self->options->path, names, error);
    bool ok = table && mc_table_columns(table) == (self->options->level_count ? 2 : 5);
    while (ok && (size_t)self->done < mc_table_rows(table)) {
        ok = take_earlier_row(self, table, names, error);
    }
    mc_table_destroy(table);
    if (!ok) {
        return mc_reject(
            error, "%s exists, and is not the start of this measurement; choose another --out",
            self->options->path);
    }
    mc_notify(self->options->reporter, "%s already has %d of %d readings.", self->options->path,
              self->done, self->total);
    return true;
}

static bool submit(measurement *self, mc_error *error) {
    char *comma = strchr(self->typed, ',');
    if (comma) {
        *comma = '.';
    }
    double value = 0;
    bool valid =
        strlen(self->typed) < MOST_TYPED && mc_number_parse(self->typed, &value) && value >= 0;
    self->complaint = valid ? NULL : "That is not a luminance; type one such as 52.3 or 52,3.";
    self->typed[0] = '\0';
    if (!valid) {
        mc_notify(self->options->reporter, "%s", self->complaint);
        return true;
    }
    self->readings[self->done++] = value;
    return save(self, error);
}

static bool type_character(measurement *self, int character, mc_error *error) {
    size_t length = strlen(self->typed);
    if (character == '\n') {
        return submit(self, error);
    }
    if (character == '\b' && length > 0) {
        self->typed[length - 1] = '\0';
    } else if (character == 'u' && length == 0 && self->done > 0) {
        self->done--;
        return save(self, error);
    } else if (character > ' ') {
        mc_text_append(self->typed, sizeof self->typed, "%c", character < 127 ? character : '?');
    }
    return true;
}

// Digits go by position, since some layouts need Shift for them.
static int character_of(const mc_input_event *event) {
    static const char digits[] = "1234567890";
    int code = event->scancode;
    if (code >= SDL_SCANCODE_1 && code <= SDL_SCANCODE_0) {
        return digits[code - SDL_SCANCODE_1];
    }
    if (code >= SDL_SCANCODE_KP_1 && code <= SDL_SCANCODE_KP_0) {
        return digits[code - SDL_SCANCODE_KP_1];
    }
    if (code == SDL_SCANCODE_RETURN || code == SDL_SCANCODE_KP_ENTER) {
        return '\n';
    }
    if (code == SDL_SCANCODE_KP_PERIOD || code == SDL_SCANCODE_KP_COMMA) {
        return '.';
    }
    return event->symbol < 127 ? event->symbol : 0;
}

// Returns once the screen needs drawing again.
static bool await_input(measurement *self, mc_error *error) {
    while (!self->quit) {
        mc_input_event event;
        unsigned char byte = 0;
        bool has_line = poll(&(struct pollfd){.fd = self->typed_lines, .events = POLLIN}, 1, 0) > 0;
        if (has_line && read(self->typed_lines, &byte, 1) == 1) {
            return type_character(self, byte, error);
        }
        self->typed_lines = has_line ? -1 : self->typed_lines;
        if (mc_input_next(&self->screen.input, WAIT_SLICE_S, &event)) {
            self->quit = event.kind == MC_INPUT_QUIT;
            return type_character(self, character_of(&event), error);
        }
        self->quit = *self->options->stop;
    }
    return true;
}

static bool take_readings(measurement *self, mc_error *error) {
    mc_label label = {0};
    bool ok = true;
    for (int announced = -1; ok && !self->quit && self->done < self->total;) {
        char text[256];
        snprintf(text, sizeof text, "Reading %d of %d: %s_\n%s", self->done + 1, self->total,
                 self->typed,
                 self->complaint ? self->complaint : "Enter saves, U undoes, Escape stops.");
        mc_patch patch = patch_at(self, self->done);
        ok = mc_label_set(&label, self->screen.font, text, error);
        mc_renderer_draw_patch(self->screen.renderer, &patch, &label);
        mc_flip(&self->screen.flipper);
        if (announced != self->done) {
            announced = self->done;
            mc_notify(self->options->reporter, "Reading %d of %d:", self->done + 1, self->total);
        }
        ok = ok && await_input(self, error);
    }
    mc_label_release(&label);
    return ok &&
           (self->done == self->total ||
            mc_fail(error, "stopped with %d of %d readings saved; run the same command to go on",
                    self->done, self->total));
}

bool mc_photometer_measure(const mc_photometer_options *options, mc_error *error) {
    measurement self = {.options = options,
                        .typed_lines = options->typed_lines,
                        .total = options->level_count ? options->level_count
                                                      : options->columns * options->rows};
    // The rig may already name the calibration that these readings are for.
    mc_rig rig = *options->rig;
    rig.gamma = 1;
    mc_screen_setup screen = {.rig = &rig,
                              .calibration = &(mc_calibration){0},
                              .mode = options->windowed ? MC_WINDOW_FRAMED : MC_WINDOW_RIG_MODE,
                              .timing = MC_TIMING_NONE,
                              .reporter = options->reporter};
    self.readings = calloc((size_t)self.total, sizeof *self.readings);
    bool ok = (self.readings || mc_fail_memory(error)) &&
              mc_screen_open(&self.screen, &screen, error) &&
              (mc_path_exists(options->path) ? continue_file(&self, error) : save(&self, error)) &&
              take_readings(&self, error);
    mc_screen_close(&self.screen);
    free(self.readings);
    return ok;
}
