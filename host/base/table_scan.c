// Splitting text into cells, and finding the header.
#include <string.h>
#include <strings.h>

#include "host/base/table_private.h"
#include "host/base/text.h"

// Bytes of the blank at `at`, or 0. Text pasted into spreadsheets brings no-break spaces.
static size_t blank_size(const char *at) {
    if (*at == ' ' || *at == '\t' || *at == '\n') {
        return 1;
    }
    return at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static void trim(mc_table_cell *cell) {
    while (cell->length && blank_size(cell->start)) {
        cell->length -= blank_size(cell->start);
        cell->start += blank_size(cell->start);
    }
    while (cell->length) {
        const char *end = cell->start + cell->length;
        if (blank_size(end - 1) == 1) {
            cell->length--;
        } else if (cell->length >= 2 && blank_size(end - 2) == 2) {
            cell->length -= 2;
        } else {
            break;
        }
    }
}

static bool ends_cell(char character, char separator) {
    return character == separator || character == '\n' || character == '\0';
}

static const char *skip_blanks(const char *at, char separator) {
    while (!ends_cell(*at, separator) && blank_size(at)) {
        at += blank_size(at);
    }
    return at;
}

// The closing quote, or the end of the text.
static const char *closing_quote(const char *at, size_t *line_breaks) {
    for (; *at && (*at != '"' || at[1] == '"'); at += *at == '"' ? 2 : 1) {
        *line_breaks += *at == '\n';
    }
    return at;
}

mc_table_cell mc_table_scan(mc_table_scanner *scanner) {
    char separator = scanner->separator;
    const char *at = skip_blanks(scanner->at, separator);
    mc_table_cell cell = {.start = at};
    if (*at == '"') {
        size_t line_breaks = 0;
        const char *quote = closing_quote(at + 1, &line_breaks);
        const char *after = *quote ? skip_blanks(quote + 1, separator) : quote;
        if (*quote && ends_cell(*after, separator)) {
            cell = (mc_table_cell){.start = at + 1, .length = quote - at - 1, .quoted = true};
            scanner->line += line_breaks;
            at = after;
        } else if (!*quote || line_breaks) {
            return (mc_table_cell){.start = at, .end = MC_CELL_UNCLOSED};
        }
    }
    if (!cell.quoted) {
        while (!ends_cell(*at, separator)) {
            at++;
        }
        cell.length = at - cell.start;
    }
    trim(&cell);
    cell.end = *at == separator ? MC_CELL_MORE : *at ? MC_CELL_ENDS_LINE : MC_CELL_ENDS_TEXT;
    scanner->line += *at == '\n';
    scanner->at = *at ? at + 1 : at;
    return cell;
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

typedef struct {
    const char *at, *end;
} name_reader;

// Skips the "#" that NumPy puts before a header.
static name_reader read_name(const char *name, size_t length) {
    name_reader reader = {name + (length > 1 && name[0] == '#'), name + length};
    while (reader.at < reader.end && blank_size(reader.at)) {
        reader.at += blank_size(reader.at);
    }
    return reader;
}

// The next character of the name's normal form; NUL at its end.
static char next_in_name(name_reader *reader) {
    const char *start = reader->at;
    while (reader->at < reader->end && blank_size(reader->at)) {
        reader->at += blank_size(reader->at);
    }
    if (reader->at >= reader->end) {
        return '\0';
    }
    if (reader->at != start) {
        return '_';
    }
    char character = *reader->at++;
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

bool mc_table_same_name(const char *name, size_t length, const char *other) {
    name_reader first = read_name(name, length), second = read_name(other, strlen(other));
    for (char character = next_in_name(&first); character == next_in_name(&second);
         character = next_in_name(&first)) {
        if (!character) {
            return true;
        }
    }
    return false;
}

void mc_table_normalise_name(char *name) {
    name_reader reader = read_name(name, strlen(name));
    do {
        *name = next_in_name(&reader);
    } while (*name++);
}

// A line that may be the header, as one separator splits it.
typedef struct {
    mc_table_scanner start;
    int cells, filled, found;
} candidate;

static bool has_column(mc_table_scanner scanner, const char *name) {
    mc_table_cell cell;
    do {
        cell = mc_table_scan(&scanner);
        if (mc_table_same_name(cell.start, cell.length, name)) {
            return true;
        }
    } while (cell.end == MC_CELL_MORE);
    return false;
}

static candidate try_header(mc_table_scanner scanner, const char *const *required) {
    candidate line = {.start = scanner};
    mc_table_cell cell;
    do {
        cell = mc_table_scan(&scanner);
        line.cells++;
        line.filled += cell.length > 0;
    } while (cell.end == MC_CELL_MORE);
    for (int i = 0; required[i]; i++) {
        line.found += has_column(line.start, required[i]);
    }
    return line;
}

static candidate best_split(mc_table_scanner scanner, const char *separators,
                            const char *const *required) {
    candidate best = {.found = -1};
    for (; *separators; separators++) {
        scanner.separator = *separators;
        candidate line = try_header(scanner, required);
        if (line.found > best.found || (line.found == best.found && line.cells > best.cells)) {
            best = line;
        }
    }
    return best;
}

static bool reject_header(const candidate *nearest, const char *name, const char *const *required,
                          mc_error *error) {
    if (!nearest->filled) {
        return mc_reject(error, "%s is empty", name);
    }
    char missing[400] = "", present[600] = "";
    for (int i = 0; required[i]; i++) {
        if (!has_column(nearest->start, required[i])) {
            mc_text_append(missing, sizeof missing, "%s\"%s\"", *missing ? ", " : "", required[i]);
        }
    }
    mc_table_scanner scanner = nearest->start;
    for (int i = 0; i < nearest->cells && strlen(present) < sizeof present - 100; i++) {
        mc_table_cell cell = mc_table_scan(&scanner);
        if (cell.length) {
            mc_text_append(present, sizeof present, "%s\"%.*s\"", *present ? ", " : "",
                           cell.length < 80 ? (int)cell.length : 80, cell.start);
        }
    }
    return mc_reject(error, "%s, line %zu: the header has no column %s; it has %s%s", name,
                     nearest->start.line, missing, present,
                     strlen(present) < sizeof present - 100 ? "" : ", ...");
}

static void skip_line(mc_table_scanner *scanner) {
    const char *end = strchrnul(scanner->at, '\n');
    scanner->at = *end ? end + 1 : end;
    scanner->line++;
}

// Excel's "sep=;" line. NUL if there is none.
static char declared_separator(const char *text) {
    text += *text == '"';
    bool declared = strncasecmp(text, "sep=", 4) == 0 && text[4] && strchr(",;\t|:", text[4]);
    return declared ? text[4] : '\0';
}

bool mc_table_find_header(mc_table_scanner *scanner, const char *name, const char *const *required,
                          mc_error *error) {
    const char declared[] = {declared_separator(scanner->at), '\0'};
    if (*declared) {
        skip_line(scanner);
    }
    int wanted = 0;
    while (required[wanted]) {
        wanted++;
    }
    candidate nearest = {0};
    for (; *scanner->at && scanner->line <= MC_TABLE_MAX_HEADER_LINE; skip_line(scanner)) {
        // The tab comes first so that a table of one column may have decimal commas.
        candidate line = best_split(*scanner, *declared ? declared : "\t;,", required);
        if (line.filled && line.found == wanted) {
            *scanner = line.start;
            return true;
        }
        if (line.found > nearest.found ||
            (line.found == nearest.found && nearest.filled < 2 && line.filled > nearest.filled)) {
            nearest = line;
        }
    }
    return reject_header(&nearest, name, required, error);
}
