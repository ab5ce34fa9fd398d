// Cells as text, numbers and flags.
#include <math.h>
#include <string.h>
#include <strings.h>

#include "host/base/number.h"
#include "host/base/table_private.h"

enum { LONGEST_NUMBER = 400 };

const char *mc_table_text(const mc_table *table, size_t row, int column) {
    size_t end = row + 1 < table->row_count ? table->rows[row + 1].first_cell : table->cell_count;
    size_t index = table->rows[row].first_cell + (size_t)column;
    if (column < 0 || index >= end) {
        return NULL;
    }
    const char *text = table->text + table->offsets[index / MC_TABLE_CELLS_PER_OFFSET];
    for (size_t skip = index % MC_TABLE_CELLS_PER_OFFSET; skip > 0; skip--) {
        text += strlen(text) + 1;
    }
    bool missing =
        !*text || strcmp(text, "NA") == 0 || strcasecmp(text + (*text == '#'), "n/a") == 0;
    return missing ? NULL : text;
}

// Some locales write U+2212 for the minus sign.
static size_t sign_size(const char *text) {
    return *text == '-' || *text == '+' ? 1 : strncmp(text, "\xE2\x88\x92", 3) == 0 ? 3 : 0;
}

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9') {
        count++;
    }
    return count;
}

unsigned mc_table_decimal_mark(const char *text) {
    text += sign_size(text);
    size_t whole = count_digits(text);
    if (text[whole] != '.' && text[whole] != ',') {
        return 0;
    }
    bool point = text[whole] == '.';
    size_t decimals = count_digits(text + whole + 1);
    const char *rest = text + whole + 1 + decimals;
    if (!*rest && decimals == 3 && whole >= 1 && whole <= 3 && *text != '0') {
        return point ? MC_MARK_MAYBE_POINT : MC_MARK_MAYBE_COMMA;
    }
    if (*rest == 'e' || *rest == 'E') {
        rest += 1 + sign_size(rest + 1);
        rest += count_digits(rest);
    }
    return *rest || !decimals ? 0 : point ? MC_MARK_POINT : MC_MARK_COMMA;
}

// Whether the mark in a cell such as 1,234 is a decimal one. The column decides, else the file.
static bool is_decimal(const mc_table *table, int column, bool point) {
    unsigned certain = MC_MARK_POINT | MC_MARK_COMMA;
    unsigned evidence = table->columns[column].marks & certain;
    evidence = evidence ? evidence : table->marks & certain;
    if (evidence) {
        return evidence == (point ? MC_MARK_POINT : MC_MARK_COMMA);
    }
    // Spreadsheets separate with semicolons where the comma is the decimal mark.
    return point ? !(table->marks & MC_MARK_MAYBE_COMMA)
                 : !(table->marks & MC_MARK_MAYBE_POINT) && table->separator == ';';
}

static bool parse_with_either_mark(const char *text, double *value) {
    char plain[LONGEST_NUMBER];
    size_t length = 0;
    if (sign_size(text) == 3) {
        plain[length++] = '-';
        text += 3;
    }
    for (; *text && length + 1 < sizeof plain; text++) {
        plain[length++] = *text == ',' ? '.' : *text;
    }
    plain[length] = '\0';
    return !*text && mc_number_parse(plain, value);
}

static bool reject_cell(const mc_table *table, size_t row, int column, const char *cause,
                        mc_error *error) {
    return mc_reject(error, "%s, line %zu, column %.80s: \"%.80s\" %s", table->name,
                     mc_table_line(table, row), table->columns[column].name,
                     mc_table_text(table, row, column), cause);
}

static bool is_ambiguous(const mc_table *table, int column, const char *text) {
    unsigned mark = mc_table_decimal_mark(text);
    return (mark == MC_MARK_MAYBE_POINT || mark == MC_MARK_MAYBE_COMMA) &&
           !is_decimal(table, column, mark == MC_MARK_MAYBE_POINT);
}

bool mc_table_number(const mc_table *table, size_t row, int column, double *value,
                     mc_error *error) {
    const char *text = mc_table_text(table, row, column);
    *value = NAN;
    if (!mc_table_check_unique(table, column, error)) {
        return false;
    }
    if (!text) {
        return true;
    }
    if (is_ambiguous(table, column, text)) {
        return reject_cell(table, row, column,
                           "is ambiguous: its mark may be a decimal one or may group thousands; "
                           "save the file with decimal points and no thousands separators",
                           error);
    }
    if (parse_with_either_mark(text, value)) {
        return true;
    }
    bool grouped = count_digits(text) && !text[strspn(text, "0123456789.,' ")];
    return reject_cell(table, row, column,
                       grouped ? "is not a number; leave out any thousands separators"
                               : "is not a finite number",
                       error);
}

bool mc_table_flag(const mc_table *table, size_t row, int column, int *value, mc_error *error) {
    static const char *const words[] = {"0", "1", "false", "true", "no", "yes"};
    const char *text = mc_table_text(table, row, column);
    *value = -1;
    if (!mc_table_check_unique(table, column, error)) {
        return false;
    }
    if (!text) {
        return true;
    }
    for (size_t i = 0; i < MC_COUNT(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *value = (int)(i % 2);
            return true;
        }
    }
    // pandas writes 1.0 once a column has a gap.
    double number = NAN;
    if (parse_with_either_mark(text, &number) && (number == 0 || number == 1)) {
        *value = (int)number;
        return true;
    }
    return reject_cell(table, row, column, "is not 0 or 1, true or false, yes or no", error);
}

void mc_csv_write_text(FILE *stream, const char *text) {
    double number = 0;
    char first = text[strspn(text, " \t\r\n")];
    bool formula = first && strchr("=+-@", first) && !mc_number_parse(text, &number);
    bool quoted = strpbrk(text, ",;\"\t\r\n") != NULL;
    fputs(quoted ? "\"" : "", stream);
    fputs(formula ? "'" : "", stream);
    for (; *text; text++) {
        if (*text == '"') {
            fputc('"', stream);
        }
        fputc(*text, stream);
    }
    fputs(quoted ? "\"" : "", stream);
}
