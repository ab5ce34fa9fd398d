// Splitting text into lines and cells.
#include <string.h>

#include "host/base/table/internal.h"

// Text pasted into spreadsheets brings no-break spaces, and appended files their byte-order marks.
size_t mc_table_blank_size(const char *at) {
    if (*at == ' ' || *at == '\t' || *at == '\n') {
        return 1;
    }
    if (at[0] == '\xEF' && at[1] == '\xBB' && at[2] == '\xBF') {
        return 3;
    }
    return at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static void trim(mc_table_cell *cell) {
    for (size_t size; (size = mc_table_blank_size(cell->start)) && size <= cell->length;) {
        cell->length -= size;
        cell->start += size;
    }
    while (cell->length) {
        const char *end = cell->start + cell->length;
        if (mc_table_blank_size(end - 1) == 1) {
            cell->length--;
        } else if (cell->length >= 2 && mc_table_blank_size(end - 2) == 2) {
            cell->length -= 2;
        } else {
            break;
        }
    }
}

static bool ends_cell(char character, char separator) {
    return character == separator || character == '\n' || character == '\0' ||
           (separator == ' ' && character == '\t');
}

static const char *skip_blanks(const char *at, char separator) {
    while (!ends_cell(*at, separator) && mc_table_blank_size(at)) {
        at += mc_table_blank_size(at);
    }
    return at;
}

static const char *skip_spaces(const char *at) {
    return skip_blanks(at, '\n');
}

// The closing quote, or the end of the text.
static const char *closing_quote(const char *at, size_t *line_breaks) {
    for (; *at && (*at != '"' || at[1] == '"'); at += *at == '"' ? 2 : 1) {
        *line_breaks += *at == '\n';
    }
    return at;
}

// Past the unit in brackets that follows `at`, if one does.
static const char *past_unit(const char *at) {
    const char *open = skip_spaces(at);
    const char *close = *open == '(' || *open == '[' ? strpbrk(open + 1, "()[]\n") : NULL;
    return close && (*close == ')' || *close == ']') && ends_cell(close[1], ' ') ? close + 1 : at;
}

// Leaves the scanner on what ends the cell. False at a quote that nothing closes.
static bool scan_cell(mc_table_scanner *scanner, bool in_header, mc_table_cell *cell) {
    char separator = scanner->separator;
    const char *at = skip_blanks(scanner->at, separator);
    *cell = (mc_table_cell){.start = at};
    if (*at == '"') {
        size_t line_breaks = 0;
        const char *quote = closing_quote(at + 1, &line_breaks);
        const char *after = *quote ? skip_blanks(quote + 1, separator) : quote;
        if (*quote && ends_cell(*after, separator)) {
            *cell = (mc_table_cell){.start = at + 1, .length = quote - at - 1, .quoted = true};
            scanner->line += line_breaks;
            at = after;
        } else if (!*quote || line_breaks) {
            return false;
        }
    }
    if (!cell->quoted) {
        while (!ends_cell(*at, separator)) {
            at++;
        }
        at = in_header && separator == ' ' ? past_unit(at) : at;
        cell->length = at - cell->start;
    }
    trim(cell);
    scanner->at = separator == ' ' ? skip_spaces(at) : at;
    return true;
}

mc_table_scanner mc_table_next_line(mc_table_scanner scanner) {
    const char *end = strchrnul(scanner.at, '\n');
    return (mc_table_scanner){*end ? end + 1 : end, scanner.line + 1, scanner.separator};
}

static void scan(mc_table_scanner scanner, bool in_header, mc_scanned_line *line) {
    line->start = scanner;
    line->count = line->filled = line->first_filled = line->last_filled = 0;
    bool spaced = scanner.separator == ' ', closed = true;
    if (spaced) {
        const char *at = skip_spaces(scanner.at);
        bool comment = in_header && (*at == '#' || *at == '%') && ends_cell(at[1], ' ');
        scanner.at = skip_spaces(at + comment);
    }
    for (bool more = true; more;) {
        mc_table_cell cell;
        closed = scan_cell(&scanner, in_header, &cell);
        if (line->count < MC_TABLE_MAX_COLUMNS) {
            line->cells[line->count] = cell;
        }
        line->count++;
        if (cell.length) {
            line->first_filled = line->filled++ ? line->first_filled : line->count;
            line->last_filled = line->count;
        }
        more = closed && *scanner.at && *scanner.at != '\n';
        scanner.at += more && !spaced;
    }
    line->end = !closed ? MC_LINE_UNCLOSED : *scanner.at ? MC_LINE_ENDED : MC_LINE_ENDS_TEXT;
    line->next = mc_table_next_line(scanner);
}

void mc_table_scan(mc_table_scanner start, mc_scanned_line *line) {
    scan(start, false, line);
}

void mc_table_scan_header(mc_table_scanner start, mc_scanned_line *line) {
    scan(start, true, line);
}

bool mc_table_scan_filled(mc_table_scanner start, mc_scanned_line *line) {
    do {
        scan(start, false, line);
        start = line->next;
    } while (!line->filled && *start.at);
    return line->filled > 0;
}

mc_table_cell mc_table_cell_at(const mc_scanned_line *line, int index) {
    bool kept = index >= 0 && index < line->count && index < MC_TABLE_MAX_COLUMNS;
    return kept ? line->cells[index] : (mc_table_cell){.start = ""};
}

size_t mc_table_unquote(const mc_table_cell *cell, char *target) {
    size_t length = 0;
    for (size_t i = 0; i < cell->length; i++) {
        char character = cell->start[i];
        i += cell->quoted && character == '"';
        target[length++] = character;
    }
    target[length] = '\0';
    return length;
}
