// A table of fixations.
#include <math.h>
#include <string.h>

#include "analysis/fixations/points.h"
#include "host/base/table.h"

const char *const mc_point_roles[] = {"x",     "y",     "image",    "subject",
                                      "order", "trial", "category", NULL};

static const struct {
    int role;
    const char *name;
} other_names[] = {{MC_POINT_SUBJECT, "observer"},
                   {MC_POINT_SUBJECT, "participant"},
                   {MC_POINT_ORDER, "index"},
                   {MC_POINT_ORDER, "fixation"}};

typedef struct {
    int column; // -1 if there is no filter
    const char *values;
} row_filter;

typedef struct {
    mc_point_set *set;
    const mc_point_reading *reading;
    mc_table *table;
    int columns[MC_POINT_ROLES];
    row_filter where, hold_out;
} reader;

static bool find_role(reader *in, int role, bool needed, mc_error *error) {
    const char *given = in->reading->columns[role], *name = given ? given : mc_point_roles[role];
    int column = mc_table_find(in->table, name);
    for (size_t i = 0; !given && column < 0 && i < MC_COUNT(other_names); i++) {
        column = other_names[i].role == role ? mc_table_find(in->table, other_names[i].name) : -1;
    }
    in->columns[role] = column;
    if (column < 0) {
        return !(needed || given) ||
               mc_reject(error, "%s has no column \"%s\"; name the right one with --column %s=NAME",
                         in->set->source, name, mc_point_roles[role]);
    }
    const char *unit = mc_table_column_unit(in->table, column);
    if (role <= MC_POINT_Y && (strstr(unit, "deg") || strstr(unit, "°"))) {
        return mc_reject(error, "%s: %s is in degrees; give pixels from the top left",
                         in->set->source, name);
    }
    return mc_table_check_unique(in->table, column, error);
}

static bool find_roles(reader *in, mc_error *error) {
    bool ok = true;
    for (int role = 0; ok && role < MC_POINT_ROLES; role++) {
        bool is_category = role == MC_POINT_CATEGORY;
        bool unused = (is_category && !in->reading->needs_category) ||
                      (role == MC_POINT_ORDER && !in->reading->needs_order);
        in->columns[role] = -1;
        ok = unused ||
             find_role(in, role,
                       is_category || (role == MC_POINT_IMAGE && in->reading->needs_image), error);
    }
    return ok;
}

static bool passes(const reader *in, row_filter filter, size_t row) {
    const char *text = mc_table_label(in->table, row, filter.column);
    size_t length = text ? strlen(text) : 0;
    for (const char *value = filter.values; text && value; value = strchr(value, ',')) {
        value += *value == ',';
        if (strncmp(value, text, length) == 0 && (value[length] == ',' || !value[length])) {
            return true;
        }
    }
    return false;
}

static bool read_filter(reader *in, const char *option, const char *text, row_filter *filter,
                        mc_error *error) {
    *filter = (row_filter){.column = -1};
    if (!text) {
        return true;
    }
    int length = (int)strcspn(text, "=");
    if (!text[length]) {
        return mc_reject(error, "--%s is \"%s\"; it must be COLUMN=VALUE", option, text);
    }
    const char *name = mc_arena_format(&in->set->arena, "%.*s", length, text);
    *filter = (row_filter){mc_table_find(in->table, name), text + length + 1};
    if (filter->column < 0) {
        return mc_reject(error, "--%s: %s has no column \"%s\"", option, in->set->source, name);
    }
    for (size_t row = 0; row < mc_table_rows(in->table); row++) {
        if (passes(in, *filter, row)) {
            return true;
        }
    }
    return mc_reject(error, "--%s: no row of %s has %s", option, in->set->source, text);
}

// Shares the text of the row before, if it is the same.
static bool read_label(reader *in, size_t row, int role, bool needed, const char **label,
                       mc_error *error) {
    const char *text = mc_table_label(in->table, row, in->columns[role]);
    if (!text && needed && in->columns[role] >= 0) {
        return mc_reject(error, "%s, line %zu: the %s is missing; fill it in on every row",
                         in->set->source, mc_table_line(in->table, row), mc_point_roles[role]);
    }
    if (!text || strcmp(text, *label) != 0) {
        *label = text ? mc_arena_text(&in->set->arena, text) : "";
    }
    return *label || mc_fail_memory(error);
}

static bool read_row(reader *in, size_t row, mc_point *point, mc_error *error) {
    bool by_viewing = in->reading->needs_order;
    point->line = mc_table_line(in->table, row);
    point->held_out = passes(in, in->hold_out, row);
    point->order = (double)row;
    return mc_table_number(in->table, row, in->columns[MC_POINT_X], &point->x_px, error) &&
           mc_table_number(in->table, row, in->columns[MC_POINT_Y], &point->y_px, error) &&
           read_label(in, row, MC_POINT_IMAGE, true, &point->image, error) &&
           read_label(in, row, MC_POINT_SUBJECT, by_viewing, &point->subject, error) &&
           read_label(in, row, MC_POINT_TRIAL, by_viewing, &point->trial, error) &&
           read_label(in, row, MC_POINT_CATEGORY, true, &point->category, error) &&
           (in->columns[MC_POINT_ORDER] < 0 ||
            mc_table_number(in->table, row, in->columns[MC_POINT_ORDER], &point->order, error)) &&
           (!isnan(point->order) ||
            mc_reject(error, "%s, line %zu: the order is missing", in->set->source, point->line));
}

static bool read_rows(reader *in, mc_error *error) {
    mc_point_set *set = in->set;
    mc_point point = {.image = "", .subject = "", .trial = "", .category = ""};
    set->rows = mc_table_rows(in->table);
    set->points = mc_arena_array(&set->arena, set->rows, sizeof *set->points);
    if (!set->points) {
        return mc_fail_memory(error);
    }
    for (size_t row = 0; row < set->rows; row++) {
        if (in->where.column >= 0 && !passes(in, in->where, row)) {
            set->unselected++;
        } else if (read_row(in, row, &point, error)) {
            set->points[set->point_count++] = point;
        } else {
            return false;
        }
    }
    return true;
}

static void tell_assumptions(const reader *in, const mc_reporter *reporter) {
    if (*mc_table_remarks(in->table)) {
        mc_points_note(in->set, reporter, "%s: %s", in->set->source, mc_table_remarks(in->table));
    }
    if (in->reading->needs_order && in->columns[MC_POINT_ORDER] < 0) {
        mc_points_note(in->set, reporter,
                       "There is no column \"order\", so each viewing begins with its first row.");
    }
    if (in->reading->needs_order && in->columns[MC_POINT_SUBJECT] < 0 &&
        in->columns[MC_POINT_TRIAL] < 0) {
        mc_points_note(in->set, reporter,
                       "There is no column \"subject\" or \"trial\", so each image counts as "
                       "viewed once. If it was not, name one with --column subject=NAME.");
    }
}

bool mc_points_read(mc_point_set *set, const char *path, const mc_point_reading *reading,
                    const mc_reporter *reporter, mc_error *error) {
    const char *x = reading->columns[MC_POINT_X], *y = reading->columns[MC_POINT_Y];
    mc_table_request request = {.required = (const char *const[]){x ? x : "x", y ? y : "y", NULL},
                                .advice = "name them with --column x=NAME --column y=NAME"};
    reader in = {.set = set, .reading = reading, .table = mc_table_open(path, &request, error)};
    set->source = path;
    set->by_viewing = reading->needs_order;
    bool ok = in.table && find_roles(&in, error) &&
              read_filter(&in, "where", reading->where, &in.where, error) &&
              read_filter(&in, "hold-out", reading->hold_out, &in.hold_out, error) &&
              read_rows(&in, error);
    if (ok) {
        tell_assumptions(&in, reporter);
    }
    mc_table_destroy(in.table);
    return ok;
}
