#include "analysis/calibration/readings_table.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/calibration/luminance_columns.h"
#include "host/base/text.h"

typedef struct {
    int axes[2]; // -1 for none
    mc_luminance_columns luminances;
    int gun; // the column that names each row's gun, or -1
} layout;

bool mc_can_read_twice(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode);
}

// Finding the header

static const char *chosen_column(const mc_readings_form *form, const char *role) {
    for (int i = 0; role && i < form->choice_count; i++) {
        if (strcmp(form->choices[i].role, role) == 0) {
            return form->choices[i].column;
        }
    }
    return NULL;
}

static bool open_with(mc_readings_source *source, const char *const *required, mc_error *error) {
    mc_table_request request = {required, source->form->variable, source->advice,
                                MC_MAX_READINGS_BYTES};
    source->table = source->text ? mc_table_parse(source->text, source->path, required, error)
                                 : mc_table_open(source->path, &request, error);
    return source->table != NULL;
}

// Whether other names may yet be found, or the file itself is at fault.
static bool only_lacks_columns(const mc_readings_source *source, const mc_error *error) {
    return source->text || source->form->variable || strstr(error->message, source->advice);
}

static bool open_as_chosen(mc_readings_source *source, mc_error *error) {
    const mc_readings_form *form = source->form;
    const char *required[MC_MAX_COLUMN_CHOICES + 1] = {0};
    for (int i = 0; i < form->choice_count; i++) {
        required[i] = form->choices[i].column;
    }
    if (!open_with(source, required, error)) {
        return false;
    }
    for (const mc_axes *axes = source->axes; axes->names[0]; axes++) {
        bool has_x = mc_table_find(source->table, axes->names[0]) >= 0;
        if (chosen_column(form, axes->names[0]) || chosen_column(form, axes->names[1]) ||
            (has_x && !source->found_axes)) {
            source->found_axes = axes;
        }
    }
    source->found_axes = source->found_axes ? source->found_axes : source->axes;
    return true;
}

static bool has_no_header(const mc_table *table) {
    return mc_table_columns(table) > 1 && strcmp(mc_table_column_name(table, 1), "2") == 0;
}

// The more names a header must have, the less can a title be taken for it.
static bool open_by_trial(mc_readings_source *source, mc_error *error) {
    mc_error later, *problem = error;
    for (int with_luminance = 1; with_luminance >= 0; with_luminance--) {
        for (const mc_axes *axes = source->axes; axes->names[0]; axes++) {
            const char *const whole[] = {axes->names[0], "luminance", axes->names[1], NULL};
            const char *const least[] = {axes->names[0], NULL};
            source->found_axes = axes;
            if (open_with(source, with_luminance ? whole : least, problem)) {
                return true;
            }
            if (!only_lacks_columns(source, problem)) {
                *error = *problem;
                return false;
            }
            problem = &later;
        }
    }
    source->found_axes = source->axes;
    if (open_with(source, (const char *const[]){"1", "2", NULL}, &later)) {
        return has_no_header(source->table);
    }
    if (strstr(later.message, "--variable") || strstr(error->message, "no header")) {
        *error = later;
    }
    return false;
}

// Finding the columns

static bool reject_missing(const mc_readings_source *source, const char *name, mc_error *error) {
    char present[600] = "";
    for (int i = 0; i < mc_table_columns(source->table); i++) {
        mc_text_append(present, sizeof present, "%s\"%.80s\"", i ? ", " : "",
                       mc_table_column_name(source->table, i));
    }
    if (has_no_header(source->table)) {
        return mc_reject(error, "%s has no header, and it is not plain what its %d columns are. %s",
                         source->path, mc_table_columns(source->table), source->advice);
    }
    return mc_reject(error, "%s: the header has no column \"%s\"; it has %s. %s", source->path,
                     name, present, source->advice);
}

// Only if it names a gun in every row, since "channel" may mean something else.
static int find_gun_column(const mc_table *table) {
    static const char *const names[] = {"gun", "channel", "colour", "color"};
    for (size_t i = 0; i < MC_COUNT(names); i++) {
        int column = mc_table_find(table, names[i]);
        bool all = column >= 0;
        for (size_t row = 0; all && row < mc_table_rows(table); row++) {
            const char *text = mc_table_text(table, row, column);
            all = text && mc_gun_named(text) != MC_GUNS;
        }
        if (all) {
            return column;
        }
    }
    return -1;
}

static bool find_layout(const mc_readings_source *source, layout *found, mc_error *error) {
    const mc_table *table = source->table;
    const mc_readings_form *form = source->form;
    const char *const *names = source->found_axes->names;
    bool by_place = !form->choice_count && has_no_header(table);
    *found = (layout){.axes = {-1, -1}, .gun = find_gun_column(table)};
    for (int axis = 0; axis < 2 && names[axis]; axis++) {
        const char *chosen = chosen_column(form, names[axis]);
        found->axes[axis] = by_place ? axis : mc_table_find(table, chosen ? chosen : names[axis]);
        if (found->axes[axis] < 0) {
            return reject_missing(source, names[axis], error);
        }
    }
    for (int i = 0; i < form->choice_count; i++) {
        mc_gun gun = mc_gun_named(form->choices[i].role);
        if (gun != MC_GUNS) {
            mc_luminance_columns_add(&found->luminances,
                                     mc_table_find(table, form->choices[i].column), gun);
        }
    }
    if (!found->luminances.count) {
        found->luminances = by_place ? mc_unnamed_luminances(table, names[1] ? 2 : 1)
                                     : mc_named_luminances(table, found->axes);
    }
    return found->luminances.count > 0 || reject_missing(source, "luminance", error);
}

static void note_layout(const mc_readings_source *source, const layout *found,
                        const mc_reporter *reporter) {
    const mc_table *table = source->table;
    const mc_luminance_columns *luminances = &found->luminances;
    bool unnamed = has_no_header(table);
    if (*mc_table_remarks(table)) {
        mc_notify(reporter, "%s: %s", source->path, mc_table_remarks(table));
    }
    bool usual_luminance =
        luminances->count == 1 && luminances->columns[0] == mc_table_find(table, "luminance");
    bool usual_axes = source->found_axes == source->axes || source->axes->names[1];
    if (source->form->choice_count || (usual_luminance && usual_axes)) {
        return;
    }
    char roles[1200] = "";
    for (int axis = 0; axis < 2 && found->axes[axis] >= 0; axis++) {
        mc_text_append(roles, sizeof roles, "%s=%s, ", source->axes->names[axis],
                       mc_table_column_name(table, found->axes[axis]));
    }
    for (int i = 0; i < luminances->count; i++) {
        mc_text_append(roles, sizeof roles, "%s%s=%s", i ? ", " : "",
                       mc_gun_names[luminances->guns[i]],
                       mc_table_column_name(table, luminances->columns[i]));
    }
    mc_notify(reporter, "%s has no %s, so its columns are read as %s; --column can say otherwise",
              source->path,
              unnamed                 ? "header"
              : !usual_axes           ? "column \"level\""
              : luminances->count > 1 ? "single column \"luminance\""
                                      : "column \"luminance\"",
              roles);
}

// Reading the rows

// The luminance is NAN if it was missed.
static bool read_cell(const mc_readings_source *source, const layout *found, size_t row, int which,
                      const mc_readings *readings, mc_reading *reading, mc_error *error) {
    const mc_table *table = source->table;
    *reading = (mc_reading){
        .repeats = 1, .line = mc_table_line(table, row), .gun = found->luminances.guns[which]};
    if (found->gun >= 0 && reading->gun == MC_GREY_GUNS) {
        reading->gun = mc_gun_named(mc_table_text(table, row, found->gun));
    }
    if (!mc_table_number(table, row, found->luminances.columns[which], &reading->luminance,
                         error)) {
        return false;
    }
    double *targets[] = {&reading->x, &reading->y};
    for (int axis = 0; axis < 2 && found->axes[axis] >= 0 && !isnan(reading->luminance); axis++) {
        if (!mc_table_number(table, row, found->axes[axis], targets[axis], error)) {
            return false;
        }
        if (isnan(*targets[axis])) {
            return mc_reject_reading(readings, reading, error, "there is a luminance but no %s",
                                     source->found_axes->names[axis]);
        }
    }
    return true;
}

static bool read_rows(const mc_readings_source *source, const layout *found, mc_arena *arena,
                      const mc_reporter *reporter, mc_readings *readings, mc_error *error) {
    const char *path = source->path;
    size_t across = found->luminances.count, cells = mc_table_rows(source->table) * across;
    size_t first_missed = 0;
    if (cells > MC_MAX_READINGS) {
        return mc_reject(error, "%s has %zu readings; the limit is %d", path, cells,
                         MC_MAX_READINGS);
    }
    *readings = (mc_readings){.path = path, .line_word = "line"};
    readings->items = mc_arena_array(arena, cells, sizeof *readings->items);
    if (!readings->items) {
        return mc_fail_memory(error);
    }
    for (size_t cell = 0; cell < cells; cell++) {
        mc_reading *reading = &readings->items[readings->count];
        if (!read_cell(source, found, cell / across, (int)(cell % across), readings, reading,
                       error)) {
            return false;
        }
        if (!isnan(reading->luminance)) {
            readings->count++;
        } else if (!first_missed) {
            first_missed = reading->line;
        }
    }
    if (first_missed) {
        mc_notify(reporter, "%s: %s without a luminance are left out: %zu, the first on line %zu",
                  path, across > 1 ? "cells" : "rows", cells - readings->count, first_missed);
    }
    if (mc_table_torn_line(source->table)) {
        mc_notify(reporter, "%s, line %zu: the last line is cut short and is left out", path,
                  mc_table_torn_line(source->table));
    }
    return readings->count > 0 || mc_reject(error, "%s has no readings", path);
}

bool mc_readings_from_table(mc_readings_source *source, mc_arena *arena,
                            const mc_reporter *reporter, mc_readings *readings, mc_error *error) {
    layout found;
    if (!(source->form->choice_count ? open_as_chosen : open_by_trial)(source, error) ||
        !find_layout(source, &found, error)) {
        return false;
    }
    note_layout(source, &found, reporter);
    return read_rows(source, &found, arena, reporter, readings, error);
}
