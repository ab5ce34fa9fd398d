#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/table.h"
#include "host/base/text.h"
#include "tests/support/check.h"

static const char *const speed_and_answer[] = {"reference_speed", "faster", NULL};
static const char *const only_a[] = {"a", NULL};

static mc_table *parse(const char *text, const char *const *required) {
    mc_error error;
    mc_table *table = mc_table_parse(text, "t.csv", required, &error);
    assert_ok(table, error);
    return table;
}

static double number_at(const mc_table *table, size_t row, const char *name) {
    mc_error error;
    double value = 0;
    assert_ok(mc_table_number(table, row, mc_table_find(table, name), &value, &error), error);
    return value;
}

static int flag_at(const mc_table *table, size_t row, const char *name) {
    mc_error error;
    int value = 0;
    assert_ok(mc_table_flag(table, row, mc_table_find(table, name), &value, &error), error);
    return value;
}

// Parsing `text`, or reading its column "a" as numbers, must be refused with `message`.
static void assert_refused(const char *text, const char *message) {
    mc_error error = {0};
    mc_table *table = mc_table_parse(text, "t.csv", only_a, &error);
    bool ok = table != NULL;
    for (size_t row = 0; ok && row < mc_table_rows(table); row++) {
        double value = 0;
        ok = mc_table_number(table, row, mc_table_find(table, "a"), &value, &error);
    }
    mc_table_destroy(table);
    assert_contains(error.message, message);
    assert_int_equal(error.status, MC_BAD_INPUT);
}

static void every_form_gives_the_clean_result(void **state) {
    (void)state;
    static const char *const forms[] = {
        "reference_speed,faster\n1.5,1\n-2,0\n,\n,1\n",
        "reference_speed\tfaster\n1,5\tTRUE\n-2\tFalse\nn/a\tyes",
        "Reference  Speed ; FASTER ;\n1,5;Yes;\n;;\n\n\xE2\x88\x92"
        "2;NO;;;\nNA;1,0;\n",
        "sep=|\nfaster|note|reference_speed\n1|a,b;c|1.5\n0||-2e0\n1.0|x\n",
        "\"Speeds, day 1\nfaster or slower\n\n\"\",\"faster\",\"reference\nspeed\"\n"
        "\"1\",1,\"1,5\"\n\"2\", 0 , \"-2\" \n\"3\",1,#N/A\n",
        "# reference_speed,faster\n\xC2\xA0+1.5\xC2\xA0,1\n-2.,0\n\"\",1\n",
        ",reference_speed,faster,,\n,1.5,1,,a note\n,-2,0,,\n,,,,another\n,,1,,\n",
    };
    for (size_t i = 0; i < MC_COUNT(forms); i++) {
        mc_table *table = parse(forms[i], speed_and_answer);
        assert_int_equal(mc_table_rows(table), 3);
        assert_near(number_at(table, 0, "reference_speed"), 1.5, 0);
        assert_near(number_at(table, 1, "Reference speed"), -2, 0);
        require(isnan(number_at(table, 2, "reference_speed")));
        for (int row = 0; row < 3; row++) {
            assert_int_equal(flag_at(table, row, "faster"), row != 1);
        }
        assert_int_equal(mc_table_torn_line(table), 0);
        mc_table_destroy(table);
    }
}

static void quoted_text_keeps_its_content_and_lines_are_counted(void **state) {
    (void)state;
    mc_table *table = parse("title\nA,My Note\n1,\"x, \"\"y\"\"\nz\"\n\n2,\"5\" disc\n", only_a);
    assert_int_equal(mc_table_columns(table), 2);
    assert_string_equal(mc_table_column_name(table, 1), "my_note");
    assert_string_equal(mc_table_text(table, 0, 1), "x, \"y\"\nz");
    assert_string_equal(mc_table_text(table, 1, 1), "\"5\" disc");
    assert_int_equal(mc_table_line(table, 0), 3);
    assert_int_equal(mc_table_line(table, 1), 6);
    assert_null(mc_table_text(table, 1, -1));
    require(isnan(number_at(table, 1, "absent")));
    assert_int_equal(flag_at(table, 1, "absent"), -1);
    mc_table_destroy(table);
}

static void the_column_then_the_file_decides_the_decimal_mark(void **state) {
    (void)state;
    static const char *const clear[] = {
        "a,b\n1.234,1\n",          "a;b\n1,234;1\n",
        "a\tb\n1,234\t0,5\n",      "a;b\n1,234;3.1\n0,5;3.1\n",
        "a;b\n1.234;0,5\n0.5;1\n", "a\n1,234\n0,125\n",
    };
    for (size_t i = 0; i < MC_COUNT(clear); i++) {
        mc_table *table = parse(clear[i], only_a);
        assert_near(number_at(table, 0, "a"), 1.234, 0);
        mc_table_destroy(table);
    }
    static const char *const ambiguous[] = {
        "a;b\n1,234;1\n0,5;1\n0.5;1\n", "a;b;c\n1.234;0,5;0.5\n", "a;b\n1.234;0,5\n",
        "a,b\n\"1,234\",0.5\n",         "a\tb\n1,234\t1\n",       "a;b\n1,234;1.234\n",
    };
    for (size_t i = 0; i < MC_COUNT(ambiguous); i++) {
        assert_refused(ambiguous[i], "t.csv, line 2, column a: \"1");
        assert_refused(ambiguous[i], "234\" is ambiguous");
    }
}

static void faults_are_named_with_their_line(void **state) {
    (void)state;
    assert_refused("", "t.csv is empty");
    assert_refused("\n \n", "t.csv is empty");
    assert_refused("title\nb,c\n1,2\n",
                   "line 2: the header has no column \"a\"; it has \"b\", \"c\"");
    assert_refused("a,b\n1,2\n1,5,2\n", "line 3: this row has 3 cells but the header names 2");
    assert_refused("a,b,\n1,5,2,\n", "line 2: this row has 3 cells");
    assert_refused("a,b, A\n1,2,3\n", "line 1: columns 1 and 3 are both named \"a\"");
    assert_refused("a,b\n1,\"x\n2,y\n", "line 2: a quote opens");
    assert_refused("a,b\n1,\"x\n2,\"y\"\n", "line 2: a quote opens");
    assert_refused("a,\"b\n1,2\n", "line 1: a quote opens");
    assert_refused("a,b\n1,2\n\"two\nlines,3\n", "line 3: a quote opens");
    assert_refused("a;b\n1.234,5;1\n", "thousands separators");
    assert_refused("a,b\n1,2\n1e999,2\n", "line 3, column a: \"1e999\" is not a finite number");
    assert_refused("a,b\ninf,2\n", "\"inf\" is not a finite number");
    assert_refused("a,b\n0x10,2\n", "\"0x10\" is not a finite number");
}

static void an_optional_column_may_be_named_twice_until_it_is_read(void **state) {
    (void)state;
    mc_table *table = parse("a,b,b\n2,1,0\n", only_a);
    mc_error error;
    double number = 0;
    int flag = 0;
    require(!mc_table_number(table, 0, 1, &number, &error));
    require(!mc_table_flag(table, 0, 2, &flag, &error));
    assert_contains(error.message, "columns 2 and 3");
    require(!mc_table_flag(table, 0, 0, &flag, &error));
    assert_contains(error.message, "line 2, column a: \"2\" is not 0 or 1");
    mc_table_destroy(table);
}

static void only_a_short_last_line_without_an_ending_is_torn(void **state) {
    (void)state;
    static const struct {
        const char *text;
        size_t rows, torn_line;
    } cases[] = {
        {"a,b,c\n1,2,3\n4,5", 1, 3},
        {"a,b,c\n1,2,3\n4,\"5", 1, 3},
        {"a,b,c\n1,2,3\n4,5\n", 2, 0},
        {"a,b,c\n1,2,3\n4,5,6", 2, 0},
        {"a,b,c,\n1,2,3,\n4,5,6", 2, 0},
        {"a,b,c\n1,2,3\n ", 1, 0},
        {"a,b,c", 0, 0},
    };
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_table *table = parse(cases[i].text, only_a);
        assert_int_equal(mc_table_rows(table), cases[i].rows);
        assert_int_equal(mc_table_torn_line(table), cases[i].torn_line);
        mc_table_destroy(table);
    }
}

static void the_column_limit_is_exact(void **state) {
    (void)state;
    char text[8 * MC_TABLE_MAX_COLUMNS] = "a";
    for (int i = 1; i < MC_TABLE_MAX_COLUMNS; i++) {
        mc_text_append(text, sizeof text, ",c%d", i);
    }
    mc_table *table = parse(text, only_a);
    assert_int_equal(mc_table_columns(table), MC_TABLE_MAX_COLUMNS);
    mc_table_destroy(table);
    mc_text_append(text, sizeof text, ",more");
    assert_refused(text, "limit of 1024 columns");
}

static void files_are_decoded(void **state) {
    (void)state;
    static const char utf16[] = "\xFF\xFE"
                                "a\0\t\0\xE9\0\r\0\n\0"
                                "4\0\t\0\xFC\0";
    mc_error error;
    const char *path = scratch_file("donn\xC3\xA9 1.txt", utf16, sizeof utf16 - 1);
    mc_table *table = mc_table_read(path, only_a, &error);
    assert_ok(table, error);
    assert_string_equal(mc_table_text(table, 0, mc_table_find(table, "\xC3\xA9")), "\xC3\xBC");
    mc_table_destroy(table);
    assert_null(mc_table_read(scratch_path("absent.csv"), only_a, &error));
    assert_contains(error.message, "absent.csv");
}

static void written_text_is_never_a_formula(void **state) {
    (void)state;
    static const char *const pairs[][2] = {
        {"plain", "plain"}, {"a,b", "\"a,b\""}, {"5\"", "\"5\"\"\""},      {"=1+1", "'=1+1"},
        {" @x", "' @x"},    {"-2.5", "-2.5"},   {"-1+A1;", "\"'-1+A1;\""}, {"", ""},
    };
    for (size_t i = 0; i < MC_COUNT(pairs); i++) {
        char written[32] = "";
        FILE *stream = fmemopen(written, sizeof written, "w");
        require(stream);
        mc_csv_write_text(stream, pairs[i][0]);
        fclose(stream);
        assert_string_equal(written, pairs[i][1]);
    }
}

static void numbers_of_any_length_round_as_in_the_c_library(void **state) {
    (void)state;
    for (int i = 1; i <= 2000; i++) {
        char text[64];
        snprintf(text, sizeof text, "a\n%.*f\n", i % 19, tan(i));
        mc_table *table = parse(text, only_a);
        assert_true(number_at(table, 0, "a") == strtod(text + 2, NULL));
        mc_table_destroy(table);
    }
    assert_refused("a\n1\n-.\n2\n", "is not a finite number");
    assert_refused("a\n1\n1.2.3\n", "is not a number");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_clean_result),
        cmocka_unit_test(quoted_text_keeps_its_content_and_lines_are_counted),
        cmocka_unit_test(the_column_then_the_file_decides_the_decimal_mark),
        cmocka_unit_test(faults_are_named_with_their_line),
        cmocka_unit_test(an_optional_column_may_be_named_twice_until_it_is_read),
        cmocka_unit_test(only_a_short_last_line_without_an_ending_is_torn),
        cmocka_unit_test(the_column_limit_is_exact),
        cmocka_unit_test(files_are_decoded),
        cmocka_unit_test(numbers_of_any_length_round_as_in_the_c_library),
        cmocka_unit_test(written_text_is_never_a_formula),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
