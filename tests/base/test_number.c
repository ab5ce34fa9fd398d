#include <math.h>

#include "host/base/number.h"
#include "host/base/random.h"
#include "tests/support/check.h"

static void only_whole_finite_decimals_parse(void **state) {
    (void)state;
    double value = 0;
    require(mc_number_parse("-1.5e2", &value) && value == -150);
    require(mc_number_parse("+.5", &value) && value == 0.5);
    static const char *const bad[] = {"",    " 1",    "1 ", "1,5", "0x1",  "nan",
                                      "inf", "1e999", "1e", "-",   "1.2.3"};
    for (size_t i = 0; i < MC_COUNT(bad); i++) {
        require(!mc_number_parse(bad[i], &value));
    }
}

static void formatting_is_short_and_exact(void **state) {
    (void)state;
    assert_string_equal(mc_number_format(1.28).text, "1.28");
    assert_string_equal(mc_number_format(-0.0).text, "0");
    assert_string_equal(mc_number_format(4294967295.0).text, "4294967295");
    assert_string_equal(mc_number_format(0.1 + 0.2).text, "0.30000000000000004");
    mc_random random = mc_random_stream(1, 0, 0);
    for (int i = 0; i < 5000; i++) {
        double value = ldexp(mc_random_normal(&random), i % 2000 - 1000), back = 0;
        require(mc_number_parse(mc_number_format(value).text, &back) && back == value);
    }
}

static void rounding_gives_what_the_text_would(void **state) {
    (void)state;
    assert_near(mc_number_round(0.1 + 0.2, 6), 0.3, 0);
    assert_near(mc_number_round(-1.23456, 3), -1.235, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_whole_finite_decimals_parse),
        cmocka_unit_test(formatting_is_short_and_exact),
        cmocka_unit_test(rounding_gives_what_the_text_would),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
