// Building a table from the lines below its header: rows are kept, and other text is counted.
#include <stdlib.h>
#include <string.h>

#include "host/base/hash.h"
#include "host/base/table/internal.h"
#include "host/base/text.h"

// Decoding turns a byte into at most three.
#define MOST_TEXT ((size_t)3 * MC_TABLE_MAX_BYTES)
enum { MOST_UNIT_LINES = 2, MOST_PARTS_COMPARED = 1024 };

// One of the tables that were appended to make the file.
typedef struct {
    size_t first_row, first_cell, text_start;
    int width;                        // cells of its header, with the nameless ones at the end
    int named;                        // up to the last one with a name
    int places[MC_TABLE_MAX_COLUMNS]; // of each column among a row's cells, or -1
    bool has_data, starts_with_number;
    int unit_lines;
} part;

typedef struct {
    mc_table *table;
    const mc_table_layout *layout;
    const char *const *required;
    int needed[MC_TABLE_MAX_COLUMNS], needed_count; // the required columns
    bool cut, after_blank;
    part part;
    size_t parts;
    uint64_t digests[MOST_PARTS_COMPARED];
    const char *rows_until; // no footer starts before this, for a row follows
    mc_table_scanner first_text;
    mc_scanned_line header, line, ahead;
    mc_error *error;
} builder;

static bool out_of_memory(const builder *self) {
    return mc_fail(self->error, "out of memory while reading %s", self->table->name);
}

static bool reject_line(const builder *self, const mc_scanned_line *line, const char *cause) {
    return mc_reject(self->error, "%s, line %zu: %s", self->table->name, line->start.line, cause);
}

static bool reject_unclosed(const builder *self, const mc_scanned_line *line) {
    return mc_reject(self->error, "%s, line %zu: a quote opens a cell here and none closes it",
                     self->table->name, line->next.line - 1);
}

static bool reject_width(const builder *self, const mc_scanned_line *line) {
    return mc_reject(self->error, "%s, line %zu: there are more than the limit of %d columns",
                     self->table->name, line->start.line, MC_TABLE_MAX_COLUMNS);
}

// NULL if memory ran out; `items` is then still valid.
static void *with_room(void *items, size_t *room, size_t index, size_t item_size) {
    if (index < *room) {
        return items;
    }
    size_t wanted = index + index / 2 + 64;
    void *grown = realloc(items, wanted * item_size);
    *room = grown ? wanted : *room;
    return grown;
}

// Headers

static char *name_of(const builder *self, const mc_scanned_line *line, int place) {
    mc_table_cell cell = mc_table_cell_at(line, place - self->layout->row_names);
    char *name = malloc(cell.length + sizeof "1024");
    if (name && self->layout->has_header) {
        mc_table_unquote(&cell, name);
        mc_table_normalise_name(name);
    } else if (name) {
        snprintf(name, sizeof "1024", "%d", place + 1);
    }
    return name;
}

// Finds the column of this name that the part has not placed yet, or adds it. Takes `name` over.
static bool place_column(builder *self, const mc_scanned_line *line, char *name, int place) {
    mc_table *table = self->table;
    int column = 0, twin = -1;
    for (; column < table->column_count; column++) {
        if (strcmp(table->columns[column].name, name) != 0) {
            continue;
        }
        if (self->part.places[column] < 0) {
            break;
        }
        twin = twin < 0 && *name ? column : twin;
    }
    if (column < table->column_count || column == MC_TABLE_MAX_COLUMNS) {
        free(name);
    } else {
        table->columns[table->column_count++] = (mc_table_column){.name = name, .twin = twin};
        if (twin >= 0) {
            table->columns[twin].twin = column;
        }
    }
    if (column == MC_TABLE_MAX_COLUMNS) {
        return reject_width(self, line);
    }
    self->part.places[column] = place;
    return true;
}

static bool start_part(builder *self, const mc_scanned_line *line) {
    const mc_table *table = self->table;
    int shift = self->layout->row_names;
    self->part =
        (part){table->row_count, table->cell_count, table->text_size, line->count + shift,
               .named = (self->layout->has_header ? line->last_filled : line->count) + shift};
    self->parts++;
    memset(self->part.places, -1, sizeof self->part.places);
    if (line->end == MC_LINE_UNCLOSED) {
        return reject_unclosed(self, line);
    }
    if (self->part.named > MC_TABLE_MAX_COLUMNS) {
        return reject_width(self, line);
    }
    for (int place = 0; place < self->part.named; place++) {
        char *name = name_of(self, line, place);
        if (!(name ? place_column(self, line, name, place) : out_of_memory(self))) {
            return false;
        }
    }
    return true;
}

// Drops a part that repeats an earlier one cell for cell.
static void end_part(builder *self) {
    mc_table *table = self->table;
    const part *last = &self->part;
    if (table->row_count == last->first_row) {
        self->parts--;
        return;
    }
    uint64_t digest =
        mc_hash(MC_HASH_START, table->text + last->text_start, table->text_size - last->text_start);
    for (size_t i = 0; i + 1 < self->parts && i < MOST_PARTS_COMPARED; i++) {
        if (self->digests[i] == digest) {
            table->copied_rows += table->row_count - last->first_row;
            table->row_count = last->first_row;
            table->cell_count = last->first_cell;
            table->text_size = last->text_start;
            self->parts--;
            return;
        }
    }
    if (self->parts <= MOST_PARTS_COMPARED) {
        self->digests[self->parts - 1] = digest;
    }
}

// "speed (px/s)" and "speed (deg/s)" are both like "speed".
static bool check_unmistakable(const builder *self, int column, const char *wanted) {
    const mc_table *table = self->table;
    const char *name = table->columns[column].name;
    bool alike = mc_table_match_name(name, strlen(name), wanted) == MC_NAME_ALIKE;
    for (int other = column + 1; alike && other < table->column_count; other++) {
        const char *rival = table->columns[other].name;
        if (mc_table_match_name(rival, strlen(rival), wanted)) {
            return mc_reject(self->error,
                             "%s, line %zu: \"%s\" could be \"%.80s\" or \"%.80s\"; give the whole "
                             "name, or rename one",
                             table->name, table->header_line, wanted, name, rival);
        }
    }
    return true;
}

static bool find_required(builder *self) {
    const mc_table *table = self->table;
    for (const char *const *name = self->required; *name; name++) {
        int column = mc_table_find(table, *name);
        if (column < 0) {
            return mc_reject(self->error, "%s, line %zu: there is no column %s, only %d columns",
                             table->name, table->header_line, *name, table->column_count);
        }
        if (!mc_table_check_unique(table, column, self->error) ||
            !check_unmistakable(self, column, *name)) {
            return false;
        }
        self->needed[self->needed_count++] = column;
    }
    return true;
}

// What a line is

static mc_table_cell needed_cell(const builder *self, const mc_scanned_line *line, int which) {
    return mc_table_cell_at(line, self->part.places[self->needed[which]]);
}

// Surely a row. Other lines are rows too, unless they are seen to be text.
static bool is_data(const builder *self, const mc_scanned_line *line) {
    int filled = 0;
    for (int i = 0; i < self->needed_count && filled < 2; i++) {
        filled += needed_cell(self, line, i).length > 0;
    }
    bool key_and_value =
        line->filled == 2 && self->part.starts_with_number && mc_table_is_word(line->cells[0]);
    return !self->needed_count || (mc_table_starts_as_number(needed_cell(self, line, 0)) &&
                                   (filled > 1 || self->needed_count == 1) && !key_and_value);
}

// Scans the line again as a header, into self->ahead.
static bool is_header(builder *self, mc_table_scanner start) {
    mc_scanned_line *line = &self->ahead;
    mc_table_scan_header(start, line);
    bool same = line->last_filled == self->header.last_filled;
    for (int i = 0; same && i < line->last_filled; i++) {
        mc_table_cell cell = mc_table_cell_at(line, i), first = mc_table_cell_at(&self->header, i);
        same = cell.length == first.length && memcmp(cell.start, first.start, cell.length) == 0;
    }
    return self->layout->has_header && (same || mc_table_has_names(line, self->required));
}

static mc_table_cell first_filled(const mc_scanned_line *line) {
    return mc_table_cell_at(line, line->first_filled - 1);
}

static bool is_units(const builder *self, const mc_scanned_line *line) {
    bool units = !self->part.has_data && self->table->row_count == self->part.first_row &&
                 self->part.unit_lines < MOST_UNIT_LINES && needed_cell(self, line, 0).length &&
                 mc_table_is_word(needed_cell(self, line, 0));
    for (int i = 0; units && i < line->count; i++) {
        units = !mc_table_starts_as_number(mc_table_cell_at(line, i));
    }
    return units;
}

// A line of text between rows. Between spaces, words cannot be told to belong to any column.
static bool is_comment(const builder *self, const mc_scanned_line *line) {
    mc_table_cell first = first_filled(line);
    bool spaced = line->start.separator == ' ', alone = line->count == 1 && self->part.named > 1;
    bool marked = first.length && !first.quoted && strchr("#%", *first.start) &&
                  (spaced ? first.length == 1 : first.start[1] == ' ');
    return mc_table_is_word(first) &&
           (marked || alone || (spaced && line->count != self->part.named));
}

static bool is_psychopy_footer(const mc_scanned_line *line) {
    mc_table_cell first = first_filled(line);
    return line->filled == 1 && mc_table_match_name(first.start, first.length, "extraInfo");
}

static bool may_start_footer(const builder *self, const mc_scanned_line *line) {
    mc_table_cell first = first_filled(line);
    return self->part.has_data && line->start.at >= self->rows_until && mc_table_is_word(first) &&
           (self->after_blank || line->filled == 1 || line->count < self->part.named ||
            mc_table_is_summary_cell(first) || first.start[first.length - 1] == ':');
}

static void count_text(builder *self, const mc_scanned_line *line, size_t lines) {
    self->first_text = self->first_text.at ? self->first_text : line->start;
    self->table->text_lines += lines;
}

// A footer runs to the next header or the end, and has no row in it.
static bool skip_footer(builder *self, mc_table_scanner *next) {
    bool certain = is_psychopy_footer(&self->line);
    if (!certain && !may_start_footer(self, &self->line)) {
        return false;
    }
    size_t lines = 1;
    mc_table_scanner at = self->line.next;
    for (; *at.at && !is_header(self, at); at = self->ahead.next) {
        mc_table_scan(at, &self->ahead);
        // What follows extraInfo is a name and its value.
        if (is_data(self, &self->ahead) &&
            !(certain && self->ahead.filled == 2 && mc_table_is_word(self->ahead.cells[0]))) {
            self->rows_until = at.at;
            return false;
        }
        lines += self->ahead.filled > 0;
    }
    count_text(self, &self->line, lines);
    *next = at;
    return true;
}

// Rows

static bool keep_cell(mc_table *table, const mc_table_cell *cell, int column) {
    if (table->cell_count % MC_TABLE_CELLS_PER_OFFSET == 0) {
        size_t index = table->cell_count / MC_TABLE_CELLS_PER_OFFSET;
        uint32_t *offsets = with_room(table->offsets, &table->offset_room, index, sizeof *offsets);
        if (!offsets) {
            return false;
        }
        table->offsets = offsets;
        offsets[index] = (uint32_t)table->text_size;
    }
    char *text = with_room(table->text, &table->text_room, table->text_size + cell->length, 1);
    if (!text) {
        return false;
    }
    table->text = text;
    text += table->text_size;
    table->text_size += mc_table_unquote(cell, text) + 1;
    table->cell_count++;
    unsigned marks = mc_table_marks(text);
    table->columns[column].marks |= marks;
    table->marks |= marks;
    return true;
}

static bool keep_row(builder *self, const mc_scanned_line *line) {
    mc_table *table = self->table;
    mc_table_row *rows = with_room(table->rows, &table->row_room, table->row_count, sizeof *rows);
    if (!rows) {
        return out_of_memory(self);
    }
    table->rows = rows;
    int count = table->column_count;
    while (count && !mc_table_cell_at(line, self->part.places[count - 1]).length) {
        count--;
    }
    if (count) {
        rows[table->row_count++] =
            (mc_table_row){(uint32_t)table->cell_count, (uint32_t)line->start.line};
    }
    for (int column = 0; column < count; column++) {
        mc_table_cell cell = mc_table_cell_at(line, self->part.places[column]);
        if (!keep_cell(table, &cell, column)) {
            return out_of_memory(self);
        }
    }
    return table->text_size <= MOST_TEXT ||
           reject_line(
               self, line,
               "with a cell for each column of every header, the table is larger than the limit");
}

static bool reject_length(const builder *self, const mc_scanned_line *line) {
    char separator = line->start.separator;
    return mc_reject(
        self->error, "%s, line %zu: this row has %d cells but the %s %d%s", self->table->name,
        line->start.line, line->last_filled,
        self->layout->has_header ? "header names" : "first has", self->part.named,
        separator == ','
            ? "; if it has decimal commas, quote them or separate cells with semicolons"
        : separator == ' '
            ? "; between spaces, write NA for a missing value, and quote text that has spaces"
            : "; give every column a name");
}

static bool take_row(builder *self, const mc_scanned_line *line) {
    bool is_short = line->count < self->part.named, is_last = !*line->next.at;
    if (line->end == MC_LINE_UNCLOSED &&
        (!is_last || line->next.at[-1] == '\n' || !(is_short || self->cut))) {
        return reject_unclosed(self, line);
    }
    if (line->end != MC_LINE_ENDED && (is_short || self->cut)) {
        self->table->torn_line = line->start.line;
        return true;
    }
    // A spreadsheet pads the header to reach a note beside the table, so that row is not longer.
    bool is_long = line->last_filled > self->part.named && line->count > self->part.width;
    if (is_long || (is_short && line->start.separator == ' ')) {
        return reject_length(self, line);
    }
    return keep_row(self, line);
}

static bool take_line(builder *self, mc_table_scanner *next) {
    const mc_scanned_line *line = &self->line;
    if (is_data(self, line)) {
        self->part.starts_with_number |=
            !self->part.has_data && mc_table_starts_as_number(line->cells[0]);
        self->part.has_data = true;
        return take_row(self, line);
    }
    if (is_header(self, line->start)) {
        self->table->text_lines++;
        end_part(self);
        return start_part(self, &self->ahead);
    }
    if (skip_footer(self, next)) {
        return true;
    }
    bool units = is_units(self, line);
    if (units || is_comment(self, line)) {
        self->part.unit_lines += units;
        count_text(self, line, 1);
        return true;
    }
    return take_row(self, line);
}

static bool take_lines(builder *self) {
    mc_table_scan_header(self->layout->start, &self->header);
    if (!start_part(self, &self->header) || !find_required(self)) {
        return false;
    }
    mc_table_scanner at = self->layout->has_header ? self->header.next : self->layout->start;
    while (*at.at) {
        mc_table_scan(at, &self->line);
        at = self->line.next;
        // A note beside the table leaves its row blank.
        bool beside =
            self->line.first_filled > self->part.named && self->line.count <= self->part.width;
        bool blank = (!self->line.filled || beside) && self->line.end != MC_LINE_UNCLOSED;
        if (!blank && !take_line(self, &at)) {
            return false;
        }
        self->after_blank = blank;
    }
    // A single table repeats nothing.
    if (self->parts > 1) {
        end_part(self);
    }
    return true;
}

#define REMARK(table, format, ...)                                                                 \
    mc_text_append((table)->remarks, sizeof(table)->remarks, "%s" format,                          \
                   *(table)->remarks ? "; " : "", __VA_ARGS__)

static void describe(const builder *self) {
    static const char separators[] = ",;\t |:";
    static const char *const words[] = {"commas", "semicolons", "tabs", "spaces", "bars", "colons"};
    mc_table *table = self->table;
    mc_text_append(table->form, sizeof table->form, "separated by %s, %s line %zu",
                   words[strchr(separators, table->separator) - separators],
                   self->layout->has_header ? "with the header on" : "with no header, from",
                   table->header_line);
    static const char *const counting[] = {
        [MC_COUNTING_NAMES] = "is read as the columns' names, as pandas writes them",
        [MC_COUNTING_SKIPPED] = "is passed over as pandas' header, so that the index is column 1",
        [MC_COUNTING_ROW] = "is read as a row; if it is pandas' header, number the columns from 0"};
    if (self->layout->counting) {
        REMARK(table, "the first line counts from 0, and %s", counting[self->layout->counting]);
    }
    if (self->layout->row_names) {
        REMARK(table,
               "each row has one cell more than the header on line %zu, and the first is read as "
               "the row's name, as R writes it",
               table->header_line);
    }
    if (self->parts > 1) {
        REMARK(table, "%zu tables, each with its header, are read as one", self->parts);
    }
    if (table->copied_rows) {
        REMARK(table, "%zu rows repeat a whole table further up, and are left out",
               table->copied_rows);
    }
    if (self->first_text.at) {
        const char *text = self->first_text.at;
        REMARK(table, "text that is no row is passed over, first on line %zu (\"%.*s\")",
               self->first_text.line, mc_text_excerpt(text, strcspn(text, "\n"), 60), text);
    }
}

mc_table *mc_table_build(const mc_table_layout *layout, bool cut, const char *name,
                         const char *const *required, mc_error *error) {
    mc_table *table = calloc(1, sizeof *table);
    builder *self = calloc(1, sizeof *self);
    bool ok = table && self && (table->name = strdup(name));
    if (ok) {
        table->separator = layout->start.separator;
        table->header_line = layout->start.line;
        self->table = table;
        self->layout = layout;
        self->required = required;
        self->cut = cut;
        self->error = error;
        ok = take_lines(self);
    } else {
        mc_fail(error, "out of memory while reading %s", name);
    }
    if (ok) {
        describe(self);
    } else {
        mc_table_destroy(table);
    }
    free(self);
    return ok ? table : NULL;
}
