#include "host/tools/bench/bench.h"
#include "tests/support/check.h"

static void the_verdict_is_on_the_whole_path(void **state) {
    (void)state;
    const mc_bench_result result = {.synthesis = {1, 1, 1}, .whole_path = {2, 4, 8}};
    assert_string_equal(mc_bench_verdict(&result, 8), "holds the rate");
    assert_contains(mc_bench_verdict(&result, 5), "working ahead");
    assert_contains(mc_bench_verdict(&result, 3), "too slow");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_verdict_is_on_the_whole_path)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
