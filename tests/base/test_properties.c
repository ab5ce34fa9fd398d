// Seeded property tests of the table and JSON readers.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/json.h"
#include "host/base/number.h"
#include "host/base/random.h"
#include "host/base/table.h"
#include "host/base/text.h"
#include "tests/support/check.h"

enum { MAX_ROWS = 12, MAX_COLUMNS = 20 };

#define PICK(random, choices) ((choices)[mc_random_below(random, MC_COUNT(choices))])

static mc_random stream_for(int round) {
    return mc_random_stream(1, MC_PURPOSE('t', 'e', 's', 't'), round);
}

static bool one_in(mc_random *random, uint32_t count) {
    return mc_random_below(random, count) == 0;
}

// The last column is text; the others are numbers.
typedef struct {
    int rows, columns;
    char separator;
    bool decimal_comma;
    double numbers[MAX_ROWS][MAX_COLUMNS];
    const char *notes[MAX_ROWS];
    size_t lines[MAX_ROWS];
} sheet;

static void save_number(FILE *stream, const sheet *source, double value, mc_random *random) {
    static const char *const missing[] = {"", "NA", "n/a", " "};
    if (isnan(value)) {
        fputs(PICK(random, missing), stream);
        return;
    }
    mc_number_text number = mc_number_format(value);
    char *point = strchr(number.text, '.');
    if (point && source->decimal_comma) {
        *point = ',';
    }
    bool quoted = strchr(number.text, source->separator) || one_in(random, 4);
    fprintf(stream, quoted ? "\"%s\"" : one_in(random, 4) ? " %s " : "%s", number.text);
}

static void save_row(FILE *stream, sheet *source, int row, mc_random *random) {
    static const char *const notes[] = {"x", "a,b", "a;b", "a\tb", "say \"no\"", "\xC3\xA9", "\""};
    bool has_number = false;
    for (int column = 0; column < source->columns - 1; column++) {
        double value = ((double)mc_random_below(random, 40000) - 20000) / 1000;
        // One value in the file shows its decimal mark beyond doubt.
        value = row + column == 0 ? 0.5 : one_in(random, 6) ? NAN : value;
        // A line with a note and no number at all is a footer.
        has_number |= !isnan(value);
        value = has_number || column < source->columns - 2 ? value : 1;
        source->numbers[row][column] = value;
        save_number(stream, source, value, random);
        fputc(source->separator, stream);
    }
    source->notes[row] = PICK(random, notes);
    mc_csv_write_text(stream, source->notes[row]);
}

static char *save_sheet(sheet *source, mc_random *random, size_t *size) {
    static const char *const endings[] = {"\n", "\r\n", "\r"};
    static const char *const names[] = {"c_", "C ", " c  "};
    const char *ending = PICK(random, endings);
    char *bytes = NULL;
    FILE *stream = open_memstream(&bytes, size);
    require(stream);
    size_t line = 1;
    fputs(one_in(random, 3) ? "\xEF\xBB\xBF" : "", stream);
    for (; one_in(random, 3); line++) {
        fprintf(stream, "Results; day 1, \"c_0%s", ending);
    }
    for (int column = 0; column < source->columns; column++) {
        const char *quote = one_in(random, 3) ? "\"" : "";
        fprintf(stream, "%.*s", column > 0, &source->separator);
        fprintf(stream, "%s%s%d%s", quote, PICK(random, names), column, quote);
    }
    for (int row = 0; row < source->rows; row++) {
        for (; one_in(random, 5); line++) {
            fprintf(stream, "%s%c", ending, source->separator);
        }
        fputs(ending, stream);
        source->lines[row] = ++line;
        save_row(stream, source, row, random);
        fprintf(stream, "%.*s", one_in(random, 4), &source->separator);
    }
    fputs(one_in(random, 2) ? ending : "", stream);
    fclose(stream);
    return bytes;
}

static void assert_same(const mc_table *table, const sheet *source) {
    assert_int_equal(mc_table_rows(table), source->rows);
    assert_int_equal(mc_table_columns(table), source->columns);
    for (int row = 0; row < source->rows; row++) {
        assert_int_equal(mc_table_line(table, row), source->lines[row]);
        assert_string_equal(mc_table_text(table, row, source->columns - 1), source->notes[row]);
        for (int column = 0; column < source->columns - 1; column++) {
            mc_error error;
            double value = 0, expected = source->numbers[row][column];
            assert_ok(mc_table_number(table, row, column, &value, &error), error);
            require(value == expected || (isnan(value) && isnan(expected)));
        }
    }
}

static void any_saved_form_reads_back(void **state) {
    (void)state;
    static const char *const required[] = {"c_1", "c_0", NULL};
    for (int round = 0; round < 2000; round++) {
        mc_random random = stream_for(round);
        sheet source = {.separator = ",;\t"[round % 3], .decimal_comma = round % 2};
        source.rows = 1 + (int)mc_random_below(&random, MAX_ROWS);
        source.columns = 2 + (int)mc_random_below(&random, MAX_COLUMNS - 1);
        size_t size = 0;
        mc_error error;
        char *bytes = save_sheet(&source, &random, &size);
        char *text = mc_text_decode(bytes, size, "t", &error);
        assert_ok(text, error);
        mc_table *table = mc_table_parse(text, "t", required, &error);
        assert_ok(table, error);
        assert_same(table, &source);
        mc_table_destroy(table);
        free(text);
        free(bytes);
    }
}

static void assert_names_its_line(const mc_error *error) {
    assert_int_equal(error->status, MC_BAD_INPUT);
    assert_contains(error->message, "t, line ");
}

static void read_every_cell(const mc_table *table) {
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        require(mc_table_line(table, row) > (row ? mc_table_line(table, row - 1) : 1));
        for (int column = 0; column < mc_table_columns(table); column++) {
            mc_error error;
            double value = 0;
            if (mc_table_number(table, row, column, &value, &error)) {
                require(mc_table_is_missing(mc_table_text(table, row, column)) ? isnan(value)
                                                                               : isfinite(value));
            } else {
                assert_names_its_line(&error);
            }
        }
    }
}

static void jumbled_tables_are_read_or_refused(void **state) {
    (void)state;
    static const char *const pieces[] = {",", ",", ";", "\t", "\n", "\n", "\"", "\"\"",     "a",
                                         " ", "1", ".", "e",  "-",  "NA", "#",  "\xC2\xA0", "234"};
    static const char *const required[] = {"a", NULL};
    int read = 0, rounds = 20000;
    for (int round = 0; round < rounds; round++) {
        mc_random random = stream_for(round);
        char text[128] = "";
        mc_text_append(text, sizeof text, "%s", round % 2 ? "a,b,c\n" : "a");
        for (uint32_t i = mc_random_below(&random, 30); i > 0; i--) {
            mc_text_append(text, sizeof text, "%s", PICK(&random, pieces));
        }
        mc_error error;
        mc_table *table = mc_table_parse(text, "t", required, &error);
        if (table) {
            read++;
            read_every_cell(table);
        } else {
            assert_names_its_line(&error);
        }
        mc_table_destroy(table);
    }
    assert_in_range(read, rounds / 10, rounds - rounds / 10);
}

static void damaged_json_is_read_or_refused(void **state) {
    (void)state;
    static const char damage[] = "{}[]\",:\\ a19e-\n";
    int read = 0, rounds = 20000;
    for (int round = 0; round < rounds; round++) {
        mc_random random = stream_for(round);
        char text[] =
            "{\"a\": [1e30, {\"b\": \"x\\\"]\", \"e\": []}, true],\n \"e\": {\"9\": null}}";
        for (int i = 0; i <= round % 3; i++) {
            char replacement = PICK(&random, damage);
            text[mc_random_below(&random, sizeof text - 1)] = replacement;
        }
        mc_error error;
        cJSON *json = mc_json_parse(text, "t", &error);
        if (json) {
            read++;
            require(cJSON_IsObject(json));
        } else {
            assert_names_its_line(&error);
        }
        cJSON_Delete(json);
    }
    assert_in_range(read, rounds / 100, rounds / 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_saved_form_reads_back),
        cmocka_unit_test(jumbled_tables_are_read_or_refused),
        cmocka_unit_test(damaged_json_is_read_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
