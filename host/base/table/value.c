// Cells as numbers and flags.
#include <math.h>
#include <string.h>
#include <strings.h>

#include "host/base/number.h"
#include "host/base/table/internal.h"
#include "host/base/text.h"

enum { LONGEST_NUMBER = 400 };

static size_t count_digits(const char *text) {
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9') {
        count++;
    }
    return count;
}

static bool is_one_of(const char *text, size_t length, const char *const *words) {
    for (; *words; words++) {
        if ((!length || (**words | 32) == (*text | 32)) && strlen(*words) == length &&
            strncasecmp(text, *words, length) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_missing(const char *text, size_t length) {
    static const char *const words[] = {
        "",     "na",   "n/a",       "n.a.",    "#n/a",    "<na>",  "nan", "-nan",
        "none", "null", "undefined", "missing", "[]",      ".",     "-",   "--",
        "?",    "#nv",  "#null!",    "#div/0!", "#value!", "#num!", NULL};
    return (!length || *text < '0' || *text > '9') && is_one_of(text, length, words);
}

bool mc_table_is_missing(const char *text) {
    return !text || (!count_digits(text + (*text == '-')) && is_missing(text, strlen(text)));
}

bool mc_table_is_summary_cell(mc_table_cell cell) {
    static const char *const alone[] = {"all", "overall", "pooled", "median", "sd",
                                        "sem", "std",     "stdev",  NULL};
    static const char *const last[] = {"total",   "totals", "subtotal", "sum",    "mean",
                                       "average", "avg",    "summe",    "gesamt", NULL};
    size_t length = cell.length - (cell.length && cell.start[cell.length - 1] == ':');
    if (!length || cell.start[length - 1] <= '9') {
        return false;
    }
    const char *space = memrchr(cell.start, ' ', length), *word = space ? space + 1 : cell.start;
    return is_one_of(cell.start, length, alone) ||
           is_one_of(word, cell.start + length - word, last);
}

bool mc_table_is_summary(const char *text) {
    return text && mc_table_is_summary_cell((mc_table_cell){.start = text, .length = strlen(text)});
}

// Some locales write U+2212 for the minus sign.
static size_t sign_size(const char *text) {
    return *text == '-' || *text == '+'                                  ? 1
           : text[0] == '\xE2' && text[1] == '\x88' && text[2] == '\x92' ? 3
                                                                         : 0;
}

static unsigned decimal_mark(const char *text) {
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

bool mc_table_starts_as_number(mc_table_cell cell) {
    size_t at = sign_size(cell.start);
    at += at < cell.length && (cell.start[at] == '.' || cell.start[at] == ',');
    return at < cell.length && cell.start[at] >= '0' && cell.start[at] <= '9';
}

bool mc_table_is_word(mc_table_cell cell) {
    return !mc_table_starts_as_number(cell) && !is_missing(cell.start, cell.length);
}

unsigned mc_table_marks(const char *text) {
    size_t length = strlen(text);
    if (!mc_table_starts_as_number((mc_table_cell){.start = text, .length = length})) {
        return 0;
    }
    unsigned percent = text[length - 1] == '%' ? MC_MARK_PERCENT : MC_MARK_NO_PERCENT;
    const char *digit = text;
    while (*digit && (*digit < '1' || *digit > '9')) {
        digit++;
    }
    return decimal_mark(text) | (*digit ? percent : 0);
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

// Most cells are like -0.25. Up to 15 digits and their power of ten are exact, so that one division
// rounds as strtod does.
static bool parse_short(const char *text, size_t size, double *value) {
    enum { EXACT_DIGITS = 15 };
    size_t first = size && *text == '-';
    double digits = 0, scale = 1;
    bool point = false;
    for (size_t at = first; at < size && size <= EXACT_DIGITS; at++) {
        if (text[at] >= '0' && text[at] <= '9') {
            digits = 10 * digits + (text[at] - '0');
            scale *= point ? 10 : 1;
        } else if (text[at] == '.' && !point) {
            point = true;
        } else {
            return false;
        }
    }
    if (size > EXACT_DIGITS || size == first + point) {
        return false;
    }
    *value = (first ? -digits : digits) / scale;
    return true;
}

static bool parse_with_either_mark(const char *text, size_t size, double *value) {
    if (parse_short(text, size, value)) {
        return true;
    }
    char plain[LONGEST_NUMBER + sizeof "e-2"];
    size_t length = 0, at = 0;
    if (size >= LONGEST_NUMBER) {
        return false;
    }
    if (sign_size(text) == 3) {
        plain[length++] = '-';
        at = 3;
    }
    for (; at < size; at++) {
        plain[length++] = text[at] == ',' ? '.' : text[at];
    }
    plain[length] = '\0';
    if (length > 1 && plain[length - 1] == '%') {
        memcpy(plain + length - 1 - (plain[length - 2] == ' '), "e-2", sizeof "e-2");
    }
    return mc_number_parse(plain, value);
}

bool mc_table_is_number(mc_table_cell cell) {
    double value;
    return mc_table_starts_as_number(cell) && cell.start[cell.length - 1] != ',' &&
           parse_with_either_mark(cell.start, cell.length, &value);
}

static bool reject_cell(const mc_table *table, size_t row, int column, const char *cause,
                        mc_error *error) {
    const char *text = mc_table_text(table, row, column);
    return mc_reject(error, "%s, line %zu, column %.80s: \"%.*s\" %s", table->name,
                     mc_table_line(table, row), table->columns[column].name,
                     mc_text_excerpt(text, strlen(text), 80), text, cause);
}

static bool is_ambiguous(const mc_table *table, int column, const char *text) {
    unsigned mark = decimal_mark(text);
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
    if (mc_table_is_missing(text)) {
        return true;
    }
    if (is_ambiguous(table, column, text)) {
        return reject_cell(table, row, column,
                           "is ambiguous: its mark may be a decimal one or may group thousands; "
                           "save the file with decimal points and no thousands separators",
                           error);
    }
    if (parse_with_either_mark(text, strlen(text), value)) {
        return !(table->columns[column].marks & MC_MARK_NO_PERCENT) || !strchr(text, '%') ||
               *value == 0 ||
               reject_cell(table, row, column,
                           "has a percent sign, but other numbers of the column have none", error);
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
    if (mc_table_is_missing(text)) {
        return true;
    }
    for (size_t i = 0; i < MC_COUNT(words); i++) {
        if ((*text | 32) == *words[i] && strcasecmp(text, words[i]) == 0) {
            *value = (int)(i % 2);
            return true;
        }
    }
    // pandas writes 1.0 once a column has a gap.
    double number = NAN;
    if (parse_with_either_mark(text, strlen(text), &number) && (number == 0 || number == 1)) {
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
