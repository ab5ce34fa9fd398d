// Finding the separator and the header.
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/base/table/internal.h"
#include "host/base/text.h"

enum { ROWS_SAMPLED = 1000 };

typedef struct {
    mc_table_scanner top; // below any "sep=" line
    bool declared;        // top.separator is the file's
    const char *const *required;
    int names;      // required columns that are not given by number
    int last_place; // the highest number among the others
} search;

// A line that may be the header, as one separator splits it.
typedef struct {
    mc_table_scanner start;
    int cells, filled, found;
} candidate;

static bool has_name(const mc_scanned_line *line, const char *name, mc_name_match least) {
    for (int i = 0; i < line->count && i < MC_TABLE_MAX_COLUMNS; i++) {
        if (mc_table_match_name(line->cells[i].start, line->cells[i].length, name) >= least) {
            return true;
        }
    }
    return false;
}

bool mc_table_has_names(const mc_scanned_line *line, const char *const *required) {
    bool any = false;
    for (; *required; required++) {
        bool named = !mc_table_column_number(*required);
        if (named && !has_name(line, *required, MC_NAME_ALIKE)) {
            return false;
        }
        any |= named;
    }
    return any;
}

static bool has_only_numbers(const mc_scanned_line *line) {
    for (int i = 0; i < line->count && i < MC_TABLE_MAX_COLUMNS; i++) {
        if (line->cells[i].length && !mc_table_is_number(line->cells[i])) {
            return false;
        }
    }
    return line->filled > 0;
}

static bool is_rule(const mc_scanned_line *line) {
    mc_table_cell first = mc_table_cell_at(line, 0);
    return first.length > 2 && strspn(first.start, "-=_") >= first.length;
}

// Any sentence splits at its spaces, so there the row below must agree.
static bool heads_rows(const mc_scanned_line *header) {
    mc_scanned_line row;
    bool any = mc_table_scan_filled(header->next, &row);
    any = any && is_rule(&row) ? mc_table_scan_filled(row.next, &row) : any;
    return !any || row.count == header->count || row.count == header->count + 1;
}

static candidate try_header(const search *wanted, mc_table_scanner start, mc_name_match least) {
    mc_scanned_line line;
    mc_table_scan_header(start, &line);
    candidate result = {start, line.count, line.filled, 0};
    for (const char *const *name = wanted->required; *name; name++) {
        result.found += !mc_table_column_number(*name) && has_name(&line, *name, least);
    }
    bool whole = result.found == wanted->names;
    if (whole && (has_only_numbers(&line) || (start.separator == ' ' && !heads_rows(&line)))) {
        result.found = -1;
    }
    return result;
}

static bool is_nearer(const candidate *line, const candidate *nearest) {
    return line->found > nearest->found ||
           (line->found == nearest->found && nearest->filled < 2 && line->filled > nearest->filled);
}

// Updates `nearest`, which is the header if this succeeds.
static bool find_names(const search *wanted, const char *separators, mc_name_match least,
                       candidate *nearest) {
    const char declared[] = {wanted->top.separator, '\0'};
    for (mc_table_scanner at = wanted->top; *at.at && at.line <= MC_TABLE_MAX_HEADER_LINE;
         at = mc_table_next_line(at)) {
        candidate best = {.found = -1};
        for (const char *next = wanted->declared ? declared : separators; *next; next++) {
            at.separator = *next;
            candidate line = try_header(wanted, at, least);
            if (line.found > best.found || (line.found == best.found && line.cells > best.cells)) {
                best = line;
            }
        }
        bool whole = best.filled && best.found == wanted->names;
        *nearest = whole || is_nearer(&best, nearest) ? best : *nearest;
        if (whole) {
            return true;
        }
    }
    return false;
}

// As MATLAB and NumPy write them above a matrix. "#1" may be someone's name.
static bool is_remark(const char *line) {
    return *line == '%' || (*line == '#' && line[1] == ' ');
}

// Whether a line has every numbered column, and a number in the first of them.
static bool is_row(const search *wanted, const mc_scanned_line *line) {
    int first = mc_table_column_number(wanted->required[0]) - 1;
    return line->count >= wanted->last_place && !is_remark(line->start.at) &&
           mc_table_is_number(mc_table_cell_at(line, first));
}

// Scans the line with the first separator that makes a row of it. Numbers between spaces go before
// commas, which may be decimal ones.
static bool split_as_row(const search *wanted, mc_table_scanner at, mc_scanned_line *line) {
    static const char separators[] = "\t;| , ";
    for (int i = 0; separators[i]; i++) {
        at.separator = wanted->declared ? wanted->top.separator : separators[i];
        mc_table_scan(at, line);
        bool before_commas = separators[i + 1] == ',';
        if (is_row(wanted, line) && (!before_commas || has_only_numbers(line))) {
            return true;
        }
    }
    return false;
}

typedef enum { BLANK, TITLE, HEADER, ROW } line_kind;

// A line with as many cells as a row is one if it has a number where rows have, or no word at all.
static line_kind kind_of(const search *wanted, const mc_scanned_line *line, int cells) {
    int words = 0, numbers = 0, count = 0;
    for (; wanted->required[count]; count++) {
        mc_table_cell cell =
            mc_table_cell_at(line, mc_table_column_number(wanted->required[count]) - 1);
        words += mc_table_is_word(cell);
        numbers += mc_table_is_number(cell);
    }
    if (!line->filled || is_rule(line)) {
        return BLANK;
    }
    if (line->count != cells || (is_remark(line->start.at) && words < count)) {
        return TITLE;
    }
    if (words == count) {
        return HEADER;
    }
    return numbers || (!words && line->filled > 1) ? ROW : TITLE;
}

// Rows above the first sure one are kept, so that they are counted or refused like any others.
static mc_table_layout layout_above(const search *wanted, const mc_scanned_line *row) {
    mc_table_layout layout = {.start = row->start};
    mc_table_scanner at = wanted->top;
    at.separator = row->start.separator;
    mc_scanned_line line;
    for (; at.at < row->start.at; at = mc_table_next_line(at)) {
        mc_table_scan_header(at, &line);
        line_kind kind = kind_of(wanted, &line, row->count);
        if (kind == TITLE) {
            layout = (mc_table_layout){.start = row->start};
        } else if (kind == HEADER || (kind == ROW && layout.start.at == row->start.at)) {
            layout = (mc_table_layout){.start = at, .has_header = kind == HEADER};
        }
    }
    return layout;
}

static bool find_numbered(const search *wanted, mc_table_layout *layout) {
    mc_scanned_line line, below;
    for (mc_table_scanner at = wanted->top; *at.at && at.line <= MC_TABLE_MAX_HEADER_LINE;
         at = mc_table_next_line(at)) {
        // A title may have a number in that place too, but not as many cells as the row below.
        if (split_as_row(wanted, at, &line) &&
            (has_only_numbers(&line) || !mc_table_scan_filled(line.next, &below) ||
             below.count == line.count)) {
            *layout = layout_above(wanted, &line);
            return true;
        }
    }
    return false;
}

// pandas heads unnamed columns 0, 1, 2, after an empty cell for its index.
static bool find_counting_line(const search *wanted, mc_scanned_line *line) {
    for (const char *next = ",\t;"; *next; next++) {
        mc_table_scan((mc_table_scanner){wanted->top.at, wanted->top.line, *next}, line);
        bool counts = line->filled >= 2 && line->first_filled <= 2;
        for (int i = line->first_filled - 1; counts && i < line->count; i++) {
            char number[16];
            snprintf(number, sizeof number, "%d", i - line->first_filled + 1);
            mc_table_cell cell = mc_table_cell_at(line, i);
            counts = mc_table_match_name(cell.start, cell.length, number) == MC_NAME_SAME;
        }
        if (counts) {
            return true;
        }
    }
    return false;
}

// The line is the header if it has the columns asked for. Otherwise those go by their places, and
// it is a row unless it starts with the index's empty cell.
static mc_counting_line read_counting_line(search *wanted, mc_table_layout *layout) {
    mc_scanned_line line;
    if (!find_counting_line(wanted, &line)) {
        return MC_COUNTING_NONE;
    }
    bool named = true;
    for (const char *const *name = wanted->required; named && *name; name++) {
        named = has_name(&line, *name, MC_NAME_SAME);
    }
    if (named) {
        *layout = (mc_table_layout){line.start, .has_header = true, .counting = MC_COUNTING_NAMES};
        return MC_COUNTING_NAMES;
    }
    if (line.first_filled == 1 || wanted->names) {
        return MC_COUNTING_ROW;
    }
    wanted->top = line.next;
    return MC_COUNTING_SKIPPED;
}

// R's write.table and pandas' printed tables start each row with a name that the header lacks:
// quoted, or a rising whole number. Unquoted decimal commas, or a header that lacks its last name,
// can look the same, and are left to be refused.
static bool has_row_names(const mc_scanned_line *header) {
    mc_scanned_line row;
    mc_table_scanner at = header->next;
    bool counted = strncasecmp(header->cells[0].start, "trial", strlen("trial")) == 0;
    long previous = -1;
    int rows = 0;
    for (; rows < ROWS_SAMPLED && mc_table_scan_filled(at, &row); rows++, at = row.next) {
        mc_table_cell name = row.cells[0], second = mc_table_cell_at(&row, 1);
        if (row.count != header->count + 1) {
            return rows > 1 && (mc_table_is_word(name) || row.end != MC_LINE_ENDED);
        }
        bool whole = name.length && strspn(name.start, "0123456789") == name.length;
        long number = whole ? strtol(name.start, NULL, 10) : -1;
        bool rising = number > previous && at.separator != ',' &&
                      (!counted || (whole && number == strtol(second.start, NULL, 10)));
        if (row.last_filled != row.count || !(rising || (name.quoted && header->cells[0].quoted))) {
            return false;
        }
        previous = number;
    }
    return rows > 0;
}

static bool inspect_rows(mc_table_layout *layout, const char *name, mc_error *error) {
    mc_scanned_line header, row;
    mc_table_scan_header(layout->start, &header);
    // A script may print its header with tabs or commas, and its rows with spaces.
    int names = header.filled;
    if (layout->start.separator != ' ' && names > 1 && mc_table_scan_filled(header.next, &row) &&
        row.count == 1) {
        mc_table_scan((mc_table_scanner){row.start.at, row.start.line, ' '}, &row);
        layout->start.separator =
            row.count == names && has_only_numbers(&row) ? ' ' : layout->start.separator;
        mc_table_scan_header(layout->start, &header);
        if (header.filled < names) {
            return mc_reject(
                error,
                "%s, line %zu: this row is separated by spaces or tabs, but the header "
                "is not; separate its names likewise",
                name, row.start.line);
        }
    }
    layout->row_names = header.filled == header.count && has_row_names(&header);
    return true;
}

static bool reject_header(const search *wanted, const candidate *nearest, const char *name,
                          const char *advice, mc_error *error) {
    if (!nearest->filled) {
        return mc_reject(error, "%s is empty", name);
    }
    mc_scanned_line line;
    mc_table_scan_header(nearest->start, &line);
    char missing[400] = "", present[600] = "";
    for (const char *const *next = wanted->required; *next; next++) {
        if (!mc_table_column_number(*next) && !has_name(&line, *next, MC_NAME_ALIKE)) {
            mc_text_append(missing, sizeof missing, "%s\"%s\"", *missing ? ", " : "", *next);
        }
    }
    for (int i = 0; i < line.count && strlen(present) < sizeof present - 100; i++) {
        mc_table_cell cell = mc_table_cell_at(&line, i);
        if (cell.length) {
            mc_text_append(present, sizeof present, "%s\"%.*s\"", *present ? ", " : "",
                           mc_text_excerpt(cell.start, cell.length, 80), cell.start);
        }
    }
    return mc_reject(
        error, "%s, line %zu: the header has no column %s; it has %s%s%s%s%s", name,
        nearest->start.line, missing, present,
        strlen(present) < sizeof present - 100 ? "" : ", ...",
        has_only_numbers(&line) ? ". These are numbers, so the file seems to have no header" : "",
        advice ? ". " : "", advice ? advice : "");
}

// Excel's "sep=;" line. NUL if there is none.
static char declared_separator(const char *text) {
    text += *text == '"';
    bool declared = strncasecmp(text, "sep=", 4) == 0 && text[4] && strchr(",;\t|:", text[4]);
    return declared ? text[4] : '\0';
}

bool mc_table_find_layout(const char *text, const char *name, const mc_table_request *request,
                          mc_table_layout *layout, mc_error *error) {
    search wanted = {{text, 1, declared_separator(text)}, .required = request->required};
    wanted.declared = wanted.top.separator != '\0';
    wanted.top = wanted.declared ? mc_table_next_line(wanted.top) : wanted.top;
    for (const char *const *next = wanted.required; *next; next++) {
        int number = mc_table_column_number(*next);
        wanted.names += number == 0;
        wanted.last_place = number > wanted.last_place ? number : wanted.last_place;
    }
    if (!text[strspn(text, " \t\n")]) {
        return mc_reject(error, "%s is empty", name);
    }
    mc_counting_line counting = read_counting_line(&wanted, layout);
    if (counting == MC_COUNTING_NAMES) {
        return true;
    }
    if (!wanted.names && wanted.last_place) {
        bool found = find_numbered(&wanted, layout);
        bool above = counting == MC_COUNTING_ROW && found && layout->start.at != wanted.top.at;
        layout->counting = above ? MC_COUNTING_NONE : counting;
        return found ||
               mc_reject(error, "%s has no line of at least %d cells with a number in column %s",
                         name, wanted.last_place, wanted.required[0]);
    }
    // From the plainest reading to the boldest, so that a title is not taken for the header. The
    // tab comes first so that a table of one column may have decimal commas.
    candidate nearest = {0};
    if (!find_names(&wanted, "\t;,", MC_NAME_SAME, &nearest) &&
        !find_names(&wanted, "\t;,|", MC_NAME_ALIKE, &nearest) &&
        !find_names(&wanted, " ", MC_NAME_ALIKE, &nearest)) {
        return reject_header(&wanted, &nearest, name, request->advice, error);
    }
    *layout = (mc_table_layout){.start = nearest.start, .has_header = true};
    return inspect_rows(layout, name, error);
}
